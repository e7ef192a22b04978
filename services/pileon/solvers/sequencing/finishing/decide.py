"""Improving a sequence with CP-SAT, one small model after another."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle, islice

from pileon.model import CpSatOutcome, Deadline
from pileon.solvers.engines import cpsat
from pileon.solvers.sequencing.finishing.pick_choice import PickChoice
from pileon.solvers.sequencing.finishing.rough_order import roughly_ordered
from pileon.solvers.sequencing.finishing.schedule import Schedule
from pileon.solvers.sequencing.finishing.visit_order import VisitOrder

_STRETCH = 8
_ORDERS_AT_ONCE = 200
_MOST_PASSES = 4
_EFFORT = 0.03
"""The limit for one model, in CP-SAT's deterministic time, so that results repeat."""


def decide(
    start: Schedule, deadline: Deadline, seed: int, *, forecast: bool = False
) -> tuple[Schedule, CpSatOutcome]:
    """Return a sequence that costs no more. The visits' order and picks are decided in turns.

    The later visits of a `forecast` will be planned again, so only the first are put in order.
    """
    rough = len(start.steps) > _STRETCH and not forecast
    start = roughly_ordered(start) if rough else start
    solver = _Solver(start, deadline, seed, forecast=forecast)
    passes = islice(cycle((solver.order_visits, solver.choose_picks)), _MOST_PASSES)
    for number, improve in enumerate(passes):
        before = solver.best
        improve()
        if number and solver.best is before:
            break
    if solver.best is not start:
        return solver.best, CpSatOutcome.IMPROVED
    if solver.answered:
        return start, CpSatOutcome.CONFIRMED
    return start if rough or forecast else roughly_ordered(start), CpSatOutcome.NO_ANSWER


class _Solver:
    def __init__(self, start: Schedule, deadline: Deadline, seed: int, *, forecast: bool) -> None:
        self.best, self.answered = start, False
        self._deadline, self._seed, self._forecast = deadline, seed, forecast

    def order_visits(self) -> None:
        first, stop = self.best.task.pinned_visits, len(self.best.steps)
        for stretch in _stretches(first, min(stop, first + _STRETCH) if self._forecast else stop):
            if self._deadline.expired():
                return
            if not self.best.is_rigid(stretch):
                self._solve(VisitOrder(self.best, stretch))

    def choose_picks(self) -> None:
        spans = self.best.spans
        orders = sorted(spans, key=lambda order: spans[order][1])
        for first in range(0, len(orders), _ORDERS_AT_ONCE):
            if self._deadline.expired():
                return
            self._solve(PickChoice(self.best, orders[first : first + _ORDERS_AT_ONCE]))

    def _solve(self, question: VisitOrder | PickChoice) -> None:
        solver = cpsat.new_solver(1, self._seed)
        solver.parameters.max_deterministic_time = _EFFORT
        # On models this small, preparing takes longer than solving.
        solver.parameters.cp_model_presolve = False
        solver.parameters.cp_model_probing_level = 0
        solver.parameters.symmetry_level = 0
        if cpsat.run(solver, question.model, self._deadline).solved:
            self.answered = True
            found = replace(self.best, steps=question.steps(list(solver.response_proto.solution)))
            if found.cost < self.best.cost:
                self.best = found


def _stretches(start: int, stop: int) -> Iterator[range]:
    """They overlap and go from the end to the start, so that a visit can come all the way."""
    while stop - start > _STRETCH:
        yield range(stop - _STRETCH, stop)
        stop -= _STRETCH // 2
    if stop - start > 1:
        yield range(start, stop)
