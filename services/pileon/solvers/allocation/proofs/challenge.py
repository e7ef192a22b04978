"""CP-SAT asked to beat the incumbent, so that its failure is a proof."""

from contextlib import suppress

from pileon.solvers.allocation.incumbent import Incumbent
from pileon.solvers.allocation.paper.descent import known_bound, record_bound
from pileon.solvers.allocation.paper.formulation import Formulation, Level, levels_of
from pileon.solvers.allocation.paper.scope import Scope
from pileon.solvers.allocation.paper.trimming import trimmed
from pileon.solvers.engines.effort import Effort
from pileon.solvers.engines.programs import OutOfTimeError, Values, WholeProgram


def challenge(incumbent: Incumbent, scope: Scope, effort: Effort, last: Level) -> None:
    """Raise the bounds on the levels down to `last`.

    The scope is whole, or else it pools every station and so yields bounds but no plans.
    """
    if len(_open_question(incumbent)[0]) > last or not effort.affords(scope.terms()):
        return
    with suppress(OutOfTimeError):
        program = WholeProgram(effort.deadline)
        model = Formulation(program, scope)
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

    def run(self, program: WholeProgram, model: Formulation, effort: Effort) -> None:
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
