"""The rows below a header, without the totals and footers that surround them."""

import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import dropwhile, islice
from operator import itemgetter

from pileon.files.tables.cells import Cell
from pileon.files.tables.headers import Header
from pileon.files.tables.sheets import DELIMITERS, Row
from pileon.model import InputError

_TOTAL = re.compile(r"(?i)((grand|sub) ?-?)?totals?:?|sum:?|summe:?|gesamt:?")
_SUBTOTAL = re.compile(r"(?i).+ (total|sum|summe|ergebnis)|(sub)?total .+")
_DECORATION = re.compile(r"[-=: ]*|[(\[].*[)\]]")
_INVISIBLE = " \t\n\0\xa0\udca0\u200b\u200e\u200f\u202f\u2060\u3000"
_ROWS_AT_A_TIME = 256


@dataclass
class Body:
    rows: list[int]
    """The number of each row in its sheet."""
    cells: dict[int, list[Cell]]
    """The columns that were asked for, by their position."""
    aside: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    """The rows that hold no data, by kind."""

    def fill_merged(self, column: int, top: int, bottom: int) -> None:
        """Give every row of a merged cell the value that only its first row has."""
        first, end = bisect_left(self.rows, top), bisect_right(self.rows, bottom)
        if first < end and self.rows[first] == top:
            self.cells[column][first:end] = [self.cells[column][first]] * (end - first)


class _Trimmed(dict[Cell, Cell]):
    """Cells repeat, so each is trimmed once and then held in memory once."""

    def __missing__(self, cell: Cell) -> Cell:
        value = self[cell] = _trimmed(cell)
        return value


def read_body(header: Header, positions: Iterable[int]) -> Body:
    body, trim = Body([], {position: [] for position in positions}), _Trimmed().__getitem__
    needed = [header.candidates[name][0] for name in header.layout.needed[:3]]
    rows = _data_rows(header, needed, body.aside)
    while batch := list(islice(rows, _ROWS_AT_A_TIME)):
        numbers, records = zip(*batch, strict=True)
        body.rows += numbers
        for position, cells in body.cells.items():
            cells.extend(map(trim, map(itemgetter(position), records)))
    _drop_last_total(body, *(body.cells[position] for position in needed))
    return body


def _data_rows(header: Header, needed: list[int], aside: dict[str, list[int]]) -> Iterator[Row]:
    wanted, titles = itemgetter(*needed), [header.names[position] for position in needed]
    for row in _fitted_rows(header):
        owner, sku, quantity = wanted(row[1])
        if str(quantity)[-1:].isdigit() and str(owner)[-1:].isalnum() and str(sku)[-1:].isalnum():
            yield row
        elif any(map(_trimmed, row[1])):
            record = [_trimmed(owner), _trimmed(sku), _trimmed(quantity)]
            if kind := "with the header again" if record == titles else _not_data(record, row[1]):
                aside[kind].append(row[0])
            else:
                yield row


def _fitted_rows(header: Header) -> Iterator[Row]:
    width, wide = header.width, header.wide
    rows = dropwhile(lambda row: row[0] <= header.row, header.sheet.rows())
    fitted = (row if len(row[1]) == width else (row[0], _fitted(row, header)) for row in rows)
    if wide is None:
        return fitted
    return ((number, line) for number, cells in fitted for line in wide.unfold(cells))


def _fitted(row: Row, header: Header) -> list[Cell]:
    (number, cells), width, delimiter = row, header.width, header.sheet.delimiter
    where = f"{header.sheet.where}, row {number}"
    if delimiter is not None and any(map(_trimmed, cells[width:])):
        raise InputError(
            f"{where}: it has {len(cells)} cells and the header has {width}; "
            f"put quotation marks around any cell that holds {delimiter!r}"
        )
    if len(cells) == 1 and any(str(cells[0]).count(other) >= width - 1 for other in DELIMITERS):
        raise InputError(f"{where}: its cells are not separated as the header's are")
    return [*cells[:width], *[""] * (width - len(cells))]


def _trimmed(cell: Cell) -> Cell:
    if not isinstance(cell, str):
        return cell
    text = cell.strip(_INVISIBLE)
    # ="007" is how exports keep a spreadsheet from dropping the zeros.
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def _not_data(record: list[Cell], cells: list[Cell]) -> str | None:
    """The kind of a row that plainly is neither a line nor the heading of some lines."""
    owner, sku, quantity = map(str, record)
    if not sku and not quantity:
        return None
    # A sum of ids is a number, so any other SKU makes a line, even if its id is on a row above.
    named = sku and (owner or not (sku.isdecimal() or _TOTAL.fullmatch(sku)))
    if named and quantity[-1:].isdigit():
        return None
    if not (owner and sku) and any(_TOTAL.fullmatch(str(_trimmed(cell))) for cell in cells):
        return "of totals"
    if not sku and _SUBTOTAL.fullmatch(owner):
        return "of totals"
    if not any(map(str.isdigit, quantity)) and all(map(_DECORATION.fullmatch, (owner, sku))):
        return "with no ids and no number"
    return None


def _drop_last_total(body: Body, owners: list[Cell], skus: list[Cell], units: list[Cell]) -> None:
    last = next((n for n in reversed(range(len(skus))) if skus[n] or units[n]), None)
    if last is not None and any(_TOTAL.fullmatch(str(ids[last])) for ids in (owners, skus)):
        body.aside["of totals"].append(body.rows.pop(last))
        for cells in body.cells.values():
            del cells[last]
