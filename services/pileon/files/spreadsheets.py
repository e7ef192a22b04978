"""Orders and stock from the spreadsheets that people export."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from operator import call
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from pileon.files.interpretation.columns import add_sku_candidates
from pileon.files.interpretation.lots import lots_and_expiries, lots_of
from pileon.files.interpretation.measures import rack_positions, unit_sizes
from pileon.files.interpretation.reading import interpret
from pileon.files.interpretation.unused import judge, suspects
from pileon.files.lookalikes import note_lookalikes, note_splits
from pileon.files.pick_logs import PickLog
from pileon.files.tables import cells, dates
from pileon.files.tables.cells import Cell, Column, DecimalMark
from pileon.files.tables.dates import DateOrder
from pileon.files.tables.headers import Header, find_header
from pileon.files.tables.layouts import ORDERS, SIZES, STOCK, TIMED_ORDERS
from pileon.files.tables.options import TableOptions, split_table
from pileon.files.tables.profiles import fits
from pileon.files.tables.sheets import Sheet
from pileon.files.tables.table import SetAside, Table, accounted_for, sheets_of
from pileon.files.text import Note, collector_paused, log_note
from pileon.model import InputError, Line, Order, Problem, Rack, Station, Stock

Value = TypeVar("Value")


@dataclass(frozen=True)
class Spreadsheets:
    problem: Problem
    arrivals: Mapping[str, float]
    """Seconds after the first arrival, for each order. Empty when the file has no such column."""
    first_arrival: float | None = None
    """The time that `arrivals` count from. It is a Unix time if the file gives dates."""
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
    ignore: str | Sequence[str] = (),
    profile: str | PathLike[str] | None = None,
) -> Problem:
    """Read order lines and stock from CSV, TSV, xlsx, xls or ods files.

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
        ignore=[ignore] if isinstance(ignore, str) else ignore,
    ).with_profile(profile)
    problem = read_both(Path(orders), Path(stock), options).problem
    return Problem(problem.orders, problem.racks, tuple(stations))


@collector_paused()
def read_both(
    orders: Path | PickLog,
    stock: Path | PickLog,
    options: TableOptions,
    *,
    arrivals: bool = False,
    note: Note = log_note,
) -> Spreadsheets:
    """Arrival times are read only on request, so that an unclear date cannot stop a plan.

    A pick log can stand in for one of the files. That side of the problem is then left empty.
    """
    sheets = _sheets(orders, options)
    first = find_header(sheets, TIMED_ORDERS if arrivals else ORDERS, options)
    sheets = sheets if stock == orders else _sheets(stock, options)
    second = find_header(sheets, STOCK, options)
    _require_options_used(options, (first, second))
    doubts = suspects(first, second), suspects(second, first)
    held = Table(second, options, doubts[1])
    add_sku_candidates(first, held)
    ordered = Table(first, options, doubts[0])
    files = [table for table, of in ((ordered, orders), (held, stock)) if isinstance(of, Path)]
    with accounted_for(files, note):
        interpret(ordered, held)
        judge(ordered, held, doubts[0])
        judge(held, ordered, doubts[1])
        ids = ordered["order"].ids()
        problem = Problem(
            _orders(ordered, ids) if ordered in files else (), _racks(held) if held in files else ()
        )
        times = _arrivals(ordered, ids)
    note_lookalikes(ordered["sku"].ids(), held["sku"].ids(), note)
    note_splits(ordered["order"].texts(), "orders", note)
    note_splits(held["rack"].texts(), "racks", note)
    start = min(times.values(), default=None)
    since = {order: time - (start or 0) for order, time in times.items()}
    return Spreadsheets(problem, since, start, (*ordered.aside, *held.aside))


def _sheets(source: Path | PickLog, options: TableOptions) -> list[Sheet]:
    if isinstance(source, Path):
        return sheets_of(source, options.encoding)
    skus = dict.fromkeys(pick.sku for pick in source.picks)
    rows = [["order", "rack", "sku", "quantity"], *(["log", "log", sku, "1"] for sku in skus)]
    return [Sheet("the pick log", rows.__iter__)]


