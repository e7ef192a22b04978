"""One thread of the search: which objective it pursues, at what temperature, and for how long."""

import math
from collections.abc import Callable
from typing import Protocol

from pileon.model import Budget, Deadline
from pileon.solvers.allocation import weights
from pileon.solvers.allocation.annealer import ANY_NUMBER, Annealer
from pileon.solvers.allocation.bounds.counting import quick_bounds
from pileon.solvers.allocation.incumbent import Incumbent
from pileon.solvers.allocation.instance import Instance
from pileon.solvers.allocation.layout import Layout, Weights
from pileon.solvers.allocation.params import AllocationParams
from pileon.solvers.allocation.scoring import Allocation
from pileon.solvers.engines.random import generator

_ORDERS_PER_RACK = 10
"""Where a rack serves more orders than this, the later temperatures are raised in proportion."""
_MOVES_PER_STEP = 30
"""A budget counts moves, and one step of the search tries about this many."""
_ROUND_SHRINKAGE_WHILE_REPAIRING = 8


class SpecialSearch(Protocol):
    """A search for one kind of wave, on which it does better than the general search."""

    def suits(self, instance: Instance) -> bool: ...

    def build(self, incumbent: Incumbent, seed: int) -> None:
        """Offer the incumbent a first allocation, if this search has a quick way to one."""

    def run(self, worker: "Worker", deadline: Deadline, prove: Callable[[], None]) -> None:
        """Search until the deadline, and call `prove` once when bounds are worth their time."""


class Worker:
    """Given a `sequence` of racks to start from, it accepts only allocations with no revisit."""

    def __init__(
        self,
        layout: Layout,
        incumbent: Incumbent,
        budget: Budget,
        params: AllocationParams,
        number: int = 0,
        sequence: Allocation | None = None,
    ) -> None:
        self.incumbent, self.budget, self.params = incumbent, budget, params
        self.random = generator(budget.seed, number + 1)
        iterations = math.inf if budget.iterations is None else budget.iterations
        self.steps_left = iterations / _MOVES_PER_STEP
        self._layout, self._instance, self._sequence = layout, layout.instance, sequence
        self._turn = number
        self._repairer: Annealer | None = None
        self._shrinker: Annealer | None = None
        self._shrinking_at = incumbent.score.violations

    @property
    def round_steps(self) -> int:
        steps = self.params.round_steps_per_rack * self.incumbent.score.racks
        return max(self.params.least_round_steps, steps)

    @property
    def _temperature(self) -> float:
        score, temperatures = self.incumbent.score, self.params.temperatures
        served = (len(self._instance.orders) - score.unplaced) / max(1, score.racks)
        turn = self._turn % len(temperatures)
        scale = max(1.0, served / _ORDERS_PER_RACK) if 2 * turn >= len(temperatures) else 1
        return scale * temperatures[turn]

    @property
    def needs_repair(self) -> bool:
        """Whether an allocation with fewer violations may still exist."""
        return self.incumbent.score.violations > self.incumbent.least_violations

    def search(self, deadline: Deadline, most_steps: float = math.inf) -> None:
        while min(most_steps, self.steps_left) > 0 and not deadline.expired():
            before = self.incumbent.score.violations
            if self.needs_repair:
                most_steps -= self.repair(deadline)
            if self.incumbent.score.violations == before:
                most_steps -= self._shrink(deadline, most_steps)

    def repair(self, deadline: Deadline) -> int:
        """Look for an allocation with fewer violations, on any number of racks."""
        before = self.incumbent.score
        if self._repairer is None:
            objective = weights.fewer_violations(self._instance)
            self._repairer = self._new_annealer(objective, self._sequence)
        steps = self.spend(self.params.repair_steps + 2 * before.racks)
        self._repairer.run(steps, deadline, spare_racks=ANY_NUMBER, temperature=self._temperature)
        if self.incumbent.score.violations < before.violations:
            quick_bounds(self.incumbent)
        return steps

    def _shrink(self, deadline: Deadline, most_steps: float) -> int:
        """Look for an allocation with no more violations, on one rack fewer."""
        before = self.incumbent.score
        if self._shrinker is None or before.violations != self._shrinking_at:
            objective = weights.fewer_racks(self._instance, self.incumbent.best)
            self._shrinker, self._shrinking_at = self._new_annealer(objective), before.violations
        steps = self.round_steps // (_ROUND_SHRINKAGE_WHILE_REPAIRING if self.needs_repair else 1)
        steps = self.spend(min(steps, most_steps))
        self._shrinker.run(steps, deadline, spare_racks=-1, temperature=self._temperature)
        if self.incumbent.score == before:
            self._turn += 1
        return steps

    def fill(self, deadline: Deadline) -> None:
        """Place more orders without using more racks."""
        if self.incumbent.has_room and not deadline.expired():
            filler = self._new_annealer(weights.fewer_violations(self._instance, surplus=1.0))
            steps, temperature = self.params.filling_steps, self.params.temperatures[0]
            filler.run(steps, deadline, spare_racks=0, temperature=temperature)

    def spend(self, wished: float) -> int:
        """Take up to that many steps from the budget, and return how many were taken."""
        steps = math.ceil(max(0, min(wished, self.steps_left)))
        self.steps_left -= steps
        return steps

    def _new_annealer(self, objective: Weights, start: Allocation | None = None) -> Annealer:
        sequenced = self._sequence is not None
        return Annealer(
            self._layout, self.incumbent, objective, self.random, start=start, sequenced=sequenced
        )
