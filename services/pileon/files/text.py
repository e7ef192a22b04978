"""The one place where a file's bytes become text, and helpers for the readers' messages."""

import gc
import logging
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import chardet

from pileon.model import InputError

Note = Callable[[str], None]
"""A callback that is told what a reader chose, ignored or set aside."""

log_note: Note = logging.getLogger("pileon").warning

# On small files, a guess among all code pages is wrong more often than this one default is.
_WESTERN = "cp1252"
_UNICODE = "ascii utf-8 utf-8-sig utf-16 utf-16-le utf-16-be utf-32 utf-32-le utf-32-be"


def decode(data: bytes, path: Path, encoding: str | None) -> tuple[str, bool]:
    """The text, and whether its code page had to be assumed.

    `encoding` is for files that are not Unicode, so one flag serves two files that differ.
    """
    known = [*_UNICODE.split(), _WESTERN]
    examined = chardet.DEFAULT_MAX_BYTES if data.isascii() else len(data)
    found = chardet.detect(data, max_bytes=examined, include_encodings=known)["encoding"]
    is_unicode = (found or "").lower() in _UNICODE.split()
    if not (codec := found if is_unicode else encoding or found):
        raise InputError(f"{path}: this is not a text file; if it is, give --encoding")
    assumed = not is_unicode and encoding is None
    try:
        "".encode(encoding or codec)
        text = data.decode(codec, "replace" if assumed else "strict")
    except LookupError:
        raise InputError(f"there is no encoding {encoding!r}; try cp1250, cp1251 or gbk") from None
    except UnicodeError as error:
        raise InputError(f"{path}: this is not {codec} ({error})") from None
    # Joined files have byte-order marks inside them, and DOS tools end a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a")
    if not text or text.isspace():
        raise InputError(f"{path}: the file is empty")
    return text, assumed


def read_text(path: Path, encoding: str | None, note: Note) -> str:
    text, assumed = decode(path.read_bytes(), path, encoding)
    if assumed and (doubt := code_page_doubt(re.findall(r'[^\s",]+', text), str(path))):
        note(f"{path}: {doubt}")
    return unicodedata.normalize("NFC", text).replace("\r\n", "\n").replace("\r", "\n")


def code_page_doubt(words: Iterable[str], where: str) -> str | None:
    """A remark that quotes the first word that depends on the assumed code page, if any does."""
    doubtful = [word for word in words if not word.isascii()]
    if lost := next((word for word in doubtful if "\ufffd" in word), None):
        raise InputError(f"{where}: {brief(lost)} is neither UTF-8 nor {_WESTERN}; give --encoding")
    if not doubtful:
        return None
    return f"read as {_WESTERN}; if {brief(doubtful[0])} looks wrong, give --encoding"


def brief(value: object) -> str:
    """A value as a message quotes it."""
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def listed(values: Iterable[object], most: int = 8) -> str:
    """Distinct values, as a message quotes them."""
    shown = [brief(str(value)) for value in list(dict.fromkeys(values))[: most + 1]]
    return ", ".join(shown if len(shown) <= most else [*shown[:most], "..."])


def rows_text(rows: Sequence[int]) -> str:
    more = ", ..." if len(rows) > 5 else ""
    return f"{'row' if len(rows) == 1 else 'rows'} {', '.join(map(str, rows[:5]))}{more}"


@contextmanager
def collector_paused() -> Iterator[None]:
    """Reading makes millions of objects and no cycles; looking for them would triple its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if not gc.get_freeze_count():
            # This moves the new objects to the oldest generation without walking them.
            gc.freeze()
            gc.unfreeze()
        if was_enabled:
            gc.enable()
