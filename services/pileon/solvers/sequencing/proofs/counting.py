"""Bounds on the visits that take only counting."""

import math

import numpy as np

from pileon.solvers.sequencing.task import Task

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
