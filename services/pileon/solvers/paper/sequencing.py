"""The paper's sequencing methods: PRSF, PRSF1, and a race of both at several revisit limits."""

from dataclasses import replace

from pileon.model import Budget, Deadline
from pileon.solvers.engines.threads import worker_count
from pileon.solvers.sequencing.beam.widening import WideningSearch
from pileon.solvers.sequencing.bounds.cover import bin_bound, cover_bound
from pileon.solvers.sequencing.model_search import LARGEST_MODEL, ModelSearch, effort_of
from pileon.solvers.sequencing.steps import BestSequence
from pileon.solvers.sequencing.time_slicing import Routine, on_threads

_RACED_LIMITS = (0, 1, 2)
_SHARE_FOR_A_START, _MOVES_FOR_A_START = 0.3, 300_000


def prsf(best: BestSequence, budget: Budget, deadline: Deadline, *, spare_bin: bool) -> bool:
    """Solve PRSF, or PRSF1 with `spare_bin`. Return whether the search was complete."""
    best.raise_bound(max(cover_bound(best.task), bin_bound(best.task)))
    if best.task.visits_left.max() > 1:
        _start(best, budget, deadline.share(_SHARE_FOR_A_START), spare_bin=spare_bin)
    search = ModelSearch(best, budget.seed, spare_bin=spare_bin)
    search.attempt(deadline, effort_of(budget), worker_count(budget))
    return search.exhausted


def _start(best: BestSequence, budget: Budget, deadline: Deadline, *, spare_bin: bool) -> None:
    """With revisits, CP-SAT is slow to find any sequence. Give it the greedy one to beat.

    Where the revisit limit defeats the greedy, the search's first sequence stands in for it.
    """
    task = replace(best.task, bins=best.task.bins - spare_bin)
    if task.bins < max(1, len(task.open_bins)):
        return
    first = BestSequence(task, 0, None)
    moves = min(_MOVES_FOR_A_START, budget.iterations or _MOVES_FOR_A_START)
    search = WideningSearch(first, replace(budget, iterations=moves), deadline, stream=0)
    search.greedy()
    slices = search.slices()
    while first.steps is None and not deadline.expired() and next(slices, None) is not None:
        pass
    if first.steps is not None:
        best.offer(first.steps)


def portfolio(best: BestSequence, budget: Budget, deadline: Deadline) -> None:
    most = int(best.task.visits_left.max()) - 1
    searches = [
        ModelSearch(best, budget.seed, spare_bin=spare_bin, limit=limit)
        for limit in (*(limit for limit in _RACED_LIMITS if limit < most), None)
        for spare_bin in (True, False)
    ]
    routines = [
        Routine(s.slices(deadline, largest=LARGEST_MODEL, total=effort_of(budget)))
        for s in searches
    ]
    workers = min(worker_count(budget), len(routines))
    on_threads([routines[lane::workers] for lane in range(workers)], deadline, best.proved)
