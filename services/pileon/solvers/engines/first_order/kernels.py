"""The primal-dual hybrid gradient method, with Halpern's anchoring and reflected steps."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pileon.solvers.engines.compiled import kernel

Reals = NDArray[np.float64]


class Columns(NamedTuple):
    """Column `j` has the entries from `start[j]` up to `start[j + 1]`."""

    start: NDArray[np.int64]
    row: NDArray[np.uint32]
    coefficient: NDArray[np.float32]
    cost: Reals
    upper: Reals


class Side(NamedTuple):
    """The values of the columns, or the prices of the rows."""

    point: Reals
    """Within its limits. The two below need not be."""
    anchor: Reals
    iterate: Reals
    step: Reals


@kernel
def descend(
    columns: Columns, limits: Reals, primal: Side, dual: Side, sums: Reals, steps: int
) -> None:
    """Minimise the cost, with each row's sum within its two `limits`. `sums` is scratch, by row."""
    for step in range(steps):
        pull = 1 / (step + 2)
        for column in range(len(columns.cost)):
            cost = columns.cost[column]
            for entry in range(columns.start[column], columns.start[column + 1]):
                cost -= columns.coefficient[entry] * dual.iterate[columns.row[entry]]
            value = primal.iterate[column] - primal.step[column] * cost
            primal.point[column] = value = min(max(value, 0.0), columns.upper[column])
            reflected = 2 * value - primal.iterate[column]
            primal.iterate[column] = reflected + pull * (primal.anchor[column] - reflected)
            if reflected:
                for entry in range(columns.start[column], columns.start[column + 1]):
                    sums[columns.row[entry]] += columns.coefficient[entry] * reflected
        for row in range(len(limits)):
            moved = dual.iterate[row] - dual.step[row] * sums[row]
            price = max(0.0, moved + dual.step[row] * limits[row, 0])
            price += min(0.0, moved + dual.step[row] * limits[row, 1])
            reflected = 2 * price - dual.iterate[row]
            dual.point[row], sums[row] = price, 0.0
            dual.iterate[row] = reflected + pull * (dual.anchor[row] - reflected)
