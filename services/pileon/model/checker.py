"""Checks a plan against its problem without any solver."""

from collections import Counter
from collections.abc import Iterable, Mapping

from pileon.model.eligibility import refusal
from pileon.model.lot_checker import check_lots
from pileon.model.plan import Assignment, Plan, StationPlan
from pileon.model.problem import Face, Order, Problem, Rack, Station, stock_by_face, totals
from pileon.model.replay import InvalidPlanError, check_sequence
from pileon.model.rules import Rules
from pileon.model.totes import OpenTote, Size, room_for, unit_sizes, uses_totes
from pileon.model.workload import Workload, can_hold, workload_of
from pileon_contracts.shapes import Stock


def check(problem: Problem, plan: Plan) -> None:
    """Raise `InvalidPlanError` unless the plan can be carried out and its totals are true."""
    check_against(workload_of(problem), problem, plan)
    check_lots(problem, plan)
    orders = {order.order_id: order for order in problem.orders}
    stations = {station.station_id: station for station in problem.stations}
    for part in plan.stations:
        if uses_totes(stations[part.station_id]):
            _check_totes(stations[part.station_id], part, orders)


def check_against(workload: Workload, problem: Problem, plan: Plan) -> None:
    """`check` without lots and totes, for a solver that has the problem's workload."""
    if not plan.status.solved:
        raise InvalidPlanError(f"there is no plan to check: its status is {plan.status}")
    orders = {order.order_id: order for order in problem.orders}
    racks = {rack.rack_id: rack for rack in problem.racks}
    stations = {station.station_id: station for station in problem.stations}
    _known_once("station", (part.station_id for part in plan.stations), stations)
    placed = [order for part in plan.stations for order in part.orders]
    _known_once("order", placed + [left.order_id for left in plan.unassigned], orders)
    for part in plan.stations:
        _known_once("rack", part.racks, racks)
    if not plan.rules.share_racks:
        _known_once("rack", (rack for part in plan.stations for rack in part.racks), racks)

    for part in plan.stations:
        _check_station(stations[part.station_id], part, assignment_of(part, orders, racks), racks)
    claims = [_claim(part) for part in plan.stations]
    _check_stock(plan, racks, [claim for claim in claims if claim is not None])
    _check_totals(plan, claims)
    loads = {part.station_id: [orders[order] for order in part.orders] for part in plan.stations}
    missed = workload.shortfall(problem, [loads.get(station_id, []) for station_id in stations])
    if plan.rules.strict and (missed.required_orders or missed.orders or missed.units):
        raise InvalidPlanError(f"a strict plan may miss nothing, but it has {missed}")
    if plan.shortfall != missed:
        raise InvalidPlanError(f"the plan states {plan.shortfall}, but it has {missed}")


def assignment_of(
    part: StationPlan, orders: Mapping[str, Order], racks: Mapping[str, Rack]
) -> Assignment:
    """What sequencing is given for one station of a plan."""
    return Assignment(
        station_id=part.station_id,
        bins=part.bins,
        orders=tuple(orders[order] for order in part.orders),
        racks=tuple(racks[r] for r in part.racks) if part.reserved is None else part.reserved,
    )


def count_racks(shares: Iterable[Iterable[Rack]], rules: Rules) -> int:
    """The objective, for stations that get these shares."""
    faces = [face for share in shares for face in stock_by_face(share)]
    return len(set(faces)) if rules.rack_count == "distinct" else len(faces)


def _known_once(kind: str, names: Iterable[str], known: Mapping[str, object]) -> None:
    for name, count in Counter(names).items():
        if name not in known:
            raise InvalidPlanError(f"{kind} {name!r} is not in the problem")
        if count > 1:
            raise InvalidPlanError(f"{kind} {name!r} is in the plan {count} times")


