"""The workload that stations ask for, once its defaults are filled in.

A file's problem is all the work there is, and a live station's wave is one of many. So a limit
that is left out means something else in each:

| given              | in a problem (`workload_of`)  | at a live station (`live_workload`) |
| ------------------ | ----------------------------- | ----------------------------------- |
| only a maximum     | it is also the minimum        | the same                            |
| only `min_orders`  | there is no maximum           | it is also the maximum              |
| nothing            | every order, evenly spread    | a usual load                        |
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from pileon.model.eligibility import may_take, refusal_by_all
from pileon.model.plan import Reason, Shortfall, Unassigned
from pileon.model.problem import Order, Problem, Station, totals


@dataclass(frozen=True, slots=True)
class Workload:
    stations: tuple[Station, ...]
    min_total_orders: int
    every_order: bool
    """Whether no limit was given. The aim is then to place every order, and next to spread them."""
    takers: Mapping[str, tuple[int, ...]]
    """For each order, the indices of the stations that may take it."""
    unfillable: Mapping[str, Unassigned]
    """Orders that no plan can hold, whatever else it holds."""

    def shortfall(self, problem: Problem, loads: Sequence[Sequence[Order]]) -> Shortfall:
        """What is missed when each station, in order, gets the orders in `loads`."""
        placed = {order.order_id for load in loads for order in load}
        required = sum(is_required(o) and o.order_id not in placed for o in problem.orders)
        if self.every_order:
            return Shortfall(required_orders=required)
        orders, units = max(0, self.min_total_orders - len(placed)), 0
        for station, load in zip(self.stations, loads, strict=True):
            orders += max(0, (station.min_orders or 0) - len(load))
            units += max(0, (station.min_units or 0) - sum(order.units for order in load))
        return Shortfall(required, orders, units)


def is_required(order: Order) -> bool:
    return order.required or order.station_id is not None


def can_hold(station: Station, orders: int, units: int) -> bool:
    return (station.max_orders is None or orders <= station.max_orders) and (
        station.max_units is None or units <= station.max_units
    )


def workload_of(problem: Problem) -> Workload:
    """A maximum with no minimum anywhere is also the minimum; no limits means every order."""
    stations, takers = problem.stations, _takers(problem)
    unfillable = _unfillable(problem, takers)
    if problem.min_total_orders is not None or _any_given(stations, "min_orders", "min_units"):
        return Workload(stations, problem.min_total_orders or 0, False, takers, unfillable)
    if _any_given(stations, "max_orders", "max_units"):
        return Workload(tuple(map(_filled_to_its_maximum, stations)), 0, False, takers, unfillable)
    each, spare = divmod(len(problem.orders) - len(unfillable), max(1, len(stations)))
    even = (replace(s, min_orders=each + (index < spare)) for index, s in enumerate(stations))
    return Workload(tuple(even), 0, True, takers, unfillable)


def live_workload(station: Station, usual_orders: int) -> Station:
    """The limits of one wave for a station that was opened with these."""
    unbounded = station.max_orders is None and station.max_units is None
    if station.min_units or (station.min_orders and not unbounded):
        return station
    if unbounded:
        station = replace(station, max_orders=station.min_orders or usual_orders)
    return _filled_to_its_maximum(station)


def _filled_to_its_maximum(station: Station) -> Station:
    return replace(station, min_orders=station.max_orders, min_units=station.max_units)


def _any_given(stations: Iterable[Station], *limits: str) -> bool:
    return any(getattr(station, limit) is not None for station in stations for limit in limits)


def _takers(problem: Problem) -> dict[str, tuple[int, ...]]:
    """Stations that differ only in name, place and workload are asked once for all of them."""
    kinds: dict[Station, tuple[int, ...]] = {}
    unlimited: Any = dict.fromkeys(("min_orders", "max_orders", "min_units", "max_units", "x", "y"))
    for number, station in enumerate(problem.stations):
        kind = replace(station, station_id="", **unlimited)
        kinds[kind] = (*kinds.get(kind, ()), number)
    named = {each.station_id: [(each, (number,))] for number, each in enumerate(problem.stations)}
    groups: dict[tuple[int, ...], tuple[int, ...]] = {}
    takers = {}
    for order in problem.orders:
        asked = kinds.items() if order.station_id is None else named.get(order.station_id, ())
        found = sum((numbers for station, numbers in asked if may_take(station, order)), ())
        takers[order.order_id] = groups.setdefault(found, found)
    return takers


def _unfillable(problem: Problem, takers: Mapping[str, tuple[int, ...]]) -> dict[str, Unassigned]:
    supply = totals(row for rack in problem.racks for row in rack.stock)
    found = {}
    for order in problem.orders:
        if why := _why_unfillable(order, supply, problem.stations, takers[order.order_id]):
            found[order.order_id] = Unassigned(order.order_id, *why)
    return found


def _why_unfillable(
    order: Order, supply: Mapping[str, int], stations: Sequence[Station], takers: tuple[int, ...]
) -> tuple[Reason, str] | None:
    if not order.lines:
        return Reason.NO_UNITS, "it asks for no units"
    units = 0
    for line in order.lines:
        if line.quantity > (free := supply.get(line.sku, 0)):
            return Reason.OUT_OF_STOCK, f"needs {line.quantity} of {line.sku}; {free} free"
        units += line.quantity
    if not takers:
        return refusal_by_all(stations, order)
    for number in takers:
        if can_hold(stations[number], 1, units):
            return None
    return Reason.TOO_LARGE, f"no station that may take it has room for one order of {units} units"
