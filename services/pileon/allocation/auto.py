"""Method `auto`: compiled searches on every worker, one of which first looks for proofs."""

import math
from functools import partial
from itertools import cycle
from threading import Event

import numpy as np

from pileon.allocation import aims
from pileon.allocation.layout import Layout, Weights
from pileon.allocation.proofs import prove, quick_bounds
from pileon.allocation.searcher import ANY_NUMBER, Searcher
from pileon.allocation.solution import Incumbent
from pileon.engines.chance import generator
from pileon.engines.threads import side_by_side, worker_count
from pileon.model import Budget, Deadline

_TEMPERATURES = (0.45, 0.25, 0.45, 0.7)
"""In units of one order short. A round that finds nothing hands over to the next."""
_MOVES_PER_STEP = 30
"""About how many moves one step of the search weighs up, which is what a budget counts."""
_ROUND_STEPS_PER_RACK = 100
_LEAST_ROUND_STEPS = 400
_REPAIR_STEPS = 200
_ROUNDS_BEFORE_PROOFS = 2
_SHARE_BEFORE_PROOFS = 0.1
_SHARE_FOR_FILLING = 0.03
_FILLING_STEPS = 300


def improve(layout: Layout, incumbent: Incumbent, deadline: Deadline, budget: Budget) -> None:
    abandon = Event()
    may_fill = (
        incumbent.instance.limits.max_orders.sum() > incumbent.instance.limits.min_orders.sum()
    )
    searching = deadline.share(1 - _SHARE_FOR_FILLING) if may_fill else deadline
    searching = searching.or_when(abandon).or_when(incumbent.settled)
    first, *others = (_Worker(layout, incumbent, budget, n) for n in range(worker_count(budget)))
    tasks = [partial(worker.search, searching) for worker in others]
    side_by_side([partial(first.search_and_prove, searching), *tasks], abandon)
    first.fill(deadline)


def _round_steps(racks: int) -> int:
    return max(_LEAST_ROUND_STEPS, _ROUND_STEPS_PER_RACK * racks)


class _Worker:
    def __init__(self, layout: Layout, incumbent: Incumbent, budget: Budget, number: int) -> None:
        self.layout, self.incumbent, self.budget = layout, incumbent, budget
        self.instance = layout.instance
        self.random = generator(budget.seed, number + 1)
        self.steps_left = (
            math.inf if budget.iterations is None else budget.iterations // _MOVES_PER_STEP
        )
        self.temperatures = cycle(np.roll(_TEMPERATURES, -number).tolist())
        self.temperature: float = next(self.temperatures)
        self.shrinker: Searcher | None = None
        self.shrinking_at = incumbent.score.misses
        self.repairer: Searcher | None = None

    def search_and_prove(self, deadline: Deadline) -> None:
        """Proofs are easier against a good allocation, so a short search comes first."""
        rounds = _ROUNDS_BEFORE_PROOFS * _round_steps(self.incumbent.score.racks)
        self.search(deadline.share(_SHARE_BEFORE_PROOFS), min(rounds, self.steps_left / 2))
        if not deadline.expired():
            prove(self.incumbent, deadline, self.budget)
        self.search(deadline)

    def search(self, deadline: Deadline, steps: float = math.inf) -> None:
        allowed = self.steps_left
        self.steps_left = steps = min(steps, allowed)
        while self.steps_left > 0 and not deadline.expired():
            if self.incumbent.score.misses > self.incumbent.least_misses and self._repair(deadline):
                continue
            self._shrink(deadline)
        self.steps_left = allowed if allowed == math.inf else allowed - steps + self.steps_left

    def _repair(self, deadline: Deadline) -> bool:
        """Look for an allocation that misses less, on any number of racks."""
        before = self.incumbent.score.misses
        if self.repairer is None:
            self.repairer = self._searcher(aims.fewer_misses(self.instance))
        steps = self._spend(_REPAIR_STEPS + 2 * self.incumbent.score.racks)
        self.repairer.run(steps, deadline, spare_racks=ANY_NUMBER, temperature=self.temperature)
        if self.incumbent.score.misses < before:
            quick_bounds(self.incumbent)
        return self.incumbent.score.misses < before

    def _shrink(self, deadline: Deadline) -> None:
        """Look for an allocation that misses no more, on one rack fewer."""
        before = self.incumbent.score
        if self.shrinker is None or before.misses != self.shrinking_at:
            self.shrinker = self._searcher(aims.fewer_racks(self.instance, self.incumbent.best))
            self.shrinking_at = before.misses
        steps = _round_steps(before.racks)
        if before.misses > self.incumbent.least_misses:
            steps //= 8
        self.shrinker.run(
            self._spend(steps), deadline, spare_racks=-1, temperature=self.temperature
        )
        if self.incumbent.score == before:
            self.temperature = next(self.temperatures)

    def fill(self, deadline: Deadline) -> None:
        """Place more orders on as many racks."""
        unplaced = self.incumbent.score.unplaced
        room = self.instance.limits.max_orders.sum() > len(self.instance.orders) - unplaced
        if unplaced and room and self.incumbent.score.racks and not deadline.expired():
            filler = self._searcher(aims.more_orders(self.instance))
            filler.run(_FILLING_STEPS, deadline, spare_racks=0, temperature=_TEMPERATURES[0])

    def _searcher(self, weights: Weights) -> Searcher:
        return Searcher(self.layout, self.incumbent, weights, self.random)

    def _spend(self, steps: int) -> int:
        steps = math.ceil(min(steps, self.steps_left))
        self.steps_left -= steps
        return steps