def _check_station(
    station: Station, part: StationPlan, assignment: Assignment, racks: Mapping[str, Rack]
) -> None:
    where = f"station {station.station_id!r}"
    if part.bins != station.bins:
        raise InvalidPlanError(f"{where} has {station.bins} bins, not {part.bins}")
    demand = totals(line for order in assignment.orders for line in order.lines)
    if not can_hold(station, len(part.orders), units := sum(demand.values())):
        load = f"{len(part.orders)} orders and {units} units"
        raise InvalidPlanError(f"{where} is above its maximum with {load}")
    for order in assignment.orders:
        if refused := refusal(station, order):
            raise InvalidPlanError(f"{where} has order {order.order_id!r}, but {refused.detail}")
    for name in part.racks:
        if (pin := racks[name].station_id) not in (None, station.station_id):
            raise InvalidPlanError(f"{where} has rack {name!r}, which is pinned to {pin!r}")
    if sorted(rack.rack_id for rack in assignment.racks) != sorted(part.racks):
        raise InvalidPlanError(f"{where}: its reserved stock is not on exactly its racks")
    supply = totals(row for rack in assignment.racks for row in rack.stock)
    for sku, needed in demand.items():
        if needed > (held := supply.get(sku, 0)):
            raise InvalidPlanError(f"{where} needs {needed} of {sku!r}, but its racks hold {held}")
    if part.visits is not None:
        check_sequence(assignment, part.visits)


def _check_totes(station: Station, part: StationPlan, orders: Mapping[str, Order]) -> None:
    sizes = {order: unit_sizes(orders[order].lines) for order in part.orders}
    totes: dict[str, OpenTote] = {}
    for step in (step for visit in part.visits or () for step in visit.instructions):
        where = f"station {station.station_id!r}, order {step.order_id!r}"
        for pick in step.picks:
            number, load = totes.get(step.order_id, OpenTote())
            if pick.tote is None or pick.tote < number:
                cause = "names no tote" if pick.tote is None else f"goes back to tote {pick.tote}"
                raise InvalidPlanError(f"{where}: a pick of {pick.sku!r} {cause}")
            unit = sizes[step.order_id].get(pick.sku, Size())
            load = load if pick.tote == number else Size()
            if pick.quantity > room_for(unit, station, load):
                raise InvalidPlanError(f"{where}: tote {pick.tote} is filled past its limits")
            totes[step.order_id] = OpenTote(pick.tote, load.plus(unit, pick.quantity))


def _claim(part: StationPlan) -> tuple[Rack, ...] | None:
    """The stock that a station takes for itself, where the plan says."""
    if part.reserved is not None or part.visits is None:
        return part.reserved
    picked: dict[str, list[Stock]] = {}
    for visit in part.visits:
        picks = (pick for step in visit.instructions for pick in step.picks)
        rows = (Stock(pick.sku, pick.quantity, visit.face) for pick in picks)
        picked.setdefault(visit.rack_id, []).extend(rows)
    return tuple(Rack(rack_id, tuple(rows)) for rack_id, rows in picked.items())


def _check_stock(plan: Plan, racks: Mapping[str, Rack], claims: list[tuple[Rack, ...]]) -> None:
    if (plan.rules.share_racks or plan.rules.one_face) and len(claims) < len(plan.stations):
        raise InvalidPlanError("to check shared racks or faces, stations need reserved or visits")
    left = stock_by_face(racks[rack] for part in plan.stations for rack in part.racks)
    shown: dict[str, Face] = {}
    for claim in claims:
        for face, units in stock_by_face(claim).items():
            if plan.rules.one_face and shown.setdefault(face[0], face) != face:
                raise InvalidPlanError(f"rack {face[0]!r} shows more than one face")
            stock = left.get(face, {})
            for sku, quantity in units.items():
                if quantity > stock.get(sku, 0):
                    raise InvalidPlanError(f"rack {face[0]!r} gives more of {sku!r} than it holds")
                stock[sku] -= quantity


def _check_totals(plan: Plan, claims: list[tuple[Rack, ...] | None]) -> None:
    if None not in claims:
        racks = count_racks((claim or () for claim in claims), plan.rules)
        if plan.racks_used != racks:
            raise InvalidPlanError(f"the plan states {plan.racks_used} racks, but uses {racks}")
    if plan.rack_visits is not None:
        visits = sum(len(part.visits or ()) for part in plan.stations)
        if plan.rack_visits != visits:
            raise InvalidPlanError(f"the plan states {plan.rack_visits} visits, but has {visits}")
