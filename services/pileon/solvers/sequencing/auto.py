"""The default method: a greedy start, the compiled search, and bounds beside it."""

from pileon.model import Budget, Deadline
from pileon.solvers.engines.threads import worker_count
from pileon.solvers.sequencing.beam.widening import WideningSearch
from pileon.solvers.sequencing.bounds.cover import bin_bound, cover_bound, prove_cover
from pileon.solvers.sequencing.bounds.relaxation import prove_by_relaxation
from pileon.solvers.sequencing.model_search import ModelSearch, effort_of
from pileon.solvers.sequencing.no_revisit import remove_revisits
from pileon.solvers.sequencing.params import SequencingParams
from pileon.solvers.sequencing.steps import BestSequence
from pileon.solvers.sequencing.time_slicing import Routine, on_threads, take_turns


def greedy(best: BestSequence, budget: Budget, deadline: Deadline) -> WideningSearch:
    search = WideningSearch(best, budget, deadline, stream=0)
    search.greedy()
    for bound in (cover_bound, bin_bound):
        if not best.proved.is_set():
            best.raise_bound(bound(best.task))
    return search


def auto(best: BestSequence, budget: Budget, deadline: Deadline, params: SequencingParams) -> None:
    search = greedy(best, budget, deadline)
    if deadline.expired():
        return
    model = ModelSearch(best, budget.seed)
    main = Routine(search.slices())
    routines = [
        main,
        Routine(prove_by_relaxation(best), leads=False),
        Routine(remove_revisits(best), share=0.25, leads=False),
        Routine(prove_cover(best, budget.seed, deadline), share=0.5, leads=False),
        Routine(model.slices(deadline, largest=params.small_model_cells), share=0.5, leads=False),
    ]
    take_turns(routines, deadline, until=params.moves_before_threads)
    workers = worker_count(budget)
    if workers == 1 or main not in routines or deadline.expired():
        take_turns(routines, deadline)
    else:
        routines.remove(main)
        search.moves_left /= workers
        others = [WideningSearch(best, budget, deadline, stream) for stream in range(1, workers)]
        for other in others:
            other.moves_left = search.moves_left
        beside_bounds = Routine(others[0].slices(), share=0.25, spent=params.moves_before_threads)
        lanes = [
            [main],
            [*routines, beside_bounds],
            *([Routine(other.slices())] for other in others[1:]),
        ]
        on_threads(lanes, deadline, best.proved)
    if best.steps is None:
        model.attempt(deadline, effort_of(budget), workers)
