"""One wave from end to end: allocate, and sequence every station.

The true cost is visits. So `auto` sequences an early allocation, and if that needs revisits it
seeks an allocation that fits the stations' bins. Where many revisits cannot be avoided, it spends
its time on sequencing instead, and lets the stations use more racks.
"""

import time
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from pileon.batch.spare_stock import with_spare_stock
from pileon.model import (
    Budget,
    Deadline,
    Plan,
    Problem,
    Progress,
    Rack,
    Rules,
    Sequence,
    StationPlan,
    Status,
)
from pileon.model.checker import assignment_of, count_racks
from pileon.model.problem import stock_by_face
from pileon.model.totals import totals_of
from pileon.solvers import sequencing
from pileon.solvers.allocation import AllocationParams
from pileon.solvers.allocation.solve import AllocationSolver
from pileon.solvers.engines.gc import full_collections_deferred
from pileon.solvers.sequencing import SequencingParams


@dataclass(frozen=True, slots=True, kw_only=True)
class PlanParams:
    """Each `share` is a fraction of the time that is left when its phase begins."""

    allocation: AllocationParams = field(default_factory=AllocationParams)
    sequencing: SequencingParams = field(default_factory=SequencingParams)

    share_racks_if_needed: bool = False

    trial_share: float = 0.15
    """This is for finding out whether racks must be shared."""
    one_allocation_share: float = 0.7
    """This is for the paper's methods, which allocate once."""
    early_allocation_share: float = 0.25
    later_allocation_share: float = 0.9
    draft_share: float = 0.3
    draft_iterations: int = 5_000
    slow_draft_share: float = 0.15
    many_revisits: float = 0.25
    """With more revisits than this for each rack, time saves more in sequencing than in racks."""
    hopeless_revisits: float = 1.0
    """With more than this, no allocation without revisits is sought."""
    search_share: float = 0.7
    search_share_with_many_revisits: float = 0.9
    """The rest of the final sequences' time is for finishing orders early."""


@full_collections_deferred()
def allocate(problem: Problem, rules: Rules, budget: Budget, params: PlanParams) -> Plan:
    solver = _start_allocating(problem, rules, budget, params)
    solver.improve(solver.deadline)
    return solver.checked(solver.plan())


@full_collections_deferred()
def plan(problem: Problem, rules: Rules, budget: Budget, params: PlanParams) -> Plan:
    """Allocate orders and racks to the stations, and give each station its visits."""
    solver = _start_allocating(problem, rules, budget, params)
    sequencer = _Sequencer(problem, budget, params)
    if params.allocation.method == "auto" and rules.rack_count == "pairs":
        candidates = _drafts(solver, sequencer, params)
    else:
        solver.improve(solver.deadline.share(params.one_allocation_share))
        candidates = [solver.plan()]
    for candidate in candidates:
        final = sequencer.finish(candidate, solver.deadline)
        if final.status.solved:
            break
    return solver.checked(final)


def _start_allocating(
    problem: Problem, rules: Rules, budget: Budget, params: PlanParams
) -> AllocationSolver:
    """Turn to shared racks if a short search without them leaves out orders that they can place."""
    solver = AllocationSolver(problem, rules, budget, params.allocation)
    if rules.share_racks or not params.share_racks_if_needed or len(problem.stations) == 1:
        return solver
    if solver.lacks_racks:
        solver.improve(solver.deadline.share(params.trial_share))
    if not solver.lacks_racks:
        return solver
    rest = replace(budget, time_limit=solver.deadline.remaining())
    shared = AllocationSolver(problem, replace(rules, share_racks=True), rest, params.allocation)
    shared.started = solver.started
    if shared.violations[:2] >= solver.violations[:2]:
        shared.improve(shared.deadline.share(params.trial_share))
    return shared if shared.violations[:2] < solver.violations[:2] else solver


def _drafts(solver: AllocationSolver, sequencer: "_Sequencer", params: PlanParams) -> list[Plan]:
    """A *draft* is an allocation with quick sequences. The best draft comes first."""
    greedy_racks = solver.racks
    solver.improve(solver.deadline.share(params.early_allocation_share))
    started = time.monotonic()
    early = sequencer.draft(solver.plan(), solver.deadline)
    revisits, missed = totals_of(early.stations).revisits or 0, solver.violations
    took = time.monotonic() - started
    # On a very large wave, the time that is left can save more revisits than racks.
    slow = took > params.slow_draft_share * solver.deadline.remaining()
    if slow and not any(missed) and revisits > 2 * (greedy_racks - solver.racks):
        return [early]
    # What follows the search is another draft and then the final sequences.
    deadline = solver.deadline.earlier(2 * took)
    deadline = deadline.share(params.later_allocation_share)
    if deadline.expired() or (early.status in (Status.OPTIMAL, Status.INFEASIBLE) and not revisits):
        return [early]
    complete = not solver.needs_repair
    if complete and revisits > params.hopeless_revisits * solver.racks:
        return [early]
    later = solver.plan_without_revisits(early, deadline) if revisits else None
    if later is None and complete and revisits > params.many_revisits * solver.racks:
        return [early]
    if later is None:
        solver.improve(deadline)
        later = solver.plan()
    later = sequencer.draft(later, solver.deadline)
    if solver.violations < missed or not early.status.solved:
        return [later]
    return sorted([later, replace(early, lower_bound=later.lower_bound)], key=_cost)


