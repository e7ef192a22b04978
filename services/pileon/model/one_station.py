"""A whole problem at one station: how `sequence` poses it, and how its plan is checked."""

from dataclasses import dataclass, replace

from pileon.model.lot_checker import check_lots
from pileon.model.plan import Assignment, Plan, Reason, Sequence, StationPlan, Unassigned
from pileon.model.problem import Problem
from pileon.model.replay import InvalidPlanError, check_sequence
from pileon.model.totals import totals_of
from pileon_contracts.shapes import FixedOrder, FixedVisit, OpenBin, Visit


@dataclass(frozen=True, kw_only=True)
class Start:
    """What is already settled at the station that `pileon sequence` plans."""

    open_bins: tuple[OpenBin, ...] = ()
    first_visits: tuple[Visit, ...] = ()
    fixed_visits: tuple[FixedVisit, ...] = ()
    fixed_orders: tuple[FixedOrder, ...] = ()


def whole_assignment(problem: Problem, start: Start, bins: int) -> Assignment:
    """Every order and rack, whatever the problem's pins and workload limits."""
    return Assignment(
        station_id=problem.stations[0].station_id if len(problem.stations) == 1 else "s1",
        bins=bins,
        orders=tuple(order for order in problem.orders if order.lines),
        racks=problem.racks,
        **vars(start),
    )


def plan_of(sequence: Sequence, assignment: Assignment, problem: Problem) -> Plan:
    plan = Plan(
        status=sequence.status,
        lower_bound=sequence.lower_bound,
        bound_on="visits",
        solve_seconds=sequence.solve_seconds,
        detail=sequence.detail,
    )
    if not sequence.status.solved:
        return plan
    part = StationPlan(
        station_id=assignment.station_id,
        bins=assignment.bins,
        orders=tuple(order.order_id for order in assignment.orders),
        racks=tuple(dict.fromkeys(visit.rack_id for visit in sequence.visits)),
        visits=sequence.visits,
    )
    empty = (order.order_id for order in problem.orders if not order.lines)
    return replace(
        plan,
        racks_used=len(sequence.visits) - sequence.revisits,
        rack_visits=len(sequence.visits),
        stations=(part,),
        unassigned=tuple(Unassigned(order, Reason.NO_UNITS, "it has no lines") for order in empty),
    )


def check_one_station(problem: Problem, start: Start, plan: Plan, bins: int | None) -> None:
    """Raise `InvalidPlanError` unless the plan finishes every order from the start."""
    if len(plan.stations) != 1 or (visits := plan.stations[0].visits) is None:
        raise InvalidPlanError("a sequence must have one station, with visits")
    (part,) = plan.stations
    assignment = replace(
        whole_assignment(problem, start, bins or part.bins), station_id=part.station_id
    )
    check_sequence(assignment, visits)
    if sorted(part.orders) != sorted(order.order_id for order in assignment.orders):
        raise InvalidPlanError("the orders that it lists are not those that its visits finish")
    known = {rack.rack_id for rack in assignment.racks}
    if not {visit.rack_id for visit in visits} <= set(part.racks) <= known:
        raise InvalidPlanError("the racks that it lists are not those of its visits")
    check_lots(problem, plan)
    faces = len(visits) - (totals_of(plan.stations).revisits or 0)
    for noun, stated, true in (
        ("racks", plan.racks_used, faces),
        ("visits", plan.rack_visits, len(visits)),
    ):
        if stated not in (None, true):
            raise InvalidPlanError(f"the plan states {stated} {noun}, but has {true}")
