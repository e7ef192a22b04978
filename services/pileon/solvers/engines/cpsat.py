"""Running CP-SAT within a deadline."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Event, Thread

from ortools.sat.python import cp_model

from pileon.model import Deadline, Status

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
