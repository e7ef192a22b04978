"""The fewest faces that hold everything, proved by CP-SAT. No sequence has fewer visits."""

import math
from collections.abc import Iterator

from ortools.sat.python.cp_model import LinearExpr

from pileon.model import Deadline, Status
from pileon.solvers.engines import cpsat
from pileon.solvers.engines.cpsat import Model
from pileon.solvers.sequencing.incumbent import Incumbent
from pileon.solvers.sequencing.task import Task
from pileon.solvers.sequencing.turns import MOVES_PER_EFFORT

_FIRST_EFFORT = 0.002
_EFFORT_PER_SLOT = 2e-5
_SECONDS_PER_SLOT = 2e-5
"""What it takes to build and load a model, during which CP-SAT cannot be stopped."""


def prove_cover(best: Incumbent, seed: int, deadline: Deadline) -> Iterator[int]:
    task = best.task
    slots = int((task.lacking[task.slots.sku] > 0).sum())
    effort, status, model = _FIRST_EFFORT + _EFFORT_PER_SLOT * slots, Status.UNKNOWN, None
    deadline = deadline.earlier(_SECONDS_PER_SLOT * slots)
    while slots and status != Status.OPTIMAL:
        yield int(effort * MOVES_PER_EFFORT)
        if deadline.expired():
            return
        model = model or _model(task)
        solver = cpsat.new_solver(1, seed)
        solver.parameters.linearization_level = 2
        solver.parameters.max_deterministic_time = effort
        status = cpsat.run(solver, model, deadline)
        best.raise_bound(int(task.essential.sum()) + math.ceil(solver.best_objective_bound - 1e-6))
        if status.solved and task.essential.sum() + solver.objective_value <= best.bound:
            return
        effort *= 4


def _model(task: Task) -> Model:
    model = Model()
    shown = {face: model.new_bool_var("") for face in (task.essential == 0).nonzero()[0].tolist()}
    for holders, lacking in zip(task.holders, task.lacking.tolist(), strict=True):
        if lacking > 0:
            faces = [face for face in holders if face in shown]
            units = [min(holders[face], lacking) for face in faces]
            model.add(LinearExpr.weighted_sum([shown[face] for face in faces], units) >= lacking)
    model.minimize(LinearExpr.sum(list(shown.values())))
    return model
