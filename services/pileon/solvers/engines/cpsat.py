"""Running CP-SAT within a deadline, and the bin rule as constraints for any of its models."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from threading import Event, Thread

from ortools.sat.python import cp_model
from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from pileon.model import Deadline, Status
from pileon.model.bin_rule import gaps_held, visits_in_omega

_POLL_SECONDS = 0.003

_STATUS = {
    cp_model.OPTIMAL: Status.OPTIMAL,
    cp_model.FEASIBLE: Status.FEASIBLE,
    cp_model.INFEASIBLE: Status.INFEASIBLE,
    cp_model.UNKNOWN: Status.UNKNOWN,
}


class Model(cp_model.CpModel):
    """A model that is freed as soon as it is dropped, rather than in some later solve's time."""

    def _add_pre_pep8_methods(self) -> None:
        """These aliases would tie the model to itself in a reference cycle."""


def new_solver(workers: int, seed: int) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    # The default worker count ignores container limits.
    solver.parameters.num_workers = workers
    solver.parameters.random_seed = seed
    # With CP-SAT's own handler, Ctrl-C during a solve in a thread aborts the process.
    solver.parameters.catch_sigint_signal = False
    return solver


@contextmanager
def interrupted_at(deadline: Deadline, interrupt: Callable[[], object]) -> Iterator[None]:
    """Keep calling `interrupt` from the moment that the deadline passes until the block ends."""
    finished = Event()

    def watch() -> None:
        while not finished.wait(_POLL_SECONDS):
            if deadline.expired():
                interrupt()

    watcher = Thread(target=watch, name="pileon-deadline", daemon=True)
    watcher.start()
    try:
        yield
    finally:
        finished.set()
        watcher.join()


def run(
    solver: cp_model.CpSolver,
    model: cp_model.CpModel,
    deadline: Deadline,
    callback: cp_model.CpSolverSolutionCallback | None = None,
) -> Status:
    """Solve until the deadline passes or is brought forward."""
    solver.parameters.max_time_in_seconds = deadline.remaining()
    with interrupted_at(deadline, solver.stop_search):
        outcome = solver.solve(model, callback)
    if outcome == cp_model.MODEL_INVALID:
        raise RuntimeError(f"CP-SAT refused the model: {model.validate()}")
    return _STATUS[outcome]


Span = tuple[int, int, IntVar]
"""An order's first and last visit, if the Boolean is true."""


def spans_fit_the_bins(
    model: CpModel, bins: int, visits: int, spans: Iterable[Span]
) -> dict[int, IntVar]:
    """The caller sees to it that at most one span of each order is chosen.

    Returns the Booleans that it adds, for a complete hint: each says that its visit has no Δ.
    """
    added = {}
    open_after, omega, delta = ([list[IntVar]() for _ in range(visits)] for _ in range(3))
    for first, last, chosen in spans:
        if first == last:
            delta[first].append(chosen)
        for visit in gaps_held(first, last):
            open_after[visit].append(chosen)
        for visit in visits_in_omega(first, last):
            omega[visit].append(chosen)
    for visit in range(visits):
        if len(open_after[visit]) > bins:
            model.add(LinearExpr.sum(open_after[visit]) <= bins)
        if delta[visit] and len(omega[visit]) >= bins:
            added[visit] = no_delta = model.new_bool_var("")
            model.add_bool_and([~chosen for chosen in delta[visit]]).only_enforce_if(no_delta)
            model.add(LinearExpr.sum(omega[visit]) - no_delta <= bins - 1)
    return added
