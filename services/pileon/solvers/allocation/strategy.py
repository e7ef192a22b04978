"""One thread's share of the search: which aim to pursue, how hot, and for how long."""

import math
from dataclasses import replace

from pileon.model import Budget, Deadline
from pileon.solvers.allocation import aims, few_racks, ramping
from pileon.solvers.allocation.incumbent import Incumbent
from pileon.solvers.allocation.layout import Layout, Weights
from pileon.solvers.allocation.proofs import quick_bounds
from pileon.solvers.allocation.scoring import Allocation
from pileon.solvers.allocation.sliced_search import ANY_NUMBER, SlicedSearch
from pileon.solvers.engines.effort import Effort
from pileon.solvers.engines.random import generator

_MILD, _COOL, _HOT = 0.45, 0.25, 0.7
"""Temperatures, in units of one order short."""
_ORDERS_PER_RACK = 10
"""Where a rack serves more than this, changing one costs more, and half the rounds run hotter."""
_MOVES_PER_STEP = 30
"""About how many moves one step of the search weighs up, which is what a budget counts."""
_ROUND_STEPS_PER_RACK = 100
_LEAST_ROUND_STEPS = 400
_ROUND_SHRINKAGE_WHILE_REPAIRING = 8
_RAMP_STEPS_PER_RACK = 2_000
_REPAIR_STEPS = 200
_FILLING_STEPS = 300


class Strategy:
    """Given a `line_up` to start from, it accepts only allocations that need no revisit."""

    def __init__(
        self,
        layout: Layout,
        incumbent: Incumbent,
        budget: Budget,
        number: int,
        line_up: Allocation | None = None,
    ) -> None:
        self.incumbent = incumbent
        iterations = math.inf if budget.iterations is None else budget.iterations
        self.steps_left = iterations / _MOVES_PER_STEP
        self._layout, self._instance, self._line_up = layout, layout.instance, line_up
        self._random = generator(budget.seed, number + 1)
        self._turn, self._budget = number, budget
        self._chooser: few_racks.Chooser | None = None
        self._repairer: SlicedSearch | None = None
        self._shrinker: SlicedSearch | None = None
        self._shrinking_at = incumbent.score.misses

    @property
    def round_steps(self) -> int:
        return max(_LEAST_ROUND_STEPS, _ROUND_STEPS_PER_RACK * self.incumbent.score.racks)

    @property
    def _temperature(self) -> float:
        """A round that finds nothing hands over to the next of these."""
        score = self.incumbent.score
        served = (len(self._instance.orders) - score.unplaced) / max(1, score.racks)
        scale = max(1.0, served / _ORDERS_PER_RACK)
        temperatures = _MILD, _COOL, scale * _MILD, scale * _HOT
        return temperatures[self._turn % len(temperatures)]

    @property
    def may_miss_less(self) -> bool:
        return self.incumbent.score.misses > self.incumbent.least_misses

    def search(self, deadline: Deadline, most_steps: float = math.inf) -> None:
        while min(most_steps, self.steps_left) > 0 and not deadline.expired():
            before = self.incumbent.score.misses
            if self.may_miss_less:
                most_steps -= self.repair(deadline)
            if self.incumbent.score.misses == before:
                most_steps -= self._shrink(deadline, most_steps)

    def climb(self, deadline: Deadline) -> None:
        """For a large wave that the ramp suits, in as many ramps as the time allows."""
        while self.steps_left > 0 and not deadline.expired():
            before = self.incumbent.score
            steps = self._spend(_RAMP_STEPS_PER_RACK * before.racks)
            ramping.Ramping(self.incumbent, self._random).climb(steps, deadline)
            if self.incumbent.score == before:
                return

    def choose_racks(self, deadline: Deadline, patience: int) -> None:
        """For one station that needs few racks, until `patience` rounds in a row have failed."""
        fruitless = 0
        while self.steps_left > 0 and not deadline.expired() and fruitless < patience:
            self._chooser = self._chooser or few_racks.Chooser(self.incumbent, self._random)
            before, effort = self.incumbent.score, Effort.of(self._budget, deadline)
            self._spend(self._chooser.round(self.steps_left, replace(effort, workers=1)))
            fruitless = 0 if self.incumbent.score < before else fruitless + 1

    def repair(self, deadline: Deadline) -> int:
        """Look for an allocation that misses less, on any number of racks."""
        before = self.incumbent.score
        if self._repairer is None:
            self._repairer = self._new_search(aims.fewer_misses(self._instance), self._line_up)
        steps = self._spend(_REPAIR_STEPS + 2 * before.racks)
        self._repairer.run(steps, deadline, spare_racks=ANY_NUMBER, temperature=self._temperature)
        if self.incumbent.score.misses < before.misses:
            quick_bounds(self.incumbent)
        return steps

    def _shrink(self, deadline: Deadline, most_steps: float) -> int:
        """Look for an allocation that misses no more, on one rack fewer."""
        before = self.incumbent.score
        if self._shrinker is None or before.misses != self._shrinking_at:
            self._shrinker = self._new_search(aims.fewer_racks(self._instance, self.incumbent.best))
            self._shrinking_at = before.misses
        steps = self.round_steps // (_ROUND_SHRINKAGE_WHILE_REPAIRING if self.may_miss_less else 1)
        steps = self._spend(min(steps, most_steps))
        self._shrinker.run(steps, deadline, spare_racks=-1, temperature=self._temperature)
        if self.incumbent.score == before:
            self._turn += 1
        return steps

    def fill(self, deadline: Deadline) -> None:
        """Place more orders on as many racks."""
        if self.incumbent.has_room and not deadline.expired():
            filler = self._new_search(aims.more_orders(self._instance))
            filler.run(_FILLING_STEPS, deadline, spare_racks=0, temperature=_MILD)

    def _new_search(self, weights: Weights, start: Allocation | None = None) -> SlicedSearch:
        lined_up = self._line_up is not None
        return SlicedSearch(
            self._layout, self.incumbent, weights, self._random, start=start, lined_up=lined_up
        )

    def _spend(self, wished: float) -> int:
        steps = math.ceil(max(0, min(wished, self.steps_left)))
        self.steps_left -= steps
        return steps