def _require_options_used(options: TableOptions, headers: Sequence[Header]) -> None:
    """A name may be meant for either file, but one that fits neither is a mistake."""
    neither = "neither " + " nor ".join(header.sheet.where for header in headers)
    for field, names in (item for h in headers for item in options.choices(h.layout).items()):
        found = [h.names[p] for h in headers if field in h.named for p in h.candidates[field]]
        if lost := [name for name in names if name and not any(fits([name], n) for n in found)]:
            raise InputError(f"--column {field}: {neither} has {lost[0]!r}")
    for table, name in map(split_table, options.ignore):
        if table != "picks" and not any(fits([name], n) for each in headers for n in each.names):
            raise InputError(f"--ignore: {neither} has {name!r}")
    for title in options.sheets:
        if not any(fits([title], header.sheet.title or "") for header in headers):
            raise InputError(f"--sheet: {neither} has a sheet {title!r} with the needed columns")


def _orders(table: Table, ids: list[str]) -> tuple[Order, ...]:
    more = [lots_of(table), *(unit_sizes(table, field) for field in SIZES)]
    more = more if any(field in table for field in ("lot", *SIZES)) else []
    # Many orders have the same line, which is then made and held once.
    maker = cache(lambda *rest: cache(lambda sku: Line(sku, *rest)))
    lines = _grouped(ids, map(call, map(maker, table.quantities, *more), table["sku"].ids()))
    details: dict[str, dict[str, Any]] = defaultdict(dict)
    for order, pin in _pins(table, ids).items():
        details[order]["station_id"] = pin
    readers: dict[str, tuple[str, Callable[[Column], list[Any]], Callable[[Any], object]]] = {
        "required": ("required", lambda column: column.convert(cells.switch), any),
        "priority": ("priority", lambda column: column.convert(cells.priority), max),
        "due": ("due_at", lambda column: dates.moments(column, table.options.dates), min),
        "needs_skills": ("needs_skills", lambda column: column.convert(_skills), _union),
    }
    for field, (name, read, combine) in readers.items():
        for order, values in _grouped(ids, read(table[field])).items() if field in table else ():
            details[order][name] = combine(values)
    return tuple(
        Order(order, tuple(rows), **details[order]) if details else Order(order, tuple(rows))
        for order, rows in lines.items()
    )


def _skills(cell: Cell) -> list[str] | None:
    names = filter(None, map(str.strip, re.split("[,;|]", str(cell))))
    return None if cells.is_blank(cell) else list(map(cells.required_id, names))


def _union(skills: list[list[str]]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for names in skills for name in names))


def _arrivals(table: Table, ids: list[str]) -> dict[str, float]:
    if "arrival" not in table:
        return {}
    times = _grouped(ids, dates.seconds(table["arrival"], table.options.dates, table.remark))
    if times and (untimed := next((order for order in ids if order not in times), None)):
        raise table["arrival"].fault(ids.index(untimed), f"order {untimed!r} has no arrival time")
    return {order: min(found) for order, found in times.items()}


def _racks(table: Table) -> tuple[Rack, ...]:
    ids, units = table["rack"].ids(), map(int, table.quantities)
    faces = table["face"].convert(cells.optional_id) if "face" in table else [None] * len(ids)
    stock = _grouped(ids, map(Stock, table["sku"].ids(), units, faces, *lots_and_expiries(table)))
    pins, places = _pins(table, ids), rack_positions(table)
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


def _pins(table: Table, ids: list[str]) -> dict[str, str]:
    pins: dict[str, str] = {}
    stations = table["station"].convert(cells.optional_id) if "station" in table else ()
    for index, (owner, pin) in enumerate(zip(ids, stations, strict=False)):
        if pin is not None and pins.setdefault(owner, pin) != pin:
            cause = f"{owner!r} is pinned to {pins[owner]!r} and to {pin!r}"
            raise table["station"].fault(index, cause)
    return pins
