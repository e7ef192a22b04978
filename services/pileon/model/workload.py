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

from pileon.model.plan import Reason, Shortfall, Unassigned
from pileon.model.problem import Order, Problem, Station, totals


@dataclass(frozen=True, slots=True)
class Workload:
    stations: tuple[Station, ...]
    min_total_orders: int
    every_order: bool
    """No limit was given: place as many orders as can be, and only then spread them evenly."""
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
    stations, unfillable = problem.stations, _unfillable(problem)
    if problem.min_total_orders is not None or _any_given(stations, "min_orders", "min_units"):
        return Workload(stations, problem.min_total_orders or 0, False, unfillable)
    if _any_given(stations, "max_orders", "max_units"):
        return Workload(tuple(map(_filled_to_its_maximum, stations)), 0, False, unfillable)
    each, spare = divmod(len(problem.orders) - len(unfillable), max(1, len(stations)))
    even = (replace(s, min_orders=each + (index < spare)) for index, s in enumerate(stations))
    return Workload(tuple(even), 0, True, unfillable)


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


def _unfillable(problem: Problem) -> dict[str, Unassigned]:
    supply = totals(row for rack in problem.racks for row in rack.stock)
    by_id = {station.station_id: station for station in problem.stations}
    found = {}
    for order in problem.orders:
        allowed = [by_id[order.station_id]] if order.station_id in by_id else problem.stations
        if why := _why_unfillable(order, supply, allowed):
            found[order.order_id] = Unassigned(order.order_id, *why)
    return found


def _why_unfillable(
    order: Order, supply: Mapping[str, int], stations: Sequence[Station]
) -> tuple[Reason, str] | None:
    if not order.lines:
        return Reason.NO_UNITS, "it asks for no units"
    units = 0
    for line in order.lines:
        if line.quantity > (free := supply.get(line.sku, 0)):
            return Reason.OUT_OF_STOCK, f"needs {line.quantity} of {line.sku}; {free} free"
        units += line.quantity
    for station in stations:
        if can_hold(station, 1, units):
            return None
    return Reason.TOO_LARGE, f"no station that may take it has room for one order of {units} units"
