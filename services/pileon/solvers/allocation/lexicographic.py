"""Lexicographic optimisation on CP-SAT: each level of a score is minimised in its turn."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial

from pileon.solvers.allocation.incumbent import Incumbent
from pileon.solvers.allocation.model import (
    MOST_OF_A_LEVEL,
    AllocationModel,
    Level,
    levels_of,
)
from pileon.solvers.allocation.scope import Scope
from pileon.solvers.allocation.scoring import Allocation, Violations, score
from pileon.solvers.allocation.stock_split import trimmed
from pileon.solvers.engines.effort import Effort
from pileon.solvers.engines.programs import IntegerProgram, OutOfTimeError, Values

_SHARE_FOR_VIOLATIONS = 0.6
_SHARE_BEFORE_TOPPING_UP = 0.9


def descend(
    incumbent: Incumbent, scope: Scope, effort: Effort, last: Level = Level.UNPLACED
) -> Allocation:
    """Return the best allocation found within the scope, which is its start at worst.

    The incumbent is offered every allocation found, and every bound if the scope is whole.
    """
    if effort.affords(scope.terms()):
        with suppress(OutOfTimeError):
            return _Descent(incumbent, scope, effort).run(last)
    return scope.start


def known_bound(incumbent: Incumbent, above: Sequence[int]) -> int:
    """What is proved of the next level, given that the levels `above` it are least."""
    if len(above) >= Level.RACKS:
        return incumbent.least_racks if len(above) == Level.RACKS else 0
    least = incumbent.least_violations
    return least[len(above)] if least[: len(above)] == tuple(above) else 0


def record_bound(incumbent: Incumbent, above: Sequence[int], bound: int) -> None:
    """Record a bound on the next level, given that the levels `above` it are least."""
    if len(above) < Level.RACKS:
        incumbent.bound_violations(Violations(*(*above, bound)))
    elif len(above) == Level.RACKS:
        incumbent.bound_racks(bound)


class _Descent:
    def __init__(self, incumbent: Incumbent, scope: Scope, effort: Effort) -> None:
        self._incumbent = incumbent
        self._effort = effort
        self._program = IntegerProgram(effort.deadline)
        self._model = AllocationModel(self._program, scope)
        self._best = scope.start
        self._levels = levels_of(score(incumbent.instance, scope.start))
        self._proving = scope.is_whole
        self._bound = 0

    def run(self, last: Level) -> Allocation:
        if self._try_with_no_violations() and last is Level.RACKS:
            return self._best
        for level in list(Level)[: last + 1]:
            variable, self._bound = self._model.counts[level]
            above = self._levels[:level]
            self._raise_bound(above, known_bound(self._incumbent, above) if self._proving else 0)
            if self._levels[level] > self._bound:
                self._minimise(level, self._effort_for(level, last))
            self._program.confine(variable, self._bound, self._levels[level])
            self._proving &= self._levels[level] == self._bound
        return self._best

    def _try_with_no_violations(self) -> bool:
        """The paper's own model: fewest racks, missing only what plainly must be missed.

        It usually has a solution, and then spares a solve for each level above the racks.
        """
        counts = [self._model.counts[level] for level in list(Level)[: Level.RACKS]]
        floors = tuple(count.floor for count in counts)
        if self._levels[: Level.RACKS] == floors:
            return False
        for variable, floor in counts:
            self._program.confine(variable, floor, floor)
        patience, before = self._effort.deadline.share(_SHARE_FOR_VIOLATIONS), self._best
        effort = self._effort.until(lambda: self._best is before and patience.expired())
        racks = self._model.counts[Level.RACKS].variable

        def on_bound(bound: int) -> None:
            if self._best is not before:
                self._raise_bound(floors, bound)

        self._program.minimise(
            racks, effort.or_when(self._incumbent.proved), self._consider, on_bound
        )
        for variable, floor in counts:
            self._program.confine(variable, floor, MOST_OF_A_LEVEL)
        return self._best is not before

    def _minimise(self, level: Level, effort: Effort) -> None:
        variable, above = self._model.counts[level].variable, self._levels[:level]
        self._program.confine(variable, self._bound, self._levels[level])
        self._program.hint(self._model.choices_in(self._best))
        self._program.minimise(variable, effort, self._consider, partial(self._raise_bound, above))

    def _consider(self, values: Values) -> None:
        found = trimmed(self._model.instance, self._model.allocation(values))
        levels = levels_of(score(self._model.instance, found))
        if levels < self._levels:
            self._best, self._levels = found, levels
            self._incumbent.offer(found)

    def _raise_bound(self, above: Sequence[int], bound: int) -> None:
        self._bound = max(self._bound, bound)
        if self._proving:
            record_bound(self._incumbent, above, self._bound)

    def _effort_for(self, level: Level, last: Level) -> Effort:
        if level is Level.UNPLACED:
            return self._effort.share(1 - _SHARE_BEFORE_TOPPING_UP)
        effort = self._effort.or_when(self._incumbent.proved)
        if level < Level.RACKS:
            return effort.share(_SHARE_FOR_VIOLATIONS)
        has_room = self._levels[-1] > self._model.counts[Level.UNPLACED].floor
        return effort.share(_SHARE_BEFORE_TOPPING_UP) if has_room and last > level else effort
