"""Moving orders from busy stations to idle ones, by the time that a plan shows each to take."""

from bisect import bisect_left
from dataclasses import dataclass, field, replace

from pileon.model import Order, Plan, Problem, Station
from pileon.model.eligibility import may_take
from pileon.model.work import CHANGE_SECONDS, UNIT_SECONDS, seconds_by_order
from pileon.model.workload import can_hold

_CLOSE_ENOUGH = 0.02
_ROUNDS_PER_STATION = 10


@dataclass(eq=False)
class _Load:
    station: Station
    skus: set[str]
    """The SKUs on the racks that come to the station."""
    orders: dict[str, tuple[Order, float]] = field(default_factory=dict)
    seconds: float = 0
    units: int = 0

    def add(self, order: Order, seconds: float) -> None:
        self.orders[order.order_id] = order, seconds
        self.seconds += seconds
        self.units += order.units

    def give(self, order: Order, to: "_Load") -> None:
        _, seconds = self.orders.pop(order.order_id)
        self.seconds -= seconds
        self.units -= order.units
        to.add(order, seconds)

    def allows(self, orders: int, units: int) -> bool:
        """Whether the station's limits allow that change in its orders and units."""
        station, count, total = self.station, len(self.orders) + orders, self.units + units
        enough = (orders >= 0 or count >= (station.min_orders or 0)) and (
            units >= 0 or total >= (station.min_units or 0)
        )
        return enough and can_hold(station, count, total)

    def movable(self, to: "_Load") -> list[tuple[Order, float]]:
        return [each for each in self.orders.values() if may_take(to.station, each[0])]

    def missing_skus(self, order: Order) -> int:
        """How many of the order's SKUs would need another rack here."""
        return sum(line.sku not in self.skus for line in order.lines)


def levelled(problem: Problem, plan: Plan) -> Problem:
    """The problem with each order pinned: where the plan has it, unless that is uneven."""
    loads = _loads(problem, plan)
    for _ in range(_ROUNDS_PER_STATION * len(loads)):
        idle = min(loads, key=lambda load: load.seconds)
        busy = sorted(loads, key=lambda load: -load.seconds)
        busy = [load for load in busy if idle.seconds < load.seconds * (1 - _CLOSE_ENOUGH)]
        if not any(_move(load, idle) or _swap(load, idle) for load in busy):
            break
    at = {order: load.station.station_id for load in loads for order in load.orders}
    pinned = (replace(o, station_id=at.get(o.order_id, o.station_id)) for o in problem.orders)
    return replace(problem, orders=tuple(pinned))


def _loads(problem: Problem, plan: Plan) -> list[_Load]:
    racks = {rack.rack_id: rack for rack in problem.racks}
    left = {order.order_id: order for order in problem.orders}
    loads = {station.station_id: _Load(station, set()) for station in problem.stations}
    for part in plan.stations:
        load = loads[part.station_id]
        load.skus.update(row.sku for rack in part.racks for row in racks[rack].stock)
        for order_id, seconds in seconds_by_order(part).items():
            load.add(left.pop(order_id), seconds)
    for order in sorted(left.values(), key=lambda order: -order.units):
        allowed = [load for load in loads.values() if may_take(load.station, order)]
        if roomy := [load for load in allowed if load.allows(1, order.units)]:
            seconds = order.units * UNIT_SECONDS + CHANGE_SECONDS
            min(roomy, key=lambda load: load.seconds).add(order, seconds)
    return list(loads.values())


def _move(busy: _Load, idle: _Load) -> bool:
    """Hand over the orders that fit the gap, first those that need the fewest new racks."""
    moved = False
    for order, seconds in sorted(
        busy.movable(idle), key=lambda each: idle.missing_skus(each[0]) / each[1]
    ):
        fits = 1.5 * seconds <= busy.seconds - idle.seconds
        if fits and busy.allows(-1, -order.units) and idle.allows(1, order.units):
            busy.give(order, idle)
            moved = True
    return moved


def _swap(busy: _Load, idle: _Load) -> bool:
    """Exchange the two orders that leave the smallest gap."""
    gap, best = busy.seconds - idle.seconds, None
    shorter = sorted(idle.movable(busy), key=lambda each: each[1])
    left = gap * (1 - _CLOSE_ENOUGH)
    for order, seconds in busy.movable(idle):
        near = bisect_left(shorter, seconds - gap / 2, key=lambda each: each[1])
        for other, less in shorter[max(0, near - 1) : near + 1]:
            units, after = order.units - other.units, abs(gap - 2 * (seconds - less))
            if after < left and busy.allows(0, -units) and idle.allows(0, units):
                left, best = after, (order, other)
    if best is not None:
        busy.give(best[0], idle)
        idle.give(best[1], busy)
    return best is not None
