"""The default method: a greedy start, the compiled search, and proofs beside it."""

from pileon.model import Budget, Deadline
from pileon.solvers.engines.threads import worker_count
from pileon.solvers.sequencing.bounds import bin_bound, cover_bound
from pileon.solvers.sequencing.cover_proof import prove_cover
from pileon.solvers.sequencing.incumbent import Incumbent
from pileon.solvers.sequencing.paper import ModelSearch, effort_of
from pileon.solvers.sequencing.relaxation import prove_by_relaxation
from pileon.solvers.sequencing.search import Search
from pileon.solvers.sequencing.turns import Job, on_threads, take_turns

_BEFORE_THREADS = 12_000
"""Most solves end within this many moves, sooner than threads would start."""
_SMALL_MODEL = 4_000


def greedy(best: Incumbent, budget: Budget, deadline: Deadline) -> Search:
    search = Search(best, budget, deadline, stream=0)
    search.greedy()
    for bound in (cover_bound, bin_bound):
        if not best.settled.is_set():
            best.raise_bound(bound(best.task))
    return search


def auto(best: Incumbent, budget: Budget, deadline: Deadline) -> None:
    search = greedy(best, budget, deadline)
    if deadline.expired():
        return
    model = ModelSearch(best, budget.seed)
    main = Job(search.slices())
    jobs = [
        main,
        Job(prove_by_relaxation(best), leads=False),
        Job(prove_cover(best, budget.seed, deadline), share=0.5, leads=False),
        Job(model.slices(deadline, largest=_SMALL_MODEL), share=0.5, leads=False),
    ]
    take_turns(jobs, deadline, until=_BEFORE_THREADS)
    workers = worker_count(budget)
    if workers == 1 or main not in jobs or deadline.expired():
        take_turns(jobs, deadline)
    else:
        jobs.remove(main)
        search.moves_left /= workers
        others = [Search(best, budget, deadline, stream) for stream in range(1, workers)]
        for other in others:
            other.moves_left = search.moves_left
        beside_proofs = Job(others[0].slices(), share=0.25, spent=_BEFORE_THREADS)
        lanes = [[main], [*jobs, beside_proofs], *([Job(other.slices())] for other in others[1:])]
        on_threads(lanes, deadline, best.settled)
    if best.steps is None:
        model.attempt(deadline, effort_of(budget), workers)
