"""SKUs that differ between the orders and the stock only in how they are written."""

import re
import unicodedata

from pileon.files.text import Note
from pileon.model import Problem
from pileon.model.totals import counted

_PADDING = re.compile(r"^['0]+|[.,]0*$")


def note_lookalikes(problem: Problem, note: Note) -> None:
    """`007` is not `7`, but where both turn up, a spreadsheet has usually been at work."""
    stocked = {row.sku for rack in problem.racks for row in rack.stock}
    absent = {line.sku for order in problem.orders for line in order.lines} - stocked
    likeness = {_loosely(sku): sku for sku in sorted(stocked)} if absent else {}
    if alike := sorted(sku for sku in absent if _loosely(sku) in likeness):
        note(
            f"Ids are compared exactly: the stock lacks {counted(len(alike), 'ordered SKU')} that "
            f"it has in another spelling, such as {alike[0]!r} and {likeness[_loosely(alike[0])]!r}"
        )


def _loosely(sku: str) -> str:
    return _PADDING.sub("", unicodedata.normalize("NFKC", sku).strip().casefold())
