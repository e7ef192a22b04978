"""CP-SAT's choice among the search's faces and their best rivals, under the paper's model."""

from typing import NamedTuple

import numpy as np

from pileon.model import Status
from pileon.solvers.allocation.instance import Ints
from pileon.solvers.allocation.scope import Block
from pileon.solvers.allocation.supply import Supply
from pileon.solvers.engines.effort import Effort
from pileon.solvers.engines.programs import IntegerProgram, OutOfTimeError, Terms
from pileon.solvers.next_load import tuning
from pileon.solvers.next_load.tables import Load, Tables

_WORTH_IN_ALL = 10**6
"""CP-SAT counts in whole numbers: the search's load is worth this many."""


class Size(NamedTuple):
    min_orders: int
    max_orders: int | None
    min_units: int
    max_units: int | None = None


class Choice(NamedTuple):
    orders: Ints
    faces: Ints


def with_rivals(faces: Ints, load: Load) -> Ints:
    """The faces, and those others that were in the best loads that the search met."""
    promising = np.argsort(-load.promise, kind="stable")[: np.count_nonzero(load.promise)]
    return np.concatenate((faces, promising[~np.isin(promising, faces)][: tuning.RIVALS]))


def decide(
    tables: Tables, size: Size, proposed: Choice, faces: Ints, effort: Effort
) -> tuple[Status, Choice]:
    """The best load on some of `faces`, and on no more than were proposed.

    The status is of that problem alone. Unless CP-SAT does better, the choice is `proposed` itself.
    """
    if not len(proposed.orders) or effort.deadline.expired():
        return Status.UNKNOWN, proposed
    try:
        model = _Model(tables, size, proposed, faces, IntegerProgram(effort.deadline))
    except OutOfTimeError:
        return Status.UNKNOWN, proposed
    return model.solve(effort)


class _Model:
    def __init__(
        self, tables: Tables, size: Size, proposed: Choice, faces: Ints, program: IntegerProgram
    ) -> None:
        self._tables, self._proposed, self._program = tables, proposed, program
        fillable = tables.lines.rows_within(
            tables.stock.totals_of(faces, len(tables.holders.start) - 1)
        )
        self._takes = {order: program.variable() for order in fillable.tolist()}
        self._shows = {face: program.variable() for face in faces.tolist()}
        supply = Supply(program, tables.lines, tables.stock, shared=False)
        supply.add(Block([0], self._takes, self._shows))
        orders, shown = (set(each.tolist()) for each in proposed)
        self._start = {takes: int(order in orders) for order, takes in self._takes.items()}
        self._start |= {shows: int(face in shown) for face, shows in self._shows.items()}
        self.no_more_faces()
        self.required_orders_stay()
        self.workload_within_limits(size)
        has_all = len(proposed.orders) == len(self._takes)
        self._aim = self.fewest_faces_then_splits() if has_all else self.most_worth()

    def no_more_faces(self) -> None:
        self._program.row(dict.fromkeys(self._shows.values(), 1), upper=len(self._proposed.faces))

    def required_orders_stay(self) -> None:
        orders = self._proposed.orders
        for order in orders[orders < self._tables.required].tolist():
            self._program.confine(self._takes[order], 1, 1)

    def workload_within_limits(self, size: Size) -> None:
        """A minimum that the proposal misses may be missed by as much."""
        units, orders = self._tables.order_units(), self._proposed.orders
        count = dict.fromkeys(self._takes.values(), 1)
        self._program.row(count, lower=min(size.min_orders, len(orders)), upper=size.max_orders)
        terms = {takes: int(units[order]) for order, takes in self._takes.items()}
        least = min(size.min_units, int(units[orders].sum()))
        self._program.row(terms, lower=least, upper=size.max_units)

    def most_worth(self) -> Terms:
        """Of loads that are worth the same, the one on fewer faces."""
        worth = self._tables.worth
        scale = _WORTH_IN_ALL / worth[self._proposed.orders].sum()
        gains = {takes: 2 + round(scale * worth[order]) for order, takes in self._takes.items()}
        return gains | dict.fromkeys(self._shows.values(), -1)

    def fewest_faces_then_splits(self) -> Terms:
        """With every order taken, no worth is left to gain. An order on one face holds no bin."""
        stock = {face: dict(self._tables.stock.of(face)) for face in self._shows}
        gains = dict.fromkeys(self._shows.values(), -1 - len(self._takes))
        for order, takes in self._takes.items():
            self._program.confine(takes, 1, 1)
            lines = self._tables.lines.of(order)
            enough = [f for f in stock if all(stock[f].get(sku, 0) >= n for sku, n in lines)]
            if enough and sum(n for _, n in lines) > 1:
                gains[whole := self._program.variable()] = 1
                self._program.row({whole: -1} | {self._shows[f]: 1 for f in enough}, lower=0)
                self._start[whole] = max(self._start[self._shows[f]] for f in enough)
        return gains

    def solve(self, effort: Effort) -> tuple[Status, Choice]:
        self._program.hint(self._start)
        status, values = self._program.maximise(self._aim, effort)
        gains = (gain * (values[each] - self._start[each]) for each, gain in self._aim.items())
        if not status.solved or sum(gains) <= 0:
            return status, self._proposed
        chosen = (
            np.array(sorted(n for n, variable in among.items() if values[variable]), np.int64)
            for among in (self._takes, self._shows)
        )
        return status, Choice(*chosen)
