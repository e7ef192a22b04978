"""The first-order method behind the interface of the other programs."""

import math
from collections.abc import Sequence

import numpy as np

from pileon.model import Deadline, Status
from pileon.solvers.engines.effort import Effort
from pileon.solvers.engines.first_order.pricer import Entries, Pricer
from pileon.solvers.engines.programs import Program, Terms, Values

_RESTARTS, _STEPS = 2, 60


class PricedProgram(Program):
    """Every variable is continuous. Each solve takes a few more steps, and none is exact."""

    def __init__(self, deadline: Deadline) -> None:
        super().__init__(deadline)
        self._upper: list[float] = []
        self._cost: list[float] = []
        self._limits: list[tuple[float, float]] = []
        self._scales: list[int] = []
        self._entries = Entries(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))
        self._changes: dict[int, float] = {}
        self._pricer = Pricer(self._entries, np.zeros((0, 2)), np.zeros(0), np.zeros(0))

    def variable(self, lower: int = 0, upper: int = 1, *, relaxed: bool = False) -> int:
        if lower:
            raise ValueError("a priced program's variables start at 0")
        self._upper.append(upper)
        self._cost.append(0)
        return len(self._cost) - 1

    def _add_row(self, terms: Terms, lower: int | None, upper: int | None) -> int:
        row = len(self._limits)
        self._scales.append(max(map(abs, terms.values()), default=1))
        self._limits.append((0, 0))
        self.set_limits(
            row, -math.inf if lower is None else lower, math.inf if upper is None else upper
        )
        for variable, coefficient in terms.items():
            self.set_coefficient(row, variable, coefficient)
        return row

    def set_coefficient(self, row: int, variable: int, coefficient: int) -> None:
        self._changes[variable << 32 | row] = coefficient / self._scales[row]

    def set_limits(self, row: int, lower: float, upper: float) -> None:
        self._limits[row] = lower / self._scales[row], upper / self._scales[row]

    def set_cost(self, variable: int, cost: float) -> None:
        self._cost[variable] = cost

    def minimise(self, effort: Effort) -> Status:
        if effort.deadline.expired():
            return Status.UNKNOWN
        self._take_changes()
        old, arrays = self._pricer, (self._limits, self._cost, self._upper)
        self._pricer = new = Pricer(self._entries, *(np.array(each, float) for each in arrays))
        new.values[: len(old.values)], new.prices[: len(old.prices)] = old.values, old.prices
        for _ in range(_RESTARTS):
            new.improve(_STEPS)
        return Status.OPTIMAL

    def _take_changes(self) -> None:
        column, row, coefficient = self._entries
        changed = np.fromiter(self._changes, np.int64), np.fromiter(self._changes.values(), float)
        keys, first = np.unique(np.concatenate((changed[0], column << 32 | row)), return_index=True)
        coefficient = np.concatenate((changed[1], coefficient))[first]
        self._entries, self._changes = Entries(keys >> 32, keys & (2**32 - 1), coefficient), {}

    def cost(self) -> float:
        """Of values that may break the rows a little."""
        values = self._pricer.values
        return float((values * self._cost[: len(values)]).sum())

    def bound(self, variables: int) -> float:
        """What the duals prove of a program with only the first so many variables."""
        return self._pricer.bound(variables)

    def sums(self, rows: Sequence[int]) -> Values:
        sums = self._pricer.sums()
        return [sums[row] * self._scales[row] for row in rows]

    def duals(self, rows: Sequence[int]) -> Values:
        prices = self._pricer.prices.tolist()
        return [prices[row] / self._scales[row] for row in rows]
