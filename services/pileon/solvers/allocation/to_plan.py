"""From an allocation's indices to a plan, with a reason for every order left out."""

from collections import Counter

from pileon.model import Order, Plan, Rack, Reason, StationPlan, Status, Stock, Unassigned
from pileon.model.checker import count_racks
from pileon.model.eligibility import may_take
from pileon.model.problem import totals
from pileon.model.workload import can_hold, is_required
from pileon.solvers.allocation.incumbent import Incumbent
from pileon.solvers.allocation.instance import NOWHERE, Instance
from pileon.solvers.allocation.scoring import Allocation
from pileon.solvers.allocation.stock_split import split_stock

_NO_PLAN = {
    Status.INFEASIBLE: "no plan places every required order and meets every minimum",
    Status.UNKNOWN: "time ran out before a plan met every required order and minimum",
}


def plan_of(incumbent: Incumbent, allocation: Allocation) -> Plan:
    """The plan for an allocation with no more violations than the incumbent's best."""
    instance, rules = incumbent.instance, incumbent.instance.rules
    if incumbent.status in _NO_PLAN:
        return Plan(status=incumbent.status, rules=rules, detail=_NO_PLAN[incumbent.status])
    loads: list[list[Order]] = [[] for _ in instance.problem.stations]
    order_ids = (order.order_id for order in instance.orders)
    station_of = dict(zip(order_ids, allocation.order_station.tolist(), strict=True))
    for order in instance.problem.orders:
        if (station := station_of.get(order.order_id, NOWHERE)) != NOWHERE:
            loads[station].append(order)
    reserved = _reserved(instance, allocation)
    racks = count_racks(reserved, rules)
    proved = (
        incumbent.score.violations <= incumbent.least_violations and racks <= incumbent.least_racks
    )
    return Plan(
        status=Status.OPTIMAL if proved else Status.FEASIBLE,
        racks_used=racks,
        lower_bound=incumbent.least_racks,
        stations=tuple(
            StationPlan(
                station_id=station.station_id,
                bins=station.bins,
                orders=tuple(order.order_id for order in load),
                racks=tuple(rack.rack_id for rack in share),
                reserved=share,
            )
            for station, load, share in zip(instance.problem.stations, loads, reserved, strict=True)
        ),
        unassigned=_unassigned(instance, loads),
        shortfall=instance.workload.shortfall(instance.problem, loads),
        rules=rules,
    )


def _reserved(instance: Instance, allocation: Allocation) -> list[tuple[Rack, ...]]:
    rows: list[dict[str, list[Stock]]] = [{} for _ in instance.problem.stations]
    for (face, station), units in sorted(split_stock(instance, allocation).items()):
        rack_id, name = instance.faces[face]
        share = (Stock(instance.skus[sku], quantity, name) for sku, quantity in units.items())
        rows[station].setdefault(rack_id, []).extend(share)
    return [tuple(Rack(rack, tuple(stock)) for rack, stock in racks.items()) for racks in rows]


def _unassigned(instance: Instance, loads: list[list[Order]]) -> tuple[Unassigned, ...]:
    placed = {order.order_id for load in loads for order in load}
    explainer = _Explainer(instance, loads)
    return tuple(
        instance.workload.unfillable.get(order.order_id) or explainer.why(order)
        for order in instance.problem.orders
        if order.order_id not in placed
    )


class _Explainer:
    def __init__(self, instance: Instance, loads: list[list[Order]]) -> None:
        self.every_order = instance.workload.every_order
        supply = instance.stock.column_totals(len(instance.skus)).tolist()
        self.free = Counter(dict(zip(instance.skus, supply, strict=True)))
        self.free.subtract(totals(line for load in loads for order in load for line in order.lines))
        self.with_room = [
            (station, len(load), units)
            for station, load in zip(instance.workload.stations, loads, strict=True)
            if can_hold(station, len(load) + 1, (units := sum(order.units for order in load)) + 1)
        ]
        self.total_missed = instance.workload.min_total_orders > sum(map(len, loads))

    def why(self, order: Order) -> Unassigned:
        return Unassigned(order.order_id, *self._cause(order))

    def _cause(self, order: Order) -> tuple[Reason, str]:
        for line in order.lines:
            if line.quantity > (free := self.free[line.sku]):
                need = f"needs {line.quantity} of {line.sku}"
                return Reason.STOCK_TAKEN, f"{need}; the planned orders leave {free}"
        wanted = self.every_order or self.total_missed or is_required(order)
        size, fits = order.units, False
        for station, orders, units in self.with_room:
            if may_take(station, order) and can_hold(station, orders + 1, units + size):
                fits = True
                if wanted or orders < (station.min_orders or 0) or units < (station.min_units or 0):
                    return Reason.RACKS_UNAVAILABLE, "no station with room got the racks it needs"
        if fits:
            return Reason.NOT_SELECTED, "the minimums are met without it"
        return Reason.STATIONS_FULL, "no station that may take it has room"
