"""A first pass over a workbook, for its size and for what calamine does not report.

calamine keeps every cell of the rectangle that a sheet spans, so a small file with one distant
cell could take gigabytes. The survey refuses such a file before calamine opens it.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import fromstring
from xml.parsers import expat
from zipfile import ZipFile

from pileon.files.tables.sheets import MOST_BYTES, MOST_COLUMNS, Looks, require_within
from pileon.model import InputError

_MOST_ROWS = 1_048_576
_MOST_CELLS = 40_000_000
_CELLS_THAT_MAY_BE_EMPTY = 3_000_000
_CELLS_FOR_EACH_FILLED = 20
_BYTES_THAT_MAY_INFLATE = 1 << 24
_MOST_INFLATION = 400
_LONGEST_ROW = 1 << 23

_XLS_DIMENSIONS = re.compile(rb"(?s)\x00\x02\x0e\x00..\0\0(..[\0\1]\0).\0(.[\0\1])\0\0")
_PREFIX = re.compile(rb"(</?)\w+:")
_ROW = re.compile(rb"""<row\b(?=(?:[^>]*? r=["'](\d+))?)([^>]*)>""")
_FILLED = re.compile(rb""" r=["']([A-Z]+)(\d+)[^>/]*>""")
_UNPLACED = re.compile(rb"<c(?![^>]* r=)[ />]")
_FORMULA = re.compile(rb"(?s)<c( [^>]*>)\s*<f\b(.*?)</c>")


@dataclass
class _Extent:
    """The cells that a workbook's sheets span, which are checked as the count grows."""

    path: Path
    rows: int = 0
    columns: int = 0
    in_earlier_sheets: int = 0
    filled: int = 0

    def reach(self, row: int, column: int, filled: int) -> None:
        self.filled += filled
        if row > self.rows or column > self.columns:
            self.rows, self.columns = max(self.rows, row), max(self.columns, column)
            require_within(self.rows, _MOST_ROWS, "rows", self.path)
            require_within(self.columns, MOST_COLUMNS, "columns", self.path)
            cells = self.in_earlier_sheets + self.rows * self.columns
            require_within(cells, _MOST_CELLS, "cells", self.path)

    def end_sheet(self) -> None:
        self.in_earlier_sheets += self.rows * self.columns
        most = max(_CELLS_THAT_MAY_BE_EMPTY, _CELLS_FOR_EACH_FILLED * self.filled)
        if self.in_earlier_sheets > most:
            raise InputError(
                f"{self.path}: a sheet spans {self.rows:,} rows and {self.columns:,} columns, over "
                f"the limit of {most:,} cells for so few values; delete what lies outside the table"
            )
        self.rows = self.columns = 0


def survey(path: Path) -> dict[str, Looks]:
    """The looks of each sheet, by its title. Those of an xls file are not known."""
    extent, size = _Extent(path), path.stat().st_size
    with path.open("rb") as file:
        if file.read(2) != b"PK":
            extent.filled = size // 6  # A number takes at least six bytes.
            for rows, columns in _XLS_DIMENSIONS.findall(file.read()):
                extent.reach(int.from_bytes(rows, "little"), int.from_bytes(columns, "little"), 0)
                extent.end_sheet()
            return {}
        archive = ZipFile(file)
        most = min(MOST_BYTES, max(_BYTES_THAT_MAY_INFLATE, _MOST_INFLATION * size))
        inflated = sum(part.file_size for part in archive.infolist())
        require_within(inflated, most, "bytes when it is unpacked", path)
        if "content.xml" in archive.namelist():
            return _OdsSurvey(extent).read(archive)
        return dict(_survey_xlsx(archive, extent))


def _survey_xlsx(archive: ZipFile, extent: _Extent) -> Iterator[tuple[str, Looks]]:
    parts = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
    book = archive.read(parts["xl/workbook.xml"])
    links = fromstring(archive.read(parts["xl/_rels/workbook.xml.rels"]))
    targets = {link.get("Id"): link.get("Target", "").lower() for link in links}
    styles = archive.read(parts["xl/styles.xml"]) if "xl/styles.xml" in parts else b""
    padded = _padded_styles(styles)
    # Programs that cannot calculate ask Excel to, and some of them write 0 for each result.
    no_value = rb">0</v>|" if re.search(rb"fullCalcOnLoad=.(1|true)", book) else b""
    for sheet in fromstring(book).iterfind(".//{*}sheet"):
        target = next(targets[value] for key, value in sheet.items() if key.endswith("}id"))
        looks, rest, row = Looks(), b"", 0
        with archive.open(parts["xl/" + target.lstrip("/").removeprefix("xl/")]) as source:
            while piece := source.read(1 << 20):
                rows, _, rest = (rest + piece).rpartition(b"row>")
                require_within(len(rest), _LONGEST_ROW, "bytes in one row", extent.path)
                rows = _PREFIX.sub(rb"\1", rows) if b":row" in rows else rows
                row = _measure_rows(rows, row, extent, looks)
                _mark_cells(rows, padded, no_value, looks)
        extent.end_sheet()
        yield sheet.get("name", ""), looks


def _measure_rows(xml: bytes, row: int, extent: _Extent, looks: Looks) -> int:
    """Measure some whole rows that follow `row`, and return the number of the last."""
    if stated := re.search(rb"""<dimension ref=["']\w+:[A-Z]+(\d+)""", xml[:4096]):
        require_within(int(stated[1]), _MOST_ROWS, "rows", extent.path)
    parts, numbers = _ROW.split(xml), []
    for number, tag in zip(parts[1::3], parts[2::3], strict=True):
        numbers.append(row := int(number or row + 1))
        if b"hidden" in tag and _attribute(tag, b"hidden") in (b"1", b"true"):
            looks.hidden.add(row)
    require_within(row, _MOST_ROWS, "rows", extent.path)
    # For speed, this takes the row from a cell's place only if it has more digits than expected.
    places = re.findall(rb""" r=["']([A-Z]++(?:\d{%d,}|))[^>/]*+>""" % len(f"{row}0"), xml)
    for column, far_row in re.findall(rb"([A-Z]+)(\d*)", b" ".join(set(places))):
        extent.reach(int(far_row or 0), _column_number(column), 0)
    if last := next(filter(None, map(_FILLED.search, parts[::-3])), None):
        extent.reach(int(last[2]), 0, len(places))
    # A cell may leave out its place, and then follows the cell before it.
    some_unplaced = xml.count(b"</c>") > len(places)
    for number, cells in zip(numbers, parts[3::3], strict=True) if some_unplaced else ():
        if count := len(_UNPLACED.findall(cells)):
            extent.reach(number, count, count)
    return row


def _mark_cells(xml: bytes, padded: dict[bytes, int], no_value: bytes, looks: Looks) -> None:
    for tag, content in _FORMULA.findall(xml) if b"<f" in xml else ():
        # A formula whose result is an empty text says so with its type.
        is_text = _attribute(tag, b"t") == b"str" and b"<v" in content
        lacks_value = re.search(no_value + rb"(?s:^(?!.*[^>]</[vt]>))", content)
        if lacks_value and not is_text and (place := _FILLED.search(tag)):
            looks.uncalculated[_column_number(place[1]) - 1] = int(place[2])
    for style, digits in padded.items():
        for tag in re.findall(rb"""<c( [^>]*\bs=["']%b["'][^>/]*>)""" % style, xml):
            if _attribute(tag, b"t") in (b"", b"n") and (place := _FILLED.search(tag)):
                looks.padded.append((_column_number(place[1]) - 1, int(place[2]), digits))


def _padded_styles(xml: bytes) -> dict[bytes, int]:
    """The cell styles with a number format such as 000, and their digits."""
    if not re.search(rb"""formatCode=["']00+["']""", xml):
        return {}
    styles = fromstring(xml)
    codes = {f.get("numFmtId"): f.get("formatCode", "") for f in styles.iterfind(".//{*}numFmt")}
    formats = (codes.get(style.get("numFmtId"), "") for style in styles.iterfind("{*}cellXfs/*"))
    return {b"%d" % n: len(code) for n, code in enumerate(formats) if re.fullmatch("00+", code)}


def _attribute(tag: bytes, name: bytes) -> bytes:
    return found[1] if (found := re.search(rb"""\b%b=["'](\w*)""" % name, tag)) else b""


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("@")) * 26**place for place, letter in enumerate(letters[:-9:-1]))


