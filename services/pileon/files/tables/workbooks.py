"""The sheets of an xlsx file."""

import io
import re
import unicodedata
import warnings
from collections.abc import Iterator
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from openpyxl.reader.excel import ExcelReader
from openpyxl.utils import range_boundaries

from pileon.files.tables.cells import Cell
from pileon.files.tables.sheets import Looks, Row, Sheet
from pileon.model import InputError

_FIRST_ROUNDED_NUMBER = 10**15
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row(?=[^>]*\shidden=["'](?:1|true))[^>]*?\sr=["'](\d+)""")
_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3}\d+:[A-Z]{1,3}\d+)""")
_BYTES_AT_A_TIME = 1 << 20


def worksheets(data: bytes, path: Path) -> list[Sheet]:
    try:
        with warnings.catch_warnings(action="ignore"):
            reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=True)
            reader.read()
            parts = {sheet.name: link.target for sheet, link in reader.parser.find_sheets()}
    except Exception as error:  # openpyxl has no error type of its own for a damaged file.
        raise _unreadable(path, error) from None
    return [
        Sheet(
            f"{path}, sheet {sheet.title!r}",
            partial(_rows, sheet, path),
            sheet.title,
            looks=partial(_looks, reader.archive, parts[sheet.title]),
        )
        for sheet in reader.wb.worksheets
        if sheet.sheet_state == "visible"
    ]


def _rows(sheet: Any, path: Path) -> Iterator[Row]:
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


def _looks(archive: ZipFile, part: str) -> Looks:
    """openpyxl tells of hidden rows and merged cells only if it holds the whole sheet in memory."""
    looks, rest = Looks(), b""
    with archive.open(part) as source:
        while chunk := source.read(_BYTES_AT_A_TIME):
            tags, _, rest = (rest + chunk).rpartition(b">")
            if b"hidden" in tags:
                looks.hidden.update(map(int, _HIDDEN_ROW.findall(tags)))
            for cells in _MERGED.findall(tags):
                left, top, _right, bottom = (n or 0 for n in range_boundaries(cells.decode()))
                looks.merged.append((left - 1, top, bottom))
    return looks


def _unreadable(path: Path, error: Exception) -> InputError:
    return InputError(f"{path}: this is not a readable xlsx file ({error}); save it as xlsx or CSV")
