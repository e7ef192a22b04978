"""Prices for the rows of a linear program that is given as arrays."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pileon.solvers.engines.first_order.kernels import Columns, Reals, Side, descend

_BALANCE = 0.3
"""About the size of a price over that of a column's value, in the programs of allocation."""


class Entries(NamedTuple):
    """Coefficients of about 1, sorted by column."""

    column: NDArray[np.int64]
    row: NDArray[np.int64]
    coefficient: Reals


class Pricer:
    """Least cost, with each row's sum within its `limits` and each column from 0 to its `upper`."""

    def __init__(self, entries: Entries, limits: Reals, cost: Reals, upper: Reals) -> None:
        self.values, self.prices = np.zeros(len(cost)), np.zeros(len(limits))
        self._entries, self._limits = entries, limits
        column, row, coefficient = entries
        start = np.concatenate(([0], np.bincount(column, minlength=len(cost)).cumsum()))
        narrow = row.astype(np.uint32), coefficient.astype(np.float32)
        self._columns = Columns(start, *narrow, cost, upper)
        # Pock and Chambolle's step sizes.
        size = np.abs(coefficient)
        self._column_step = 1 / (_BALANCE * np.bincount(column, size, len(cost)).clip(min=0.01))
        self._row_step = _BALANCE / np.bincount(row, size, len(limits)).clip(min=0.01)

    def improve(self, steps: int) -> None:
        """Go on from `values` and `prices`, which change in place."""
        primal = Side(self.values, self.values.copy(), self.values.copy(), self._column_step)
        dual = Side(self.prices, self.prices.copy(), self.prices.copy(), self._row_step)
        descend(self._columns, self._limits, primal, dual, np.zeros(len(self.prices)), steps)

    def sums(self) -> Reals:
        column, row, coefficient = self._entries
        return np.bincount(row, coefficient * self.values[column], len(self.prices)).astype(float)

    def bound(self, columns: int | None = None) -> float:
        """What the prices prove, if the first `columns` are all that there are."""
        column, row, coefficient = self._entries
        cost, upper, prices = self._columns.cost, self._columns.upper, self.prices
        reduced = cost - np.bincount(column, coefficient * prices[row], len(cost))
        binding = np.select([prices > 0, prices < 0], list(self._limits.T))
        return float((binding * prices).sum() + (reduced.clip(max=0) * upper)[:columns].sum())


def warm_up() -> None:
    """Compile the kernel, or load it from the cache."""
    zero, one = np.zeros(1, np.int64), np.ones(1)
    Pricer(Entries(zero, zero, one), np.ones((1, 2)), one, one).improve(1)
