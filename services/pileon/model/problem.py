"""What is to be planned: orders, racks and stations."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from numbers import Integral, Real
from typing import TypeVar

from pileon_contracts.shapes import (
    MAX_BINS,
    MAX_METRES,
    MAX_QUANTITY,
    MAX_SIZE,
    MAX_SKILLS,
    Line,
    Position,
    Stock,
)

Row = TypeVar("Row", Line, Stock)
Face = tuple[str, str | None]
"""A rack's id and one of its faces."""

_SMALLEST_TOTE = 0.001


class InputError(ValueError):
    """Input that cannot be used. The message names the cause."""


def totals(rows: Iterable[Line | Stock]) -> dict[str, int]:
    """Units per SKU, leaving out SKUs with none."""
    units: dict[str, int] = {}
    for row in rows:
        if row.quantity:
            units[row.sku] = units.get(row.sku, 0) + row.quantity
    return units


def require_whole(value: object, what: str, least: int = 0, most: int = MAX_QUANTITY) -> None:
    whole = type(value) is int or (isinstance(value, Integral) and not isinstance(value, bool))
    if not whole or not least <= value <= most:  # type: ignore[operator]
        raise InputError(f"{what} must be a whole number from {least} to {most:,}, not {value!r}")


def require_unique(ids: Iterable[str], kind: str) -> None:
    for name, count in Counter(ids).items():
        if count > 1:
            raise InputError(f"{kind} {name!r} is listed {count} times; give each its own id")


def _require_text(name: object, what: str) -> None:
    if not isinstance(name, str):
        raise InputError(f"{what} must be text, not {name!r}; convert it with str()")


def _checked(rows: Iterable[Row], kind: str, owner: str) -> tuple[Row, ...]:
    """The rows with plain `int` quantities, which those from a data frame do not have."""
    _require_text(owner, f"each {kind}'s id")
    checked = list(rows)
    for index, row in enumerate(checked):
        if type(row.sku) is not str:
            _require_text(row.sku, f"{kind} {owner!r}: a SKU")
        if row.lot is not None:
            _require_text(row.lot, f"{kind} {owner!r}: the lot of {row.sku!r}")
        if type(row.quantity) is not int or not 0 <= row.quantity <= MAX_QUANTITY:
            require_whole(row.quantity, f"{kind} {owner!r}: the quantity of {row.sku!r}")
            checked[index] = replace(row, quantity=int(row.quantity))
    return tuple(checked)


def _added_up(rows: Iterable[Row]) -> Iterator[Row]:
    alike: dict[object, list[Row]] = {}
    for row in rows:
        if row.quantity:
            place = (row.face, row.expires_at) if isinstance(row, Stock) else None
            alike.setdefault((row.sku, row.lot, place), []).append(row)
    for first, *more in alike.values():
        units = first.quantity + sum(row.quantity for row in more)
        if more and isinstance(first, Line):
            litres = max(row.unit_litres or 0 for row in (first, *more)) or None
            kg = max(row.unit_kg or 0 for row in (first, *more)) or None
            first = replace(first, unit_litres=litres, unit_kg=kg)
        yield replace(first, quantity=units) if more else first


def _checked_skills(names: Iterable[str], what: str) -> tuple[str, ...]:
    if isinstance(names, str) or not isinstance(names, Iterable):
        raise InputError(f"{what} must be a list of names, not {names!r}")
    skills = tuple(names)
    if len(skills) > MAX_SKILLS or not all(isinstance(name, str) and name for name in skills):
        raise InputError(f"{what} must be at most {MAX_SKILLS} names, not {skills[:5]!r}")
    return tuple(dict.fromkeys(skills))


def _require_size(size: object, what: str, least: float = 0) -> None:
    if size is None:
        return
    if isinstance(size, bool) or not isinstance(size, Real) or not least <= float(size) <= MAX_SIZE:
        raise InputError(f"{what} must be a number from {least:g} to {MAX_SIZE:,}, not {size!r}")


@dataclass(frozen=True, slots=True)
class Order:
    """A customer order. Lines of one SKU and lot are added up, and those of no units dropped."""

    order_id: str
    lines: tuple[Line, ...]
    required: bool = False
    station_id: str | None = None
    """The only station that may pick it. A pinned order is required."""
    due_at: datetime | None = None
    priority: int = 0
    """An order with a higher priority is more urgent."""
    needs_skills: tuple[str, ...] = ()
    """Only a station that has all of these may pick it. They do not make the order required."""

    def __post_init__(self) -> None:
        lines = _checked(self.lines, "order", self.order_id)
        for line in lines:
            if line.unit_litres is not None or line.unit_kg is not None:
                where = f"order {self.order_id!r}, SKU {line.sku!r}"
                _require_size(line.unit_litres, f"{where}: unit_litres")
                _require_size(line.unit_kg, f"{where}: unit_kg")
        if self.needs_skills != ():
            skills = _checked_skills(self.needs_skills, f"order {self.order_id!r}: needs_skills")
            object.__setattr__(self, "needs_skills", skills)
        if len(totals(lines)) < len(lines):
            lines = _checked(_added_up(lines), "order", self.order_id)
        object.__setattr__(self, "lines", lines)

    @property
    def units(self) -> int:
        return sum(line.quantity for line in self.lines)


