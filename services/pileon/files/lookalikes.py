"""Ids that differ only in how they are written."""

import re
import unicodedata
from collections.abc import Iterable

from pileon.files.text import Note
from pileon.model.totals import counted

_PADDING = re.compile(r"^['0]+|[.,]0*$")
_GROUPED = re.compile(r"[1-9]\d{0,2}([ .,'\u2019]\d{3})+")


def note_lookalikes(ordered: Iterable[str], stocked: Iterable[str], note: Note) -> None:
    """`007` is not `7`, but where both SKUs turn up, a spreadsheet has usually been at work."""
    absent = set(ordered) - (held := set(stocked))
    likeness = {loosely(sku): sku for sku in sorted(held)} if absent else {}
    if alike := sorted(sku for sku in absent if loosely(sku) in likeness):
        note(
            f"Ids are compared exactly: the stock lacks {counted(len(alike), 'ordered SKU')} that "
            f"it has in another spelling, such as {alike[0]!r} and {likeness[loosely(alike[0])]!r}"
        )


def note_splits(ids: Iterable[str], kind: str, note: Note) -> None:
    """A row that spells its order or rack in another way makes a second one."""
    seen: dict[str, str] = {}
    for name in ids:
        if (first := seen.setdefault(loosely(name), name)) != name:
            note(f"Ids are compared exactly: {first!r} and {name!r} are two {kind}")
            return


def loosely(name: str) -> str:
    text = unicodedata.normalize("NFKC", name).strip().casefold()
    if text[:1].isalpha() and "." not in text and "," not in text:
        return text
    return re.sub(r"\D", "", text) if _GROUPED.fullmatch(text) else _PADDING.sub("", text)
