"""A table of ids and quantities, cut out of whatever surrounds it in a spreadsheet."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress, dropwhile
from operator import itemgetter
from pathlib import Path

from pileon.files.cells import Column, DecimalMark, quantities, spelled_out
from pileon.files.dates import DateOrder
from pileon.files.headers import STOCK, TIMED_ORDERS, Header, Layout, find_header, letters_of
from pileon.files.sheets import DELIMITERS, Cell, Row, Sheet, sheets_of
from pileon.files.text import Note
from pileon.model import InputError
from pileon.model.totals import counted

_LAYOUTS = (TIMED_ORDERS, STOCK)
_IDS = ("order", "rack", "sku", "face", "station")
_TOTAL = re.compile(r"(?i)((grand|sub) ?-?)?totals?:?|sum:?|summe:?|gesamt:?")
_SUBTOTAL = re.compile(r"(?i).+ (total|sum|summe|ergebnis)|(sub)?total .+")
_DECORATION = re.compile(r"[-=: ]*|[(\[].*[)\]]")
_INVISIBLE = " \t\n\0\xa0\udca0\u200b\u200e\u200f\u202f\u2060\u3000"


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """What the user says about files that do not speak for themselves."""

    columns: Mapping[str, str | Sequence[str]] = field(default_factory=dict)
    sheets: Sequence[str] = ()
    encoding: str | None = None
    dates: DateOrder | None = None
    decimal: DecimalMark | None = None

    def __post_init__(self) -> None:
        for name, allowed in (
            ("dates", ("day-first", "month-first")),
            ("decimal", ("point", "comma")),
        ):
            if (value := getattr(self, name)) not in (None, *allowed):
                raise InputError(f"{name} must be {' or '.join(allowed)}, not {value!r}")

    def choices(self) -> list[tuple[list[Layout], str, str]]:
        """Each header that the user named, after the tables that it may be in and its field."""
        found = []
        for key, headers in self.columns.items():
            table, _, name = key.strip().lower().rpartition(".")
            name = _field_called(name)
            tables = [one for one in _LAYOUTS if name in one.fields and table in ("", one.name)]
            if not tables:
                known = "; ".join(f"{one.name}: {', '.join(one.fields)}" for one in _LAYOUTS)
                raise InputError(f"--column: there is no field {key!r}. The fields are {known}")
            for header in [headers] if isinstance(headers, str) else headers:
                found.append((tables, name, header.strip()))
        return found


def _field_called(name: str) -> str:
    """`order_id` and `qty` name a field as well as `order` and `quantity` do."""
    fields = (item for layout in _LAYOUTS for item in layout.fields.items())
    return next((field for field, headers in fields if letters_of(name) in headers), name)


@dataclass(frozen=True)
class Table:
    """The rows with a quantity above zero."""

    columns: dict[str, Column]
    quantities: list[int]
    sheet: str | None

    def has(self, field: str, header: str) -> bool:
        column = self.columns.get(field)
        return column is not None and letters_of(column.header) == letters_of(header)


def read_table(path: Path, layout: Layout, options: TableOptions, note: Note) -> Table:
    header = _header(path, layout, options, note)
    where, positions = header.sheet.where, header.columns()
    used = (f"{field} = {header.names[column]!r}" for field, column in positions.items())
    note(f"{where}: columns {', '.join(used)}")
    numbers, records, aside = _body(header, list(positions.values()))
    if not records:
        raise InputError(f"{where}: no row below the header has a SKU and a quantity")
    columns = {}
    for name, cells in zip(positions, zip(*records, strict=True), strict=True):
        advice = "" if name in layout.needed else f" (--column {name}= skips the column)"
        columns[name] = Column(where, header.names[positions[name]], numbers, list(cells), advice)
        if name in _IDS:
            columns[name] = spelled_out(columns[name], note)
    units = quantities(columns["quantity"], options.decimal, header.sheet.delimiter == ",", note)
    negative = "with a negative quantity" + (" (returns)" if layout.name == "orders" else "")
    for number, quantity in zip(numbers, units, strict=True):
        if quantity <= 0:
            aside[negative if quantity else "with a quantity of zero"].append(number)
    for kind, rows in aside.items():
        noun = "row" if len(rows) == 1 else "rows"
        listed = ", ".join(map(str, rows[:5])) + (", ..." if len(rows) > 5 else "")
        note(f"{where}: set aside {counted(len(rows), 'row')} {kind}: {noun} {listed}")
    return _positive(columns, units, header.sheet)


def _header(path: Path, layout: Layout, options: TableOptions, note: Note) -> Header:
    choices: dict[str, list[str]] = {}
    demanded = []
    for tables, name, wanted in options.choices():
        if name in layout.fields and layout.name in (table.name for table in tables):
            choices.setdefault(name, []).append(wanted)
            if wanted and len(tables) == 1:
                demanded.append((name, wanted))
    if not (sheets := sheets_of(path, options.encoding, note)):
        raise InputError(f"{path}: the workbook has no visible sheet")
    header = find_header(sheets, layout, choices, options.sheets or [layout.name])
    for name, wanted in demanded:
        if letters_of(wanted) not in map(letters_of, header.names):
            raise InputError(f"{header.sheet.where}: --column {name}: there is no {wanted!r}")
    return header


def _body(
    header: Header, positions: list[int]
) -> tuple[list[int], list[list[Cell]], dict[str, list[int]]]:
    """The numbers and the cells of the rows that hold data, and the rows set aside, by kind."""
    numbers: list[int] = []
    records: list[list[Cell]] = []
    aside: dict[str, list[int]] = defaultdict(list)
    width, titles = len(header.names), [header.names[position] for position in positions]
    wanted = itemgetter(*positions)
    for number, cells in dropwhile(lambda row: row[0] <= header.row, header.sheet.rows()):
        if len(cells) != width:
            cells = _fitted((number, cells), header)
        record = list(map(_trimmed, wanted(cells)))
        if not any(record) and not any(map(_trimmed, cells)):
            continue
        if kind := "with the header again" if record == titles else _not_data(record, cells):
            aside[kind].append(number)
        else:
            numbers.append(number)
            records.append(record)
    if records and any(_TOTAL.fullmatch(str(cell)) for cell in records[-1][:2]):
        aside["of totals"].append(numbers.pop())
        records.pop()
    return numbers, records, aside


def _fitted(row: Row, header: Header) -> list[Cell]:
    (number, cells), width, delimiter = row, len(header.names), header.sheet.delimiter
    where = f"{header.sheet.where}, row {number}"
    if delimiter is not None and any(map(_trimmed, cells[width:])):
        raise InputError(
            f"{where}: it has {len(cells)} cells and the header has {width}; "
            f"put quotation marks around any cell that holds {delimiter!r}"
        )
    if len(cells) == 1 and any(str(cells[0]).count(other) >= width - 1 for other in DELIMITERS):
        raise InputError(f"{where}: its cells are not separated as the header's are")
    return [*cells, *[""] * (width - len(cells))]


def _trimmed(cell: Cell) -> Cell:
    if not isinstance(cell, str):
        return cell
    text = cell.strip(_INVISIBLE)
    # ="007" is how exports keep a spreadsheet from dropping the zeros.
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def _not_data(record: list[Cell], cells: list[Cell]) -> str | None:
    """The kind of a row that plainly is not a line of an order or a slot of a rack."""
    owner, sku, quantity = record[:3]
    if owner and sku and str(quantity)[-1:].isdigit():
        return None
    if not sku and not quantity:
        return "with no SKU and no quantity"
    if not (owner and sku) and any(_TOTAL.fullmatch(str(_trimmed(cell))) for cell in cells):
        return "of totals"
    if not sku and _SUBTOTAL.fullmatch(str(owner)):
        return "of totals"
    has_number = any(map(str.isdigit, str(quantity)))
    if not has_number and all(_DECORATION.fullmatch(str(cell)) for cell in (owner, sku)):
        return "with no ids and no number"
    return None


def _positive(columns: dict[str, Column], units: list[int], sheet: Sheet) -> Table:
    keep = [quantity > 0 for quantity in units]
    if not any(keep):
        raise InputError(f"{sheet.where}: no row has a quantity above zero")
    rows = list(compress(columns["quantity"].rows, keep))
    kept = {
        name: replace(column, rows=rows, cells=list(compress(column.cells, keep)))
        for name, column in columns.items()
    }
    return Table(kept, list(compress(units, keep)), sheet.title)
