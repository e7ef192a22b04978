"""The rows of a CSV or TSV file."""

import csv
import io
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from pileon.files.tables.sheets import DELIMITERS, Row, Sheet
from pileon.files.text import decode
from pileon.model import InputError

_CHARACTERS_AT_A_TIME = 1 << 16


def delimited_sheets(data: bytes, path: Path, encoding: str | None) -> list[Sheet]:
    """The text as each likely delimiter splits it."""
    text, assumed = decode(data, path, encoding)
    if re.match(r'\s*(\{\s*"|\[\s*\{)', text):
        raise InputError(f"{path}: this is JSON; give a problem file without --orders or --stock")
    declared, lines = re.match(r'"?sep=(.)', text, re.IGNORECASE), _lines(text)
    return [
        Sheet(str(path), partial(_rows, lines, delimiter, path), None, delimiter, assumed)
        for delimiter in (declared[1] if declared else DELIMITERS)
    ]


def _lines(text: str) -> list[str]:
    """`str.splitlines` splits at more than \\n, and `StringIO` takes four bytes a character."""
    lines, start = [], 0
    while start < len(text):
        end = text.find("\n", start + _CHARACTERS_AT_A_TIME) + 1 or len(text)
        lines += io.StringIO(text[start:end]).readlines()
        start = end
    return lines


def _rows(lines: list[str], delimiter: str, path: Path) -> Iterator[Row]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    start = 0
    try:
        for number, cells in enumerate(reader, 1):
            if reader.line_num > start + 1:
                _require_one_row(lines[start : reader.line_num], delimiter, len(cells))
            start = reader.line_num
            yield number, cells  # type: ignore[misc]
    except csv.Error:
        raise InputError(
            f'{path}, line {start + 1}: a quotation mark (") opens a cell and none closes it'
        ) from None


def _require_one_row(lines: list[str], delimiter: str, width: int) -> None:
    """A cell may hold line breaks, but a stray quotation mark must not swallow the next rows."""
    list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
    if width > 2 and all(line.count(delimiter) >= width - 1 for line in lines):
        raise csv.Error
