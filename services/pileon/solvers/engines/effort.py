"""What one solve of a mathematical program may spend."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from threading import Event

from pileon.model import Budget, Deadline
from pileon.solvers.engines.threads import worker_count

_ITERATIONS_PER_SECOND = 3_000_000
"""This is roughly the compiled search's pace. It turns an iteration limit into solver work."""

_TERMS_PER_SECOND = 100_000
"""A larger program would spend its time being built and presolved, where it is slow to stop."""
_TERMS_TO_START = 500
_MOST_TERMS = 5_000_000


@dataclass(frozen=True, slots=True)
class Effort:
    deadline: Deadline
    work: float
    """A limit that does not depend on the clock, in about the seconds of an idle machine."""
    workers: int
    seed: int

    @classmethod
    def of(cls, budget: Budget, deadline: Deadline) -> "Effort":
        work = math.inf if budget.iterations is None else budget.iterations / _ITERATIONS_PER_SECOND
        return cls(deadline, work, worker_count(budget), budget.seed)

    def seconds(self) -> float:
        return min(self.deadline.remaining(), self.work)

    def affords(self, terms: int) -> bool:
        return terms + _TERMS_TO_START <= min(_MOST_TERMS, self.seconds() * _TERMS_PER_SECOND)

    def share(self, fraction: float) -> "Effort":
        return replace(self, deadline=self.deadline.share(fraction), work=self.work * fraction)

    def or_when(self, stop: Event) -> "Effort":
        return replace(self, deadline=self.deadline.or_when(stop))

    def until(self, condition: Callable[[], bool]) -> "Effort":
        return self.or_when(_When(condition))


class _When(Event):
    """An event that counts as set for as long as a condition holds."""

    def __init__(self, condition: Callable[[], bool]) -> None:
        super().__init__()
        self._condition = condition

    def is_set(self) -> bool:
        return self._condition()
