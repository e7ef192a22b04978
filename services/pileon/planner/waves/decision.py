"""CP-SAT's word on a wave that was allocated whole, one station at a time."""

import math
from dataclasses import replace

from pileon.model import Budget, CpSatOutcome, Order, Plan, Problem, Rules, Station, StationPlan
from pileon.model.checker import count_racks
from pileon.model.problem import stock_by_face
from pileon.model.workload import is_required
from pileon.planner.waves.snapshot import Wave
from pileon.solvers.allocation import allocate
from pileon.solvers.next_load import NextLoad, improve_load
from pileon.solvers.next_load.offer import Faces

_JUST_TO_TRIM = Budget(time_limit=math.inf, iterations=3_000, workers=1)


def decided(wave: Wave, plan: Plan, budget: Budget) -> tuple[Plan, CpSatOutcome]:
    """A plan that ranks no lower, so the status and bound of the one given still hold."""
    deadline, outcomes = budget.start(), {CpSatOutcome.NO_ANSWER}
    urgency = {name: order.urgency for name, order in wave.orders.items()}
    for number, station in enumerate(wave.stations):
        part = plan.stations[number]
        if deadline.expired() or not part.orders:
            continue
        faces, orders = _faces_for(wave, plan, part), _orders_for(wave, plan, part)
        start = set(part.orders), stock_by_face(part.reserved or ())
        left = replace(budget, time_limit=deadline.remaining())
        load = improve_load(orders, faces, urgency, station, start, left)
        outcomes.add(load.cpsat)
        if load.cpsat is CpSatOutcome.IMPROVED:
            alone = plan_of_load(wave, station, load, faces, plan.rules)
            plan = plan if alone.unassigned else _with_part(plan, number, alone)
    return plan, next(outcome for outcome in CpSatOutcome if outcome in outcomes)


def plan_of_load(wave: Wave, station: Station, load: NextLoad, stock: Faces, rules: Rules) -> Plan:
    """The load as a checked plan, without the faces that it turns out not to need."""
    orders = tuple(replace(order, required=True) for order in load.orders)
    racks = wave.model_racks({face: dict(stock[face]) for face in load.faces})
    problem = Problem(orders, racks, (Station(station.station_id, station.bins),))
    return allocate(problem, rules=rules, budget=_JUST_TO_TRIM)


def _with_part(plan: Plan, number: int, alone: Plan) -> Plan:
    parts = (*plan.stations[:number], *alone.stations, *plan.stations[number + 1 :])
    racks = count_racks((part.reserved or () for part in parts), plan.rules)
    # The ledger has its own reasons for the orders that wait.
    return replace(plan, stations=parts, racks_used=racks, unassigned=())


def _orders_for(wave: Wave, plan: Plan, part: StationPlan) -> list[Order]:
    taken = {name for other in plan.stations if other is not part for name in other.orders}
    return [
        replace(order, required=is_required(order))
        for order in wave.model_orders()
        if order.order_id not in taken and order.station_id in (None, part.station_id)
    ]


def _faces_for(wave: Wave, plan: Plan, part: StationPlan) -> Faces:
    """Its share of the racks that other stations have too, and all of those that they have not."""
    own = stock_by_face(part.reserved or ())
    closed = {name for other in plan.stations if other is not part for name in other.racks}
    if plan.rules.rack_count == "distinct" and closed.intersection(part.racks):
        return own  # A new rack in place of a shared one would be one more.
    faces, shown = dict(own), set(part.racks)
    for face, stock in wave.free_stock().items():
        rack_id = face[0]
        second_face = plan.rules.one_face and rack_id in shown and face not in own
        may_come = wave.racks[rack_id].station_id in (None, part.station_id)
        if may_come and rack_id not in closed and not second_face:
            faces[face] = stock
            shown.add(rack_id)
    return faces
