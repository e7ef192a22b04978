"""The one place where a file's bytes become text."""

import codecs
import gc
import logging
import re
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pileon.model import InputError

Note = Callable[[str], None]
"""Is told what a reader chose, ignored or set aside."""

log_note: Note = logging.getLogger("pileon").warning

UNDECODED = re.compile("[\udc80-\udcff]+")
"""Bytes of an unknown code page, as `decode_what_is_known` leaves them."""

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "gbk", "cp932", "cp949", "mac-roman")

# Western text has one or two accents beside a plain letter, and lone signs such as £ and °.
# Other alphabets come in longer runs, or use other bytes.
_ACCENTS = "[\udcc0-\udcff]{1,2}"
_SIGN = "[\udc80\udc92\udc96\udc99\udca0\udca3\udca7\udca9\udcae\udcb0\udcb2\udcb5\udcbd\udcd7]"
_BEFORE, _AFTER = "(?<![\udc80-\udcff])", "(?![\udc80-\udcff])"
_WESTERN = re.compile(
    f"(?<=[A-Za-z]){_ACCENTS}{_AFTER}|{_BEFORE}{_ACCENTS}(?=[A-Za-z])|{_BEFORE}{_SIGN}{_AFTER}"
)
_LEAST_WESTERN_SHARE = 0.8
_FENCED = re.compile(r"\s*```\w*(?=[\r\n])(.*)```\s*", re.DOTALL)


def read_text(path: Path, encoding: str | None, note: Note) -> str:
    """All of a file's text."""
    text = decode_what_is_known(path.read_bytes(), path, encoding, note)
    if not text.isascii() and (unknown := UNDECODED.search(text)):
        line = text.count("\n", 0, unknown.start()) + 1
        raise InputError(f"{path}, line {line}: {ask_for_encoding(_word_at(text, unknown))}")
    return text


def decode_what_is_known(data: bytes, path: Path, encoding: str | None, note: Note) -> str:
    """The text, with lines ended by \\n. Bytes of an unknown code page stay `UNDECODED`.

    A table whose only such bytes are in columns that nobody reads can thus still be used.
    """
    if encoding is not None:
        _require_encoding(encoding)
    if wide := _wide_encoding(data):
        text = _decode(data, wide, path)
    else:
        text = data.decode("utf-8", "surrogateescape")
        if not text.isascii() and (first := UNDECODED.search(text)):
            if encoding is not None:
                text = _decode(data.removeprefix(codecs.BOM_UTF8), encoding, path)
            elif _is_western(text):
                word, text = as_western(_word_at(text, first)), as_western(text)
                note(f"{path}: read as cp1252; if {word!r} looks wrong, give --encoding")
    # A mark can stand anywhere in joined files; Ctrl-Z ends a file that DOS tools wrote.
    text = text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if fenced := _FENCED.fullmatch(text):
        text = fenced[1]
    if not text.strip():
        raise InputError(f"{path}: the file is empty")
    return unicodedata.normalize("NFC", text)


def as_western(text: str) -> str:
    return UNDECODED.sub(lambda run: _bytes_of(run[0]).decode("cp1252", "replace"), text)


def ask_for_encoding(sample: str) -> str:
    """A message that lets the user recognise the file's code page."""
    readings: dict[str, str] = {}
    for name in _CODE_PAGES:
        with suppress(UnicodeError):
            readings.setdefault(_bytes_of(sample).decode(name)[:24], name)
    choices = ", ".join(f"{name} ({reading!r})" for reading, name in readings.items())
    return f"the text is not UTF-8; save the file as UTF-8, or give --encoding: {choices}"


def _require_encoding(name: str) -> None:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise InputError(f"there is no encoding {name!r}; try {', '.join(_CODE_PAGES)}") from None


def _wide_encoding(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    # Without a mark, UTF-16 shows in the zero beside each plain character.
    even, odd = data[0:200:2], data[1:200:2]
    for zeros, others, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and others.count(0) < len(others) / 10:
            return name
    return None


def _decode(data: bytes, encoding: str, path: Path) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(f"{path}, line {line}: this is not {encoding} ({error.reason})") from None


def _is_western(text: str) -> bool:
    unknown, western = ("".join(pattern.findall(text)) for pattern in (UNDECODED, _WESTERN))
    likely = len(western) >= _LEAST_WESTERN_SHARE * len(unknown)
    return likely and "\ufffd" not in as_western(unknown)


def _word_at(text: str, found: re.Match[str]) -> str:
    separators = r'[\s,;"]'
    before = re.split(separators, text[max(0, found.start() - 12) : found.start()])[-1]
    return before + re.split(separators, text[found.start() : found.start() + 200])[0]


def _bytes_of(text: str) -> bytes:
    return text.encode("utf-8", "surrogateescape")


def brief(value: object) -> str:
    """A value as a message quotes it."""
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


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
