"""Solving the sequence model on CP-SAT, in attempts of growing length and effort."""

import math
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from ortools.sat.python.cp_model import CpSolverSolutionCallback

from pileon.model import Budget, Deadline, Status
from pileon.solvers.engines import cpsat
from pileon.solvers.sequencing.model import SequenceModel
from pileon.solvers.sequencing.steps import BestSequence
from pileon.solvers.sequencing.time_slicing import MOVES_PER_EFFORT

_FIRST_EFFORT = 0.002
_EFFORT_PER_CELL = 1e-5
LARGEST_MODEL = 2_000_000
_MANY_UNITS = 1_000
"""The LP slows the search down, but without it CP-SAT splits a large line a unit at a time."""


def effort_of(budget: Budget) -> float:
    """An iteration limit in CP-SAT's deterministic time, so that it too ends a solve."""
    return math.inf if budget.iterations is None else max(1.0, budget.iterations / MOVES_PER_EFFORT)


class _Reporter(CpSolverSolutionCallback):
    def __init__(self, best: BestSequence, formulation: SequenceModel) -> None:
        super().__init__()
        self._best, self._formulation = best, formulation

    def on_solution_callback(self) -> None:
        self._best.offer(self._formulation.steps(list(self.response_proto.solution)))


class ModelSearch:
    """Looks for a shorter sequence in one formulation, over ever more positions."""

    def __init__(
        self, best: BestSequence, seed: int, *, spare_bin: bool = False, limit: int | None = None
    ) -> None:
        self._best, self._seed, self._spare_bin = best, seed, spare_bin
        self._task = task = best.task
        if limit is not None:
            self._task = replace(task, visits_left=np.minimum(task.visits_left, limit + 1))
        self._speaks_for_all = limit is None and not spare_bin
        self._needs_lp = task.lines.units.max() > _MANY_UNITS
        self._bound = 0
        self._built: SequenceModel | None = None
        self._build_seconds = 0.0

    @property
    def exhausted(self) -> bool:
        """The formulation has no sequence that is shorter than the best."""
        return self._horizon() < max(self._bound, self._best.bound)

    @property
    def too_large(self) -> bool:
        return self._size() > LARGEST_MODEL

    def _horizon(self) -> int:
        most = min(self._best.most_visits, self._task.most_visits)
        return min(most, 2 * max(self._bound, self._best.bound))

    def _size(self) -> int:
        return self._horizon() * (len(self._task.lines.sku) + len(self._task.slots.sku))

    def slices(self, deadline: Deadline, *, largest: int, total: float = math.inf) -> Iterator[int]:
        """Attempts of growing effort. Once there is a sequence, only a small model is tried."""
        effort = min(total / 2, _FIRST_EFFORT + _EFFORT_PER_CELL * self._size(), 0.1)
        while not self.exhausted and effort < total:
            yield int(effort * MOVES_PER_EFFORT)
            if self._best.steps is None or self._size() <= largest:
                self.attempt(deadline, effort, workers=1)
            effort *= 3

    def attempt(self, deadline: Deadline, effort: float, workers: int) -> None:
        while not self.exhausted and (formulation := self._build(deadline)):
            horizon = len(formulation.used)
            solver = cpsat.new_solver(workers, self._seed)
            solver.parameters.max_deterministic_time = effort
            solver.parameters.linearization_level = 2 if self._needs_lp else 0
            solver.parameters.cp_model_probing_level = 0
            solver.parameters.symmetry_level = 0
            solver.parameters.max_presolve_iterations = 1
            # Loading and freeing a model cannot be interrupted, and grow as building it does.
            end = deadline.earlier(self._build_seconds / 2)
            if end.expired():
                return
            status = cpsat.run(solver, formulation.model, end, _Reporter(self._best, formulation))
            proved = math.ceil(solver.best_objective_bound - 1e-6)
            self._bound = max(
                self._bound,
                horizon + 1 if status == Status.INFEASIBLE else min(proved, horizon + 1),
            )
            if self._speaks_for_all:
                self._best.raise_bound(self._bound)
            if status != Status.INFEASIBLE:
                return

    def _build(self, deadline: Deadline) -> SequenceModel | None:
        horizon = self._horizon()
        if self._built is not None and len(self._built.used) == horizon:
            return self._built
        if self.too_large:
            return None
        started, give_up = time.monotonic(), deadline.share(0.6)
        formulation = SequenceModel(self._task, horizon, spare_bin=self._spare_bin)
        if any(give_up.expired() for _ in formulation.build()):
            return None
        formulation.model.add(formulation.used[min(horizon, self._best.bound) - 1] == 1)
        self._built, self._build_seconds = formulation, time.monotonic() - started
        return formulation
