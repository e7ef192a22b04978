"""Rows of cells, from delimited text or from a workbook."""

import csv
import io
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

from pileon.files.text import Note, decode_what_is_known
from pileon.model import InputError

Cell = str | float | datetime
"""Text, except for a workbook's dates and those of its numbers that cannot be ids."""
Row = tuple[int, list[Cell]]
"""Its number, from 1, and its cells."""

DELIMITERS = ",;\t|"
_ZIP = b"PK\x03\x04"
_OLD_OR_LOCKED_WORKBOOK = b"\xd0\xcf\x11\xe0"
_FIRST_ROUNDED_NUMBER = 10**15


@dataclass(frozen=True)
class Sheet:
    """One place where the table may be: a worksheet, or the text split by one delimiter."""

    where: str
    rows: Callable[[], Iterator[Row]]
    title: str | None = None
    delimiter: str | None = None


def sheets_of(path: Path, encoding: str | None, note: Note) -> list[Sheet]:
    data = path.read_bytes()
    if data.startswith(_ZIP):
        return _worksheets(data, path)
    if data.startswith(_OLD_OR_LOCKED_WORKBOOK):
        raise InputError(f"{path}: this is an .xls file or has a password; save it as xlsx or CSV")
    text = decode_what_is_known(data, path, encoding, note)
    if re.match(r'\s*(\{\s*"|\[\s*\{)', text):
        raise InputError(f"{path}: this is JSON; give a problem file without --orders or --stock")
    declared = re.match(r'"?sep=(.)', text, re.IGNORECASE)
    return [
        Sheet(str(path), partial(_delimited_rows, text, delimiter, path), delimiter=delimiter)
        for delimiter in (declared[1] if declared else DELIMITERS)
    ]


def _delimited_rows(text: str, delimiter: str, path: Path) -> Iterator[Row]:
    lines = io.StringIO(text).readlines()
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


def _worksheets(data: bytes, path: Path) -> list[Sheet]:
    from openpyxl import load_workbook

    try:
        with warnings.catch_warnings(action="ignore"):
            workbook = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    except Exception as error:  # openpyxl has no error type of its own for a damaged file.
        raise _unreadable(path, error) from None
    return [
        Sheet(f"{path}, sheet {sheet.title!r}", partial(_worksheet_rows, sheet, path), sheet.title)
        for sheet in workbook.worksheets
        if sheet.sheet_state == "visible"
    ]


def _worksheet_rows(sheet: Any, path: Path) -> Iterator[Row]:
    # Some programs state a size that is too small, and the rest would be dropped.
    sheet.reset_dimensions()
    try:
        for number, cells in enumerate(sheet.iter_rows(), 1):
            yield number, [_as_shown(cell) for cell in cells]
    except Exception as error:
        raise _unreadable(path, error) from None


def _as_shown(cell: Any) -> Cell:
    value = cell.value
    if value is None:
        return ""
    if type(value) not in (int, float):
        return value if isinstance(value, datetime) else unicodedata.normalize("NFC", str(value))
    if value % 1 or abs(value) >= _FIRST_ROUNDED_NUMBER:
        return float(value)
    # The number 7 in the format 000 is the id 007.
    pattern = cell.number_format
    return str(int(value)).zfill(0 if pattern.strip("0") else len(pattern))


def _unreadable(path: Path, error: Exception) -> InputError:
    return InputError(f"{path}: this is not a readable xlsx file ({error}); save it as xlsx or CSV")
