"""Bounds from the faces that must be shown and from the bins, by counting and by CP-SAT."""

import math
from collections.abc import Iterator

import numpy as np
from ortools.sat.python.cp_model import LinearExpr

from pileon.model import Deadline, Status
from pileon.solvers.engines import cpsat
from pileon.solvers.engines.cpsat import Model
from pileon.solvers.sequencing.steps import BestSequence
from pileon.solvers.sequencing.task import Task
from pileon.solvers.sequencing.time_slicing import MOVES_PER_EFFORT

_FIRST_EFFORT = 0.002
_EFFORT_PER_SLOT = 2e-5
_SECONDS_PER_SLOT = 2e-5
"""What it takes to build and load a model, during which CP-SAT cannot be stopped."""


def prove_cover(best: BestSequence, seed: int, deadline: Deadline) -> Iterator[int]:
    """No sequence has fewer visits than the fewest faces that hold everything."""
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


_ROUNDING = 1e-6


def cover_bound(task: Task) -> int:
    """The essential faces, and the others that it takes to supply what those lack."""
    lacking = task.lacking
    slots = task.slots
    useful = ((lacking[slots.sku] > 0) & (task.essential[slots.owner] == 0)).nonzero()[0]
    if not len(useful):
        return int(task.essential.sum())
    face, sku = slots.owner[useful], slots.sku[useful]
    share = np.minimum(1.0, slots.units[useful] / lacking[sku])
    # Prices of SKUs at which no face is worth more than 1 solve the dual of the covering LP.
    price, room = np.zeros(len(lacking)), np.ones(len(task.faces))
    rising = lacking > 0
    for _ in range(12):
        load = np.bincount(face, share * rising[sku], len(room))
        rise = np.full(len(lacking), np.inf)
        np.minimum.at(rise, sku, room[face] / np.maximum(load[face], _ROUNDING**2))
        rise[~rising] = 0.0
        price += rise
        room = np.maximum(0.0, room - np.bincount(face, share * rise[sku], len(room)))
        rising &= rise > _ROUNDING
    return int(task.essential.sum()) + math.ceil(float(price.sum()) - _ROUNDING)


def bin_bound(task: Task) -> int:
    """An order that needs n faces keeps a bin in n − 1 gaps between visits, and a visit serves
    only as many such orders as there are bins in the gaps before and after it."""
    lines, slots, faces = task.lines, task.slots, len(task.faces)
    fullest = slots.by_sku[np.lexsort((slots.units[slots.by_sku], slots.sku[slots.by_sku]))]
    slot = fullest[slots.sku_start[lines.sku + 1] - 1]
    forced = lines.units > task.supply[lines.sku] - slots.units[slot]
    pairs = np.unique(lines.owner[forced] * faces + slots.owner[slot[forced]])
    needed = np.bincount(pairs // faces, minlength=len(task.order_ids))
    np.maximum.at(needed, lines.owner, -(-lines.units // slots.units[slot]))
    orders_on = np.bincount(pairs[needed[pairs // faces] > 1] % faces, minlength=faces)
    by_face = np.maximum(task.essential, -(-orders_on // (2 * task.bins)))
    return max(1 + math.ceil(int((needed - 1).sum()) / task.bins), int(by_face.sum()))
