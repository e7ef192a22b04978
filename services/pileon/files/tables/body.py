"""The rows below a header, without the totals and footers that surround them."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date, datetime, time
from itertools import compress, count, islice
from typing import Any

from pileon.files.tables.cells import Cell
from pileon.files.tables.headers import Header
from pileon.files.tables.layouts import COUNTS
from pileon.files.tables.sheets import DELIMITERS, columns_of
from pileon.model import InputError

Cells = dict[int, list[Cell]]
"""The columns of a table, by their position."""

EMPTY = "that are empty"

_TOTAL = re.compile(r"(?i)((grand|sub) ?-?)?totals?:?|sum:?|summe:?|gesamt:?")
_SUBTOTAL = re.compile(r"(?i).+ (total|sum|summe|ergebnis)|(sub)?total .+")
_DECORATION = re.compile(r"[-=:` ]*|[(\[].*[)\]]")
_INVISIBLE = " \t\n\0\xa0\u200b\u200e\u200f\u202f\u2060\u3000"
_FIRST_ROUNDED_NUMBER = 10**15


class _Cleaned(dict[Any, Cell]):
    """Cells repeat, so each is cleaned once and then held in memory once."""

    def __missing__(self, value: Any) -> Cell:
        cell: Cell
        if isinstance(value, str):
            text = unicodedata.normalize("NFC", value).strip(_INVISIBLE)
            # ="007" is how exports keep a spreadsheet from dropping the zeros.
            cell = text[2:-1] if text[:2] == '="' and text.endswith('"') else text
        elif type(value) is float:
            cell = value if value % 1 or abs(value) >= _FIRST_ROUNDED_NUMBER else str(int(value))
        elif isinstance(value, date):
            cell = value if isinstance(value, datetime) else datetime.combine(value, time())
        else:
            cell = str(value)
        self[value] = cell
        return cell


def _cleaned(values: list[Any]) -> list[Cell]:
    try:
        return list(map(_Cleaned().__getitem__, values))
    except TypeError:  # calamine's objects for errors such as #N/A cannot be hashed.
        return _cleaned([getattr(value, "value", value) for value in values])


def read_body(header: Header, positions: Collection[int]) -> tuple[list[int], Cells]:
    """The number of each row in its sheet, and the first column with those asked for."""
    sources = {0, *positions, *(header.wide.columns if header.wide else ())}
    sources = {part for each in sources for part in header.joins.get(each, [each])}
    sheet, inside = header.sheet, sorted(each for each in sources if each < header.width)
    if sheet.columns:
        columns = sheet.columns(header.row, header.width, inside)
    else:
        columns = columns_of(islice(sheet.rows(), header.row, None), inside)
    cells = {each: _cleaned(columns.pop(each)) for each in inside}
    rows = list(range(header.row + 1, header.row + 1 + len(cells[0])))
    _apply_looks(header, cells)
    for position, parts in header.joins.items():
        cells[position] = _joined(header, position, cells) if parts else ["1"] * len(rows)
    if wide := header.wide:
        lines = [
            (index, *line)
            for index in range(len(rows))
            for line in [n for n in wide.lines(cells, index) if any(n[:2])] or [["", "", ""]]
        ]
        indexes, *unfolded = map(list, zip(*lines, strict=True)) if lines else ([], [], [], [])
        rows = [rows[index] for index in indexes]
        cells = {
            each: [cells[each][index] for index in indexes] for each in {0, *positions} & {*cells}
        }
        cells |= dict(enumerate(unfolded, len(header.names) - len(unfolded)))
    return rows, cells


def _apply_looks(header: Header, cells: Cells) -> None:
    looks, first = header.sheet.looks, header.row + 1
    for column, row in looks.uncalculated.items():
        if column in cells and row >= first and _matters(header, column):
            raise InputError(
                f"{header.sheet.where}, row {row}, column {header.names[column]!r}: it has a "
                "formula that was saved without its value; open and save the workbook in Excel or "
                "LibreOffice, which calculates it"
            )
    for column, row, digits in looks.padded:
        if column in cells and 0 <= row - first < len(cells[column]):
            cell = cells[column][row - first]
            cells[column][row - first] = str(cell).zfill(digits) if str(cell).isdecimal() else cell
    # Every row of a merged cell has its value, unless that would count the same units again.
    counts = {column for field in COUNTS for column in header.candidates.get(field, ())}
    for column, top, bottom in looks.merged:
        if column in cells and column not in counts and top >= first:
            span = slice(top - first, bottom - first + 1)
            cells[column][span] = cells[column][span][:1] * len(cells[column][span])


def _matters(header: Header, column: int) -> bool:
    """The first column and the descriptions are read even where no plan depends on them."""
    fields = {field for field, found in header.candidates.items() if column in found}
    return bool(fields - {"description", "line"}) or not (fields or column == 0)


def _joined(header: Header, position: int, cells: Cells) -> list[Cell]:
    rows = list(zip(*(cells[part] for part in header.joins[position]), strict=True))
    glue = " " if position in header.candidates.get("time", ()) else "-"
    made: dict[str, tuple[Cell, ...]] = {}
    for parts in dict.fromkeys(rows):
        text = glue.join(str(part).removesuffix(" 00:00:00") for part in parts if part != "")
        if made.setdefault(text, parts) != parts:
            cause = f"{made[text]} and {parts} would both be {text!r}"
            raise InputError(f"{header.sheet.where}, {header.names[position]!r}: {cause}")
    return list(map({parts: text for text, parts in made.items()}.__getitem__, rows))


def rows_without_data(header: Header, rows: list[int], cells: Cells) -> dict[str, set[int]]:
    """The indexes of the rows that are empty, totals, footers or the header again, by kind."""
    needed = [next(iter(header.candidates[field])) for field in header.layout.needed[:3]]
    owners, skus, units = (cells[position] for position in needed)
    titles, found = (header.names[needed[0]], header.names[needed[1]]), defaultdict(set)
    for index in sorted(set(_doubtful(owners, skus, units))):
        record = str(owners[index]), str(skus[index]), str(units[index])
        row = [str(cells[position][index]) for position in cells if position < header.width]
        if not any(row[1:]) and any(row[0].count(d) >= header.width - 1 for d in DELIMITERS):
            cause = "its cells are not separated as the header's are"
            raise InputError(f"{header.sheet.where}, row {rows[index]}: {cause}")
        if not any(row):
            found[EMPTY].add(index)
        elif kind := "with the header again" if record[:2] == titles else _kind(*record, row):
            found[kind].add(index)
    gone = set().union(*found.values())
    filled = (n for n in reversed(range(len(rows))) if n not in gone and (skus[n] or units[n]))
    last = next(filled, None)
    if last is not None and any(_TOTAL.fullmatch(str(ids[last])) for ids in (owners, skus)):
        found["of totals"].add(last)
    return found


def _doubtful(owners: list[Cell], skus: list[Cell], units: list[Cell]) -> Iterator[int]:
    """The rows that lack two ids and a number. They are few, so only they are looked at closely."""
    for column, usual in ((owners, str.isalnum), (skus, str.isalnum), (units, str.isdigit)):
        if odd := {cell for cell in dict.fromkeys(column) if not usual(str(cell)[-1:])}:
            yield from compress(count(), map(odd.__contains__, column))


def _kind(owner: str, sku: str, quantity: str, row: list[str]) -> str | None:
    """The kind of a row that plainly is neither a line nor the heading of some lines."""
    # A sum of ids is a number, so any other SKU makes a line, even if its id is on a row above.
    named = sku and (owner or not (sku.isdecimal() or _TOTAL.fullmatch(sku)))
    if not (sku or quantity) or (named and quantity[-1:].isdigit()):
        return None
    if not (owner and sku) and any(map(_TOTAL.fullmatch, row)):
        return "of totals"
    if not sku and _SUBTOTAL.fullmatch(owner):
        return "of totals"
    if not any(map(str.isdigit, quantity)) and all(map(_DECORATION.fullmatch, (owner, sku))):
        return "with no ids and no number"
    return None