@dataclass(frozen=True, slots=True)
class Rack:
    """A rack. Rows that differ only in quantity are added up, and those of no units dropped."""

    rack_id: str
    stock: tuple[Stock, ...]
    station_id: str | None = None
    """The only station that it may serve. A pinned rack that is not needed stays unused."""
    x: float | None = None
    y: float | None = None
    """The position, in metres. Only live stations and the simulator use positions."""

    def __post_init__(self) -> None:
        stock = _checked(self.stock, "rack", self.rack_id)
        if len({(row.sku, row.face) for row in stock if row.quantity}) < len(stock):
            stock = _checked(_added_up(stock), "rack", self.rack_id)
        object.__setattr__(self, "stock", stock)
        if self.x is not None or self.y is not None:
            _check_position(self, f"rack {self.rack_id!r}")

    @property
    def position(self) -> Position | None:
        return None if self.x is None or self.y is None else Position(self.x, self.y)


def stock_by_face(racks: Iterable[Rack]) -> dict[Face, dict[str, int]]:
    """Units per SKU on every face that holds any."""
    faces: dict[Face, dict[str, int]] = {}
    for rack in racks:
        for row in rack.stock:
            units = faces.setdefault((rack.rack_id, row.face), {})
            units[row.sku] = units.get(row.sku, 0) + row.quantity
    return faces


@dataclass(frozen=True, slots=True)
class Station:
    """Where one picker works, with its workload limits for a wave."""

    station_id: str
    bins: int
    min_orders: int | None = None
    max_orders: int | None = None
    min_units: int | None = None
    max_units: int | None = None
    x: float | None = None
    y: float | None = None
    """The position, in metres. Only live stations and the simulator use positions."""
    skills: tuple[str, ...] = ()
    tote_litres: float | None = None
    tote_kg: float | None = None
    """With either limit, an order that fills a tote goes on in a new one, in the same bin."""

    def __post_init__(self) -> None:
        where = f"station {self.station_id!r}"
        _require_text(self.station_id, "each station's id")
        object.__setattr__(self, "skills", _checked_skills(self.skills, f"{where}: skills"))
        _require_size(self.tote_litres, f"{where}: tote_litres", _SMALLEST_TOTE)
        _require_size(self.tote_kg, f"{where}: tote_kg", _SMALLEST_TOTE)
        require_whole(self.bins, f"{where}: bins", 1, MAX_BINS)
        for measure, least, most in (
            ("orders", self.min_orders, self.max_orders),
            ("units", self.min_units, self.max_units),
        ):
            require_whole(least or 0, f"{where}: min_{measure}")
            require_whole(most or 0, f"{where}: max_{measure}")
            if least is not None and most is not None and least > most:
                raise InputError(f"{where}: min_{measure} {least} is above max_{measure} {most}")
        for name in ("bins", "min_orders", "max_orders", "min_units", "max_units"):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, int(value))
        if self.x is not None or self.y is not None:
            _check_position(self, where)

    @property
    def position(self) -> Position | None:
        return None if self.x is None or self.y is None else Position(self.x, self.y)


def _check_position(owner: Rack | Station, where: str) -> None:
    for axis in ("x", "y"):
        value = getattr(owner, axis)
        if not isinstance(value, Real) or not abs(float(value)) <= MAX_METRES:
            raise InputError(f"{where}: x and y must both be metres, but {axis} is {value!r}")
        object.__setattr__(owner, axis, float(value))


@dataclass(frozen=True, slots=True)
class Problem:
    """One wave. A problem read from a file may have no stations yet; solving it needs some."""

    orders: tuple[Order, ...]
    racks: tuple[Rack, ...]
    stations: tuple[Station, ...] = ()
    min_total_orders: int | None = None

    def __post_init__(self) -> None:
        for name in ("orders", "racks", "stations"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        require_unique((order.order_id for order in self.orders), "order")
        require_unique((rack.rack_id for rack in self.racks), "rack")
        require_unique((station.station_id for station in self.stations), "station")
        require_whole(self.min_total_orders or 0, "min_total_orders")
        if self.stations:
            self._check_pins()

    def _check_pins(self) -> None:
        known = {None, *(station.station_id for station in self.stations)}
        pins = [("order", order.order_id, order.station_id) for order in self.orders]
        pins += [("rack", rack.rack_id, rack.station_id) for rack in self.racks]
        for kind, name, station_id in pins:
            if station_id not in known:
                raise InputError(f"{kind} {name!r} is pinned to unknown station {station_id!r}")