class _OdsSurvey:
    """An ods file gives no cell's place, but says how often each row and cell is repeated."""

    def __init__(self, extent: _Extent) -> None:
        self.extent, self.sheets, self.looks = extent, dict[str, Looks](), Looks()
        self.row = self.column = 0

    def read(self, archive: ZipFile) -> dict[str, Looks]:
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._start
        parser.ParseFile(archive.open("content.xml"))
        self.extent.end_sheet()
        return self.sheets

    def _start(self, name: str, tag: dict[str, str]) -> None:
        if name == "table:table":
            self.extent.end_sheet()
            self.looks = self.sheets[tag["table:name"]] = Looks(has_merged=True)
            self.row = 0
        elif name == "table:table-row":
            first, self.column = self.row + 1, 0
            self.row += int(tag.get("table:number-rows-repeated", 1))
            if tag.get("table:visibility", "visible") != "visible":
                self.looks.hidden.update(range(first, min(self.row, _MOST_ROWS) + 1))
        elif name.endswith("table-cell"):
            self.column += int(tag.get("table:number-columns-repeated", 1))
            if "office:value-type" in tag:
                self.extent.reach(self.row, self.column, 1)
            elif "table:formula" in tag:
                self.looks.uncalculated[self.column - 1] = self.row
            if (span := int(tag.get("table:number-rows-spanned", 1))) > 1:
                self.looks.merged.append((self.column - 1, self.row, self.row + span - 1))
