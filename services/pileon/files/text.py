"""The one place where a file's bytes become text."""

import codecs
import gc
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from pileon.model import InputError

Note = Callable[[str], None]
"""Is told what a reader chose, ignored or set aside."""

log_note: Note = logging.getLogger("pileon").warning

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def decode(data: bytes, path: Path, encoding: str | None, note: Note) -> str:
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    try:
        return data.decode(marked or encoding or "utf-8").lstrip("\ufeff")
    except (UnicodeError, LookupError) as error:
        raise InputError(f"{path}: {error}") from None


@contextmanager
def collector_paused() -> Iterator[None]:
    """Reading makes millions of objects and no cycles; looking for them would triple its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
