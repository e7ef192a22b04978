"""Annealing a set of faces on an estimate of the most worth that it can fill.

The estimate is exact where orders have one line. A longer order counts if the faces could fill it
alone, and a penalty stands in for those that must give way where too many want one SKU.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pileon.solvers.allocation.instance import Ints
from pileon.solvers.allocation.large_waves.single_station.reduction import Reduced
from pileon.solvers.engines.compiled import inlined, kernel, routine
from pileon.solvers.engines.random import Generator, below, tolerance

Reals = NDArray[np.float64]

SHOWN, ESTIMATE, BEST, PENALTY = range(4)
"""The entries of `totals`. The penalty is for each unit overdrawn."""
TRIALS = 12
"""How many faces one step tries in place of the one that it drops."""

_DRAWS = 3


class Selection(NamedTuple):
    faces: Ints
    """Every face, the shown ones first."""
    best_faces: Ints
    supply: Ints
    demand: Ints
    """The units that the counted orders of several lines need."""
    lacking: Ints
    """How many lines of each order the supply cannot fill."""
    gain: Reals
    """What each face brought when it was last tried."""
    promise: Reals
    """The best estimate of any set that had the face."""
    totals: Reals
    random: Generator


@inlined
def _worth_of_sku(orders: Reduced, selection: Selection, sku: int) -> float:
    left = selection.supply[sku] - selection.demand[sku]
    if left < 0:
        return float(left * selection.totals[PENALTY])
    return float(orders.table[min(orders.table_start[sku] + left, orders.table_start[sku + 1] - 1)])


@inlined
def _count_order(orders: Reduced, selection: Selection, order: int, sign: int) -> float:
    change, lines = float(sign * orders.worth[order]), orders.lines
    for line in range(lines.start[order], lines.start[order + 1]):
        change -= _worth_of_sku(orders, selection, lines.column[line])
        selection.demand[lines.column[line]] += sign * lines.quantity[line]
        change += _worth_of_sku(orders, selection, lines.column[line])
    return change


@routine
def _shift(orders: Reduced, selection: Selection, face: int, sign: int) -> float:
    """Add a face's stock (sign 1) or take it away (sign −1). Returns the estimate's change."""
    stock, wanted_by, change = orders.stock, orders.wanted_by, 0.0
    for row in range(stock.start[face], stock.start[face + 1]):
        sku = stock.column[row]
        without = selection.supply[sku] + min(0, sign) * stock.quantity[row]
        change -= _worth_of_sku(orders, selection, sku)
        selection.supply[sku] += sign * stock.quantity[row]
        change += _worth_of_sku(orders, selection, sku)
        for line in range(wanted_by.start[sku], wanted_by.start[sku + 1]):
            if without < wanted_by.quantity[line] <= without + stock.quantity[row]:
                order = wanted_by.column[line]
                selection.lacking[order] -= sign
                if selection.lacking[order] == (sign < 0):
                    change += _count_order(orders, selection, order, sign)
    return change


@inlined
def _try(orders: Reduced, selection: Selection, position: int, sign: int) -> float:
    change = _shift(orders, selection, selection.faces[position], sign)
    _shift(orders, selection, selection.faces[position], -sign)
    selection.gain[selection.faces[position]] = sign * change
    return change


@inlined
def _swap(faces: Ints, one: int, other: int) -> None:
    faces[one], faces[other] = faces[other], faces[one]


@inlined
def _keep_if_best(selection: Selection) -> None:
    totals = selection.totals
    for position in range(int(totals[SHOWN])):
        face = selection.faces[position]
        selection.promise[face] = max(selection.promise[face], totals[ESTIMATE])
        if totals[ESTIMATE] > totals[BEST]:
            selection.best_faces[position] = face
    totals[BEST] = max(totals[BEST], totals[ESTIMATE])


@kernel
def resize(orders: Reduced, selection: Selection, sign: int) -> None:
    """Add the face that gains most (sign 1), or drop the one that loses least (sign −1)."""
    shown, chosen, most = int(selection.totals[SHOWN]), 0, -math.inf
    for position in range(shown if sign > 0 else 0, len(selection.faces) if sign > 0 else shown):
        change = _try(orders, selection, position, sign)
        if change > most:
            chosen, most = position, change
    selection.totals[ESTIMATE] += _shift(orders, selection, selection.faces[chosen], sign)
    _swap(selection.faces, chosen, shown + min(0, sign))
    selection.totals[SHOWN] += sign
    selection.totals[BEST] = -math.inf
    _keep_if_best(selection)


@inlined
def _a_likely_position(selection: Selection, first: int, end: int, sign: int) -> int:
    """Of a few places drawn, the one whose face gained most (sign 1) or least (sign −1)."""
    chosen = first + below(selection.random, end - first)
    for _ in range(below(selection.random, 2 * _DRAWS)):
        other = first + below(selection.random, end - first)
        gain, faces = selection.gain, selection.faces
        if sign * gain[faces[other]] > sign * gain[faces[chosen]]:
            chosen = other
    return chosen


@kernel
def anneal(orders: Reduced, selection: Selection, steps: int, temperature: float) -> None:
    """Swap faces. Some must be shown, and some not."""
    faces, shown = selection.faces, int(selection.totals[SHOWN])
    for _ in range(steps):
        leaving = _a_likely_position(selection, 0, shown, -1)
        loss = -_shift(orders, selection, faces[leaving], -1)
        selection.gain[faces[leaving]] = loss
        coming, most = leaving, loss - tolerance(selection.random, temperature)
        for _ in range(TRIALS):
            position = _a_likely_position(selection, shown, len(faces), 1)
            gain = _try(orders, selection, position, 1)
            if gain > most:
                coming, most = position, gain
        selection.totals[ESTIMATE] += _shift(orders, selection, faces[coming], 1) - loss
        if coming != leaving:
            _swap(faces, leaving, coming)
            _keep_if_best(selection)
