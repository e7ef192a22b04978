"""The default method: a greedy start, the compiled search, and proofs beside it."""

from pileon.model import Budget, Deadline
from pileon.solvers.engines.threads import worker_count
from pileon.solvers.sequencing.incumbent import Incumbent
from pileon.solvers.sequencing.paper.methods import FormulationSearch, effort_of
from pileon.solvers.sequencing.proofs.counting import bin_bound, cover_bound
from pileon.solvers.sequencing.proofs.cover import prove_cover
from pileon.solvers.sequencing.proofs.relaxation import prove_by_relaxation
from pileon.solvers.sequencing.search.widening import WideningSearch
from pileon.solvers.sequencing.turns import Strand, on_threads, take_turns

_BEFORE_THREADS = 12_000
"""Most solves end within this many moves, sooner than threads would start."""
_SMALL_MODEL = 4_000


def greedy(best: Incumbent, budget: Budget, deadline: Deadline) -> WideningSearch:
    search = WideningSearch(best, budget, deadline, stream=0)
    search.greedy()
    for bound in (cover_bound, bin_bound):
        if not best.settled.is_set():
            best.raise_bound(bound(best.task))
    return search


def auto(best: Incumbent, budget: Budget, deadline: Deadline) -> None:
    search = greedy(best, budget, deadline)
    if deadline.expired():
        return
    model = FormulationSearch(best, budget.seed)
    main = Strand(search.slices())
    strands = [
        main,
        Strand(prove_by_relaxation(best), leads=False),
        Strand(prove_cover(best, budget.seed, deadline), share=0.5, leads=False),
        Strand(model.slices(deadline, largest=_SMALL_MODEL), share=0.5, leads=False),
    ]
    take_turns(strands, deadline, until=_BEFORE_THREADS)
    workers = worker_count(budget)
    if workers == 1 or main not in strands or deadline.expired():
        take_turns(strands, deadline)
    else:
        strands.remove(main)
        search.moves_left /= workers
        others = [WideningSearch(best, budget, deadline, stream) for stream in range(1, workers)]
        for other in others:
            other.moves_left = search.moves_left
        beside_proofs = Strand(others[0].slices(), share=0.25, spent=_BEFORE_THREADS)
        lanes = [
            [main],
            [*strands, beside_proofs],
            *([Strand(other.slices())] for other in others[1:]),
        ]
        on_threads(lanes, deadline, best.settled)
    if best.steps is None:
        model.attempt(deadline, effort_of(budget), workers)