def _cost(draft: Plan) -> tuple[int, int, int]:
    return draft.rack_visits or 0, draft.racks_used, len(draft.unassigned)


class _Sequencer:
    def __init__(self, problem: Problem, budget: Budget, params: PlanParams) -> None:
        self._problem = problem
        self._orders = {order.order_id: order for order in problem.orders}
        self._racks = {rack.rack_id: rack for rack in problem.racks}
        self._budget, self._params = budget, params
        self._proved: set[StationPlan] = set()

    def draft(self, allocated: Plan, deadline: Deadline) -> Plan:
        """Add quick sequences. The racks and the status stay those of the allocation."""
        most = self._params.draft_iterations
        iterations = min(most, self._budget.iterations or most)
        budget = replace(self._budget, iterations=iterations, workers=1)
        deadline, parts = deadline.share(self._params.draft_share), []
        for done, part in enumerate(allocated.stations):
            share = deadline.share(1 / (len(allocated.stations) - done))
            found = self._sequence(part, budget, share, SequencingParams())
            parts.append(replace(part, visits=found.visits))
            if found.status is Status.OPTIMAL:
                self._proved.add(parts[-1])
        return self._with_visits(allocated, parts)

    def finish(self, draft: Plan, deadline: Deadline) -> Plan:
        """Sequence each station as well as time allows, and drop any rack that is not visited."""
        if not draft.status.solved:
            return draft
        params, method = self._params.sequencing, self._params.sequencing.method
        drafts_count = method == "auto" and params.max_revisits is None
        revisits, share = totals_of(draft.stations).revisits or 0, self._params.search_share
        if drafts_count and revisits and not deadline.expired():
            draft = with_spare_stock(self._problem, draft)
        if revisits > self._params.many_revisits * draft.racks_used:
            share = self._params.search_share_with_many_revisits
        parts = list(draft.stations)
        to_do = [n for n, part in enumerate(parts) if not (drafts_count and part in self._proved)]
        proved = draft.status is Status.OPTIMAL
        searching = deadline.share(share if method == "auto" else 1)
        for done, number in enumerate(to_do):
            part, known = parts[number], parts[number].visits if drafts_count else None
            if known is not None and searching.expired():
                proved = False
                continue
            until = searching.share(1 / (len(to_do) - done))
            found = self._sequence(part, self._budget, until, params)
            if not found.status.solved:
                return self._no_plan(draft, part, found)
            proved &= found.status is Status.OPTIMAL
            if known is None or len(found.visits) < len(known):
                parts[number] = replace(part, visits=found.visits)
        if method == "auto":
            parts = list(self._finished_early(parts, deadline))
        parts = [_visited_only(part) for part in parts]
        racks = count_racks((part.reserved or () for part in parts), draft.rules)
        status = Status.OPTIMAL if proved and racks <= draft.racks_used else Status.FEASIBLE
        return replace(self._with_visits(draft, parts), status=status, racks_used=racks)

    def _finished_early(
        self, parts: list[StationPlan], deadline: Deadline
    ) -> Iterator[StationPlan]:
        for done, part in enumerate(parts):
            if part.visits and not deadline.expired():
                assignment = assignment_of(part, self._orders, self._racks)
                share, seed = deadline.share(1 / (len(parts) - done)), self._budget.seed
                yield replace(
                    part, visits=sequencing.finish_early(assignment, part.visits, share, seed)
                )
            else:
                yield part

    def _no_plan(self, draft: Plan, part: StationPlan, found: Sequence) -> Plan:
        """One station's failure proves nothing of the wave, unless that station had all of it."""
        share = {(rack.rack_id, row.face) for rack in part.reserved or () for row in rack.stock}
        had_all = len(draft.stations) == 1 and not draft.unassigned
        had_all = had_all and share == stock_by_face(self._racks.values()).keys()
        where = f"station {part.station_id!r}{'' if had_all else ', in the allocation found'}"
        return Plan(
            status=found.status if had_all else Status.UNKNOWN,
            rules=draft.rules,
            detail=f"{where}: {found.detail}",
        )

    def _sequence(
        self, part: StationPlan, budget: Budget, deadline: Deadline, params: SequencingParams
    ) -> Sequence:
        return sequencing.sequence(
            assignment_of(part, self._orders, self._racks),
            replace(budget, time_limit=deadline.remaining(), on_progress=None),
            replace(params, finish_early=False),
        )

    def _with_visits(self, allocated: Plan, parts: list[StationPlan]) -> Plan:
        if not allocated.status.solved:
            return allocated
        visits = sum(len(part.visits or ()) for part in parts)
        if self._budget.on_progress:
            self._budget.on_progress(Progress("sequencing", visits, allocated.lower_bound))
        return replace(allocated, stations=tuple(parts), rack_visits=visits)


def _visited_only(part: StationPlan) -> StationPlan:
    visited = {(visit.rack_id, visit.face) for visit in part.visits or ()}
    reserved = tuple(
        Rack(rack.rack_id, stock)
        for rack in part.reserved or ()
        if (stock := tuple(row for row in rack.stock if (rack.rack_id, row.face) in visited))
    )
    return replace(part, racks=tuple(rack.rack_id for rack in reserved), reserved=reserved)
