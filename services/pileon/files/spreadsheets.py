"""Orders and stock from the spreadsheets that people export."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TypeVar

from pileon.files import cells, dates
from pileon.files.cells import Column, DecimalMark
from pileon.files.dates import DateOrder
from pileon.files.headers import ORDERS, STOCK, TIMED_ORDERS, letters_of
from pileon.files.lookalikes import note_lookalikes
from pileon.files.table import Table, TableOptions, read_table
from pileon.files.text import Note, collector_paused, log_note
from pileon.model import InputError, Line, Order, Problem, Rack, Station, Stock

Value = TypeVar("Value")


@dataclass(frozen=True)
class OrderTable:
    orders: tuple[Order, ...]
    arrivals: Mapping[str, float]
    """Seconds after the first arrival, for each order. Empty when the file has no such column."""


@dataclass(frozen=True)
class Spreadsheets:
    problem: Problem
    arrivals: Mapping[str, float]
    """Seconds after the first arrival, for each order. Empty when the file has no such column."""


def read_tables(
    orders: str | PathLike[str],
    stock: str | PathLike[str],
    stations: Iterable[Station] = (),
    *,
    columns: Mapping[str, str] | None = None,
    sheets: Sequence[str] = (),
    encoding: str | None = None,
    dates: DateOrder | None = None,
    decimal: DecimalMark | None = None,
) -> Problem:
    """Read order lines and stock from CSV, TSV or xlsx files.

    The keywords settle what a file leaves open, as the flags of the same names do. The columns
    that were used and the rows that were set aside go to the `pileon` logger, as warnings.
    """
    options = TableOptions(
        columns=columns or {}, sheets=sheets, encoding=encoding, dates=dates, decimal=decimal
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
        ordered = read_table(orders, TIMED_ORDERS if arrivals else ORDERS, options, note)
        held = read_table(stock, STOCK, options, note)
        _require_choices_used(options, (ordered, held), f"neither {orders} nor {stock}")
        table = _orders(ordered, options, note)
        problem = Problem(table.orders, _racks(held))
    note_lookalikes(problem, note)
    return Spreadsheets(problem, table.arrivals)


def _require_choices_used(options: TableOptions, tables: Sequence[Table], neither: str) -> None:
    """A name may be meant for either file, but one that fits neither is a mistake."""
    for layouts, field, header in options.choices():
        if header and len(layouts) > 1 and not any(table.has(field, header) for table in tables):
            raise InputError(f"--column {field}: {neither} has {header!r}")
    for title in options.sheets:
        if letters_of(title) not in (letters_of(table.sheet or "") for table in tables):
            raise InputError(f"--sheet: {neither} has a sheet {title!r} with the needed columns")


def read_order_table(
    path: Path, options: TableOptions, *, arrivals: bool = False, note: Note = log_note
) -> OrderTable:
    """Arrival times are read only on request, so an unclear date cannot stop a plan."""
    with collector_paused():
        table = read_table(path, TIMED_ORDERS if arrivals else ORDERS, options, note)
        return _orders(table, options, note)


def read_stock(path: Path, options: TableOptions, *, note: Note = log_note) -> tuple[Rack, ...]:
    with collector_paused():
        return _racks(read_table(path, STOCK, options, note))


def _orders(table: Table, options: TableOptions, note: Note) -> OrderTable:
    ids = table.columns["order"].convert(cells.required_id)
    skus = table.columns["sku"].convert(cells.required_id)
    lines = _grouped(ids, map(Line, skus, table.quantities))
    pins = _pins(table, ids)
    required = _given(table, "required", ids, lambda column: column.convert(cells.switch))
    priority = _given(table, "priority", ids, lambda column: column.convert(cells.priority))
    due = _given(table, "due", ids, lambda column: dates.moments(column, options.dates))
    orders = tuple(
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
    times = _given(table, "arrival", ids, lambda column: dates.seconds(column, options.dates, note))
    if times and (untimed := next((order for order in lines if order not in times), None)):
        column = table.columns["arrival"]
        raise column.fault(ids.index(untimed), f"order {untimed!r} has no arrival time")
    first = min(map(min, times.values()), default=0.0)
    return OrderTable(orders, {order: min(found) - first for order, found in times.items()})


def _racks(table: Table) -> tuple[Rack, ...]:
    ids = table.columns["rack"].convert(cells.required_id)
    skus = table.columns["sku"].convert(cells.required_id)
    column = table.columns.get("face")
    faces = [None] * len(ids) if column is None else column.convert(cells.optional_id)
    stock, pins = _grouped(ids, map(Stock, skus, table.quantities, faces)), _pins(table, ids)
    return tuple(Rack(rack, tuple(rows), pins.get(rack)) for rack, rows in stock.items())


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
    return _grouped(ids, read(table.columns[field])) if field in table.columns else {}


def _pins(table: Table, ids: list[str]) -> dict[str, str]:
    pins: dict[str, str] = {}
    if column := table.columns.get("station"):
        for index, (owner, pin) in enumerate(
            zip(ids, column.convert(cells.optional_id), strict=True)
        ):
            if pin is not None and pins.setdefault(owner, pin) != pin:
                raise column.fault(index, f"{owner!r} is pinned to {pins[owner]!r} and to {pin!r}")
    return pins
