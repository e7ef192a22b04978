"""One wave from end to end: allocate, and sequence every station.

The true cost is visits. So `auto` sequences an early allocation, and if that needs revisits it
spends the rest of its time on an allocation that fits the stations' bins.
"""

import time
from collections.abc import Iterator
from dataclasses import replace

from pileon.model import (
    Assignment,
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
from pileon.solvers.allocation.wave_solver import WaveSolver
from pileon.solvers.engines.gc import full_collections_deferred

_SHARE_FOR_ONE_ALLOCATION = 0.7
_SHARE_FOR_EARLY_ALLOCATION = 0.25
_SHARE_FOR_LATER_ALLOCATION = 0.9
_SHARE_FOR_A_DRAFT = 0.3
_SHARE_OF_A_SLOW_DRAFT = 0.15
_SHARE_FOR_UNPROVED = 0.7
_DRAFT_ITERATIONS = 5_000
_NOTHING = Assignment(station_id="", bins=1, orders=(), racks=())


@full_collections_deferred()
def plan(
    problem: Problem,
    *,
    method: str = "auto",
    sequencing_method: str = "auto",
    rules: Rules | None = None,
    budget: Budget | None = None,
    tau: int = 1,
    max_revisits: int | None = None,
) -> Plan:
    """Allocate orders and racks to the stations, and give each station its visits."""
    rules, budget = rules or Rules(), budget or Budget()
    # An empty assignment has the options checked and the kernels loaded before the clock starts.
    sequencing.sequence(_NOTHING, method=sequencing_method, max_revisits=max_revisits)
    solver = WaveSolver(problem, method, rules, budget, tau)
    sequencer = _Sequencer(problem, budget)
    if method == "auto" and rules.rack_count == "pairs":
        candidates = _drafts(solver, sequencer)
    else:
        solver.improve(solver.deadline.share(_SHARE_FOR_ONE_ALLOCATION))
        candidates = [solver.plan()]
    for candidate in candidates:
        final = sequencer.finish(candidate, solver.deadline, sequencing_method, max_revisits)
        if final.status.solved:
            break
    return solver.checked(final)


def _drafts(solver: WaveSolver, sequencer: "_Sequencer") -> list[Plan]:
    """Allocations with quick sequences, the best first."""
    greedy_racks = solver.racks
    solver.improve(solver.deadline.share(_SHARE_FOR_EARLY_ALLOCATION))
    started = time.monotonic()
    early = sequencer.draft(solver.plan(), solver.deadline)
    revisits, missed = totals_of(early.stations).revisits or 0, solver.misses
    took = time.monotonic() - started
    # On a very large wave, the time that is left can save more revisits than racks.
    slow = took > _SHARE_OF_A_SLOW_DRAFT * solver.deadline.remaining()
    if slow and not any(missed) and revisits > 2 * (greedy_racks - solver.racks):
        return [early]
    # What follows the search is another draft and then the final sequences.
    deadline = solver.deadline.earlier(2 * took)
    deadline = deadline.share(_SHARE_FOR_LATER_ALLOCATION)
    if deadline.expired() or (early.status in (Status.OPTIMAL, Status.INFEASIBLE) and not revisits):
        return [early]
    later = solver.plan_without_revisits(early, deadline) if revisits else None
    if later is None:
        solver.improve(deadline)
        later = solver.plan()
    later = sequencer.draft(later, solver.deadline)
    if solver.misses < missed or not early.status.solved:
        return [later]
    return sorted([later, replace(early, lower_bound=later.lower_bound)], key=_cost)


def _cost(draft: Plan) -> tuple[int, int, int]:
    return draft.rack_visits or 0, draft.racks_used, len(draft.unassigned)


class _Sequencer:
    def __init__(self, problem: Problem, budget: Budget) -> None:
        self._orders = {order.order_id: order for order in problem.orders}
        self._racks = {rack.rack_id: rack for rack in problem.racks}
        self._budget = budget
        self._proved: set[StationPlan] = set()

    def draft(self, allocated: Plan, deadline: Deadline) -> Plan:
        """Quick sequences. The racks and the status stay those of the allocation."""
        iterations = min(_DRAFT_ITERATIONS, self._budget.iterations or _DRAFT_ITERATIONS)
        budget = replace(self._budget, iterations=iterations, workers=1)
        deadline, parts = deadline.share(_SHARE_FOR_A_DRAFT), []
        for done, part in enumerate(allocated.stations):
            found = self._sequence(
                part, budget, deadline.share(1 / (len(allocated.stations) - done))
            )
            parts.append(replace(part, visits=found.visits))
            if found.status is Status.OPTIMAL:
                self._proved.add(parts[-1])
        return self._with_visits(allocated, parts)

    def finish(self, draft: Plan, deadline: Deadline, method: str, limit: int | None) -> Plan:
        """The best sequences that the time allows, on only the racks that they visit."""
        if not draft.status.solved:
            return draft
        drafts_count = method == "auto" and limit is None
        parts = list(draft.stations)
        to_do = [n for n, part in enumerate(parts) if not (drafts_count and part in self._proved)]
        proved = draft.status is Status.OPTIMAL
        searching = deadline.share(_SHARE_FOR_UNPROVED if method == "auto" else 1)
        for done, number in enumerate(to_do):
            part, known = parts[number], parts[number].visits if drafts_count else None
            if known is not None and searching.expired():
                proved = False
                continue
            share = searching.share(1 / (len(to_do) - done))
            found = self._sequence(part, self._budget, share, method, limit)
            if not found.status.solved:
                return self._no_plan(draft, part, found)
            proved &= found.status is Status.OPTIMAL
            if known is None or len(found.visits) < len(known):
                parts[number] = replace(part, visits=found.visits)
        if method == "auto":
            parts = list(self._finished_early(parts, deadline))
        parts = [_visited_only(part) for part in parts]
        return replace(
            self._with_visits(draft, parts),
            status=Status.OPTIMAL if proved else Status.FEASIBLE,
            racks_used=count_racks((part.reserved or () for part in parts), draft.rules),
        )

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
        self,
        part: StationPlan,
        budget: Budget,
        deadline: Deadline,
        method: str = "auto",
        limit: int | None = None,
    ) -> Sequence:
        return sequencing.fewest_visits(
            assignment_of(part, self._orders, self._racks),
            method,
            limit,
            replace(budget, time_limit=deadline.remaining(), on_progress=None),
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
