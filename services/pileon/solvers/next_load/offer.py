"""The orders and faces that one station may choose from, and the steps of choosing."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import chain

import numpy as np

from pileon.model import Budget, CpSatOutcome, Face, Order
from pileon.solvers.engines.effort import Effort
from pileon.solvers.engines.random import generator
from pileon.solvers.next_load import tuning
from pileon.solvers.next_load.crowding import crowded_out
from pileon.solvers.next_load.decision import Choice, Size, decide, with_rivals
from pileon.solvers.next_load.kernels import search
from pileon.solvers.next_load.tables import Goal, Load, new_load, tabulate

Faces = Mapping[Face, Mapping[str, int]]

ALMOST = 1 - 1e-9
"""Sums of the same worths may differ in their last digits."""

_ROUNDS_PER_SLICE = 10


class Offer:
    """`urgency` multiplies an order's worth. Required orders come first, in the order given."""

    def __init__(
        self, orders: Sequence[Order], faces: Faces, urgency: Mapping[str, float], budget: Budget
    ) -> None:
        self._budget, self._deadline = budget, budget.start()
        holders = Counter(chain.from_iterable(faces.values()))
        worth = {o.order_id: urgency.get(o.order_id, 1.0) * _cost_alone(o, holders) for o in orders}
        self.orders = sorted(orders, key=lambda o: -math.inf if o.required else -worth[o.order_id])
        self.faces, self._stock = list(faces), list(faces.values())
        self.tables = tabulate(self.orders, [worth[o.order_id] for o in self.orders], self._stock)

    def worth(self, choice: Choice) -> float:
        return float(self.tables.worth[choice.orders].sum())

    def search(self, goal: Goal, rounds: int) -> Load:
        load, random = new_load(self.tables), generator(self._budget.seed)
        search(self.tables, goal, load, random, 1)
        if self._budget.iterations is not None:
            rounds = min(rounds, self._budget.iterations)
        deadline = self._deadline.share(tuning.SHARE_FOR_SEARCH)
        for _ in range(rounds // _ROUNDS_PER_SLICE):
            if deadline.expired():
                break
            search(self.tables, goal, load, random, _ROUNDS_PER_SLICE)
        return load

    def decide(
        self, proposed: Choice, searched: Load, size: Size, bins: int
    ) -> tuple[CpSatOutcome, Choice]:
        """The paper's model knows nothing of bins, so a gain counts only if it survives them."""
        deadline = self._deadline.share(tuning.SHARE_FOR_DECIDING)
        effort = Effort(deadline, tuning.DECIDING_WORK, 1, self._budget.seed)
        faces = with_rivals(proposed.faces, searched)
        status, decided = decide(self.tables, size, proposed, faces, effort)
        if decided is not proposed:
            new, old = (self.worth(self.within_bins(each, bins)) for each in (decided, proposed))
            if new >= ALMOST * old:
                return CpSatOutcome.IMPROVED, decided
        return CpSatOutcome.CONFIRMED if status.solved else CpSatOutcome.NO_ANSWER, proposed

    def within_bins(self, choice: Choice, bins: int) -> Choice:
        orders = [self.orders[order] for order in choice.orders]
        stock = [self._stock[face] for face in choice.faces]
        worth = self.tables.worth[choice.orders].tolist()
        left = crowded_out(orders, worth, stock, bins, self._deadline)
        return Choice(np.delete(choice.orders, sorted(left)), choice.faces)


def _cost_alone(order: Order, holders: Counter[str]) -> float:
    lines = len(order.lines)
    rarity: float = sum(
        ln.quantity**tuning.BULK / max(1, holders[ln.sku]) ** tuning.RARITY for ln in order.lines
    )
    return rarity * (1 + tuning.EXTRA_LINE * (lines - 1) / lines)
