"""Optimality proofs: CP-SAT is asked to beat the incumbent, so that its failure is a proof."""

from contextlib import suppress
from dataclasses import replace

from pileon.model import Budget, Deadline, Status
from pileon.solvers.allocation.bounds.counting import quick_bounds
from pileon.solvers.allocation.bounds.covering import bound_by_covering
from pileon.solvers.allocation.incumbent import Incumbent
from pileon.solvers.allocation.lexicographic import descend, known_bound, record_bound
from pileon.solvers.allocation.model import AllocationModel, Level, levels_of
from pileon.solvers.allocation.scope import Scope
from pileon.solvers.allocation.stock_split import trimmed
from pileon.solvers.engines.effort import Effort
from pileon.solvers.engines.programs import IntegerProgram, OutOfTimeError, Values


def prove_levels(incumbent: Incumbent, scope: Scope, effort: Effort, last: Level) -> None:
    """Raise the bounds on the levels down to `last`.

    The scope is whole, or else it pools every station and so yields bounds but no plans.
    """
    if len(_open_question(incumbent)[0]) > last or not effort.affords(scope.terms()):
        return
    with suppress(OutOfTimeError):
        program = IntegerProgram(effort.deadline)
        model = AllocationModel(program, scope)
        while not effort.deadline.expired():
            above, value = _open_question(incumbent)
            if len(above) > last:
                break
            attempt = _Attempt(incumbent, above, value, finds_plans=scope.is_whole)
            attempt.run(program, model, effort)
            if not attempt.overtaken():
                break


def _open_question(incumbent: Incumbent) -> tuple[tuple[int, ...], int]:
    """The incumbent's levels that are proved least, and its value on the next."""
    levels = levels_of(incumbent.score)
    level = 0
    while level < Level.RACKS and levels[level] == known_bound(incumbent, levels[:level]):
        level += 1
    return levels[:level], levels[level]


class _Attempt:
    def __init__(
        self, incumbent: Incumbent, above: tuple[int, ...], value: int, *, finds_plans: bool
    ) -> None:
        self._incumbent = incumbent
        self._above = above
        self._to_beat = value
        self._finds_plans = finds_plans

    def run(self, program: IntegerProgram, model: AllocationModel, effort: Effort) -> None:
        for level, least in enumerate(self._above):
            program.confine(model.counts[Level(level)].variable, 0, least)
        variable, floor = model.counts[Level(len(self._above))]

        def on_solution(values: Values) -> None:
            self._to_beat = round(values[variable])
            if self._finds_plans:
                self._incumbent.offer(trimmed(model.instance, model.allocation(values)))

        self._record(floor)
        if not self._has_nothing_to_add():
            program.confine(variable, self._bound() * self._finds_plans, self._to_beat - 1)
            # On one thread this holds only once the level can gain nothing, so it is repeatable.
            watched = effort.until(lambda: self.overtaken() or self._has_nothing_to_add())
            program.minimise(variable, watched, on_solution, self._record)

    def overtaken(self) -> bool:
        """Whether the level is proved, or the search has a better plan to be beaten instead."""
        above, value = _open_question(self._incumbent)
        return above != self._above or (self._finds_plans and value < self._to_beat)

    def _has_nothing_to_add(self) -> bool:
        return self._to_beat <= self._bound()

    def _bound(self) -> int:
        return known_bound(self._incumbent, self._above)

    def _record(self, bound: int) -> None:
        record_bound(self._incumbent, self._above, bound)


_SMALL_TERMS_PER_SECOND = 4_000
"""CP-SAT has a fair chance to finish a program this small, and little on a larger one."""
_MOST_SMALL_TERMS = 60_000
_WIDEST_GAP = 2
"""CP-SAT has little chance of closing a gap of more racks."""
_TINY_TERMS = 8_000
_MOST_TERMS_TO_TOP_UP = 2_000
_SHARE_FOR_COVERING = 0.3
_SHARE_FOR_VIOLATIONS = 0.1
_SHARE_FOR_POOLING = 0.1
_SHARE_FOR_ONE_STATION = 0.3


def prove(incumbent: Incumbent, deadline: Deadline, budget: Budget) -> None:
    """Raise the incumbent's bounds on one thread, returning as soon as that looks hopeless."""
    instance = incumbent.instance
    effort = replace(Effort.of(budget, deadline), workers=1).or_when(incumbent.proved)
    if not effort.affords(0):
        return
    bound_by_covering(incumbent, effort.share(_SHARE_FOR_COVERING))
    whole = Scope.whole(instance, incumbent.best)
    pooled = Scope(instance, incumbent.best, pooled=whole.free)
    small = whole.terms() <= min(_MOST_SMALL_TERMS, effort.seconds() * _SMALL_TERMS_PER_SECOND)
    if instance.station_count == 1:
        prove_levels(
            incumbent, whole, effort.share(1 if small else _SHARE_FOR_ONE_STATION), Level.RACKS
        )
        return
    prove_levels(incumbent, pooled, effort.share(_SHARE_FOR_VIOLATIONS), Level.UNITS)
    if small:
        prove_levels(incumbent, whole, effort.share(_SHARE_FOR_VIOLATIONS), Level.UNITS)
    quick_bounds(incumbent)
    prove_levels(incumbent, pooled, effort.share(_SHARE_FOR_POOLING), Level.RACKS)
    close = incumbent.score.racks - incumbent.least_racks <= _WIDEST_GAP
    if small and (close or whole.terms() <= _TINY_TERMS):
        prove_levels(incumbent, whole, effort, Level.RACKS)


def top_up(incumbent: Incumbent, deadline: Deadline, budget: Budget) -> None:
    """Once a very small problem is proved, let CP-SAT put the most orders on as many racks."""
    whole = Scope.whole(incumbent.instance, incumbent.best)
    proved = incumbent.status is Status.OPTIMAL
    if proved and incumbent.has_room and whole.terms() <= _MOST_TERMS_TO_TOP_UP:
        descend(incumbent, whole, replace(Effort.of(budget, deadline), workers=1))
