"""Checking a saved plan: which stations it is held to, and what stands in for fields it lacks."""

from dataclasses import asdict, replace

from pileon.files.plans import PlanFile
from pileon.files.problems import ProblemFile
from pileon.files.text import Note
from pileon.model import InvalidPlanError, Plan, Problem, Rules, Station, check
from pileon.model.one_station import Start, check_one_station
from pileon.model.station_overrides import StationOverrides, common_bins
from pileon.model.workload import workload_of


def check_saved_plan(
    file: ProblemFile, saved: PlanFile, flags: StationOverrides, rules: Rules, note: Note
) -> None:
    """Raise `InvalidPlanError` unless the plan holds, also under the flags and rules asked for."""
    asked = dict(asdict(rules).items() - asdict(Rules()).items())
    plan = replace(saved.plan, rules=replace(saved.plan.rules, **asked))
    if not plan.status.solved:
        raise InvalidPlanError(f"its status is {plan.status}, so it has nothing to replay")
    if plan.bound_on == "visits" or ("bound_on" in saved.left_out and file.start != Start()):
        in_file = common_bins(file.problem) if "bins" in saved.left_out else None
        check_one_station(file.problem, file.start, plan, flags.bins or in_file)
        return
    left_out = saved.left_out
    if not file.problem.stations and saved.planned_for is None:
        # Its shortfall is from minimums that neither file states.
        left_out |= {"shortfall"}
    problem = _with_its_stations(file.problem, saved, flags, note)
    problem = flags.apply(problem, max(station.bins for station in problem.stations))
    check(problem, _with_whole_racks(_completed(plan, problem, left_out, flags), problem))


def _with_its_stations(
    problem: Problem, saved: PlanFile, flags: StationOverrides, note: Note
) -> Problem:
    if saved.planned_for is not None and saved.planned_for.stations:
        if problem.stations:
            note("The plan was made for other stations than the problem's; using the plan's.")
        return replace(problem, **vars(saved.planned_for))
    if problem.stations:
        return problem
    if flags.bins is None and "bins" in saved.left_out:
        note("Neither file says how many bins the stations have; --bins B checks that too.")
    own = tuple(Station(part.station_id, part.bins) for part in saved.plan.stations)
    if len({station.station_id for station in own}) < len(own):
        raise InvalidPlanError("it lists a station twice")
    return replace(problem, stations=own or (Station("s1", 1),))


def _with_whole_racks(plan: Plan, problem: Problem) -> Plan:
    """Without `reserved`, a station has all of each rack that it lists, visited or not."""
    racks = {rack.rack_id: rack for rack in problem.racks}
    listed = [racks.get(rack) for part in plan.stations for rack in part.racks]
    plain = all(rack and len({row.face for row in rack.stock}) == 1 for rack in listed)
    if not plain or plan.rules.share_racks or any(p.reserved is not None for p in plan.stations):
        return plan
    if plan.racks_used != len(listed) and plan.rack_visits is not None:
        return plan
    parts = (replace(p, reserved=tuple(racks[rack] for rack in p.racks)) for p in plan.stations)
    return replace(plan, stations=tuple(parts))


def _completed(
    plan: Plan, problem: Problem, left_out: frozenset[str], flags: StationOverrides
) -> Plan:
    """What the plan never stated, or stated for other limits than the flags', is not a fault."""
    if "bins" in left_out or flags.given:
        bins = {station.station_id: station.bins for station in problem.stations}
        parts = (replace(part, bins=bins.get(part.station_id, part.bins)) for part in plan.stations)
        plan = replace(plan, stations=tuple(parts))
    if "shortfall" in left_out or flags.given:
        orders = {order.order_id: order for order in problem.orders}
        placed = {part.station_id: part.orders for part in plan.stations}
        loads = [
            [orders[order] for order in placed.get(station.station_id, ()) if order in orders]
            for station in problem.stations
        ]
        plan = replace(plan, shortfall=workload_of(problem).shortfall(problem, loads))
    return plan
