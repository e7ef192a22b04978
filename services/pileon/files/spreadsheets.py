"""Orders and stock from the spreadsheets that people export."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from os import PathLike
from pathlib import Path
from typing import TypeVar

from pileon.files.interpretation.lots import lots_and_expiries, lots_of
from pileon.files.interpretation.reading import understand
from pileon.files.lookalikes import note_lookalikes, note_splits
from pileon.files.positions import rack_positions
from pileon.files.tables import cells, dates
from pileon.files.tables.cells import Column, DecimalMark
from pileon.files.tables.dates import DateOrder
from pileon.files.tables.names import ORDERS, STOCK, TIMED_ORDERS, letters_of
from pileon.files.tables.options import TableOptions
from pileon.files.tables.table import SetAside, Table, read_table
from pileon.files.text import Note, collector_paused, log_note
from pileon.model import InputError, Line, Order, Problem, Rack, Station, Stock

Value = TypeVar("Value")

_LINES_KEPT = 1 << 17


@dataclass(frozen=True)
class Spreadsheets:
    problem: Problem
    arrivals: Mapping[str, float]
    """Seconds after the first arrival, for each order. Empty when the file has no such column."""
    set_aside: tuple[SetAside, ...] = ()


def read_tables(
    orders: str | PathLike[str],
    stock: str | PathLike[str],
    stations: Iterable[Station] = (),
    *,
    columns: Mapping[str, str] | None = None,
    sheets: str | Sequence[str] = (),
    encoding: str | None = None,
    dates: DateOrder | None = None,
    decimal: DecimalMark | None = None,
    where: str | Sequence[str] | Mapping[str, str] = (),
    units: Mapping[str, int] | None = None,
    all_rows: bool = False,
    visible_rows: bool = False,
) -> Problem:
    """Read order lines and stock from CSV, TSV or xlsx files.

    The keywords settle what a file leaves open, as the flags of the same names do. The columns
    that were used and the rows that were set aside go to the `pileon` logger, as warnings.
    """
    if isinstance(where, Mapping):
        where = [f"{column}={value}" for column, value in where.items()]
    options = TableOptions(
        columns=columns or {},
        sheets=[sheets] if isinstance(sheets, str) else sheets,
        encoding=encoding,
        dates=dates,
        decimal=decimal,
        where=[where] if isinstance(where, str) else where,
        units=units or {},
        all_rows=all_rows,
        visible_rows=visible_rows,
    )
    problem = read_both(Path(orders), Path(stock), options).problem
    return Problem(problem.orders, problem.racks, tuple(stations))


def read_both(
    orders: Path,
    stock: Path,
    options: TableOptions,
    *,
    arrivals: bool = False,
    note: Note = log_note,
) -> Spreadsheets:
    """Arrival times are read only on request, so an unclear date cannot stop a plan."""
    with collector_paused():
        ordered = read_table(orders, TIMED_ORDERS if arrivals else ORDERS, options)
        held = read_table(stock, STOCK, options)
        _require_choices_used(options, (ordered, held), f"neither {orders} nor {stock}")
        read = None
        try:
            read = _spreadsheets(ordered, held)
        finally:
            for table in (ordered, held):
                for line in table.account(complete=read is not None):
                    note(line)
    note_lookalikes(read.problem, note)
    note_splits(read.problem, note)
    return read


def _spreadsheets(ordered: Table, held: Table) -> Spreadsheets:
    wanted, stocked = understand(ordered, held)
    ids = ordered["order"].convert(cells.required_id)
    problem = Problem(_orders(ordered, ids, wanted), _racks(held, stocked))
    return Spreadsheets(problem, _arrivals(ordered, ids), (*ordered.aside, *held.aside))


def _require_choices_used(options: TableOptions, tables: Sequence[Table], neither: str) -> None:
    """A name may be meant for either file, but one that fits neither is a mistake."""
    for layouts, field, header in options.choices():
        named = (t.header.names[p] for t in tables if t.named(field) for p in t.candidates(field))
        if (
            header
            and layouts[0].name != "picks"
            and letters_of(header) not in map(letters_of, named)
        ):
            raise InputError(f"--column {field}: {neither} has {header!r}")
    for title in options.sheets:
        if letters_of(title) not in (
            letters_of(table.header.sheet.title or "") for table in tables
        ):
            raise InputError(f"--sheet: {neither} has a sheet {title!r} with the needed columns")


def _orders(table: Table, ids: list[str], units: list[int]) -> tuple[Order, ...]:
    skus = table["sku"].convert(cells.required_id)
    # Many orders have the same line, which is then made and held once.
    lines = _grouped(ids, map(lru_cache(_LINES_KEPT)(Line), skus, units, lots_of(table)))
    pins = _pins(table, ids)
    required = _given(table, "required", ids, lambda column: column.convert(cells.switch))
    priority = _given(table, "priority", ids, lambda column: column.convert(cells.priority))
    due = _given(table, "due", ids, lambda column: dates.moments(column, table.options.dates))
    return tuple(
        Order(
            order,
            tuple(rows),
            required=any(required.get(order, ())),
            station_id=pins.get(order),
            due_at=min(due.get(order, ()), default=None),
            priority=max(priority.get(order, ()), default=0),
        )
        for order, rows in lines.items()
    )


def _arrivals(table: Table, ids: list[str]) -> dict[str, float]:
    times = _given(
        table,
        "arrival",
        ids,
        lambda column: dates.seconds(column, table.options.dates, table.remark),
    )
    if times and (untimed := next((order for order in ids if order not in times), None)):
        column = table["arrival"]
        raise column.fault(ids.index(untimed), f"order {untimed!r} has no arrival time")
    first = min(map(min, times.values()), default=0.0)
    return {order: min(found) - first for order, found in times.items()}


def _racks(table: Table, units: list[int]) -> tuple[Rack, ...]:
    ids = table["rack"].convert(cells.required_id)
    skus = table["sku"].convert(cells.required_id)
    faces = table["face"].convert(cells.optional_id) if "face" in table else [None] * len(ids)
    rows = map(Stock, skus, units, faces, *lots_and_expiries(table))
    stock, pins = _grouped(ids, rows), _pins(table, ids)
    places = {rack: (at.x, at.y) for rack, at in rack_positions(table, ids).items()}
    return tuple(
        Rack(rack, tuple(rows), pins.get(rack), *places.get(rack, ()))
        for rack, rows in stock.items()
    )


def _grouped(ids: list[str], values: Iterable[Value | None]) -> dict[str, list[Value]]:
    groups: dict[str, list[Value]] = defaultdict(list)
    for owner, value in zip(ids, values, strict=True):
        if value is not None:
            groups[owner].append(value)
    return groups


def _given(
    table: Table, field: str, ids: list[str], read: Callable[[Column], Iterable[Value | None]]
) -> dict[str, list[Value]]:
    """What the rows of each order say in a column that the table need not have."""
    return _grouped(ids, read(table[field])) if field in table else {}


def _pins(table: Table, ids: list[str]) -> dict[str, str]:
    pins: dict[str, str] = {}
    if "station" in table:
        column = table["station"]
        for index, (owner, pin) in enumerate(
            zip(ids, column.convert(cells.optional_id), strict=True)
        ):
            if pin is not None and pins.setdefault(owner, pin) != pin:
                raise column.fault(index, f"{owner!r} is pinned to {pins[owner]!r} and to {pin!r}")
    return pins
