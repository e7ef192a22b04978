"""The sheets of an xlsx, xls or ods file, which calamine reads."""

import io
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from pileon.files.tables.sheets import Looks, Sheet
from pileon.files.tables.surveys import survey
from pileon.model import InputError


def worksheets(path: Path) -> list[Sheet]:
    """The visible worksheets."""
    found = []
    try:
        looks = survey(path)
        # calamine would go by a path's suffix, which is often wrong.
        book = CalamineWorkbook.from_filelike(io.BytesIO(path.read_bytes()))
        for about in book.sheets_metadata:
            if (about.typ, about.visible) == (SheetTypeEnum.WorkSheet, SheetVisibleEnum.Visible):
                found.append(
                    _sheet(book, about.name, looks.get(about.name, Looks(is_known=False)), path)
                )
    except InputError:
        raise
    except Exception as error:  # A damaged file raises errors of zipfile, zlib, expat or calamine.
        cause = f"this is not a readable workbook ({error})"
        raise InputError(f"{path}: {cause}; save it as xlsx or CSV, with no password") from None
    if not found:
        raise InputError(f"{path}: the workbook has no visible sheet")
    return found


def _sheet(book: CalamineWorkbook, title: str, looks: Looks, path: Path) -> Sheet:
    sheet = book.get_sheet_by_name(title, load_merged_cells=not looks.has_merged)
    if not looks.has_merged:
        ranges = sheet.merged_cell_ranges
        looks.merged.extend((left, top + 1, bottom + 1) for (top, left), (bottom, _) in ranges)
    return Sheet(f"{path}, sheet {title!r}", partial(_rows, sheet), title, looks=looks)


def _rows(sheet: CalamineSheet) -> Iterator[list[Any]]:
    """calamine keeps the empty rows at the top, but leaves out the empty columns on the left."""
    margin = [""] * (sheet.start or (0, 0))[1]
    rows = sheet.iter_rows(preserve_errors=True) if sheet.start else iter(())
    return map(margin.__add__, rows) if margin else rows
