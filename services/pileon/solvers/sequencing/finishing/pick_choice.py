"""The best visits at which to pick for some orders, with the racks in the order that they have."""

from collections import Counter
from collections.abc import Collection, Iterator
from itertools import accumulate

from ortools.sat.python.cp_model import IntVar, LinearExpr

from pileon.model.bin_rule import ALREADY_OPEN
from pileon.solvers.engines.cpsat import Span, spans_fit_the_bins
from pileon.solvers.sequencing.finishing.schedule import HintedModel, Schedule, Term
from pileon.solvers.sequencing.task import VisitPicks

Offers = dict[int, dict[int, int]]
"""Per line of an order, the most that each visit could give it."""

_MOST_OFFERS = 60
_MOST_SPANS = 12


class PickChoice:
    """Each order gets one span of visits, and its lines are picked within that.

    Lateness is counted as if each change were the only one, so the result has to be weighed again.
    """

    def __init__(self, schedule: Schedule, orders: Collection[int]) -> None:
        self.model = HintedModel()
        self._schedule, self._task = schedule, schedule.task
        self._picked = {
            (line, visit): units
            for visit, (_, picks) in enumerate(schedule.steps)
            for line, units in picks
        }
        self._picks: dict[tuple[int, int], IntVar] = {}
        """The units, by line and visit, of the lines that have a choice."""
        self._spans: list[Span] = []
        self._terms: list[Term] = []
        self._done = list(accumulate(schedule.work))
        self._waiting = _urgency_waiting(schedule)
        offers, always = offers_for(schedule, orders), self.model.new_constant(1)
        for order, span in schedule.spans.items():
            if order in offers:
                self._order_gets_a_span(order, offers[order])
            else:
                self._spans.append((*span, always))
        self._orders_fit_the_bins()
        self._faces_hold_what_is_picked()
        self._pinned_visits_pick_something()
        self.model.complete(self._terms, len(offers) * len(schedule.steps))

    def steps(self, values: list[int]) -> list[VisitPicks]:
        steps: list[VisitPicks] = [(face, []) for face, _ in self._schedule.steps]
        chosen = {key: values[pick.index] for key, pick in self._picks.items()}
        for (line, visit), units in (self._picked | chosen).items():
            if units:
                steps[visit][1].append((line, units))
        return [step for step in steps if step[1]]

    def _order_gets_a_span(self, order: int, offers: Offers) -> None:
        schedule = self._schedule
        spans = [
            (*span, self.model.flag(span == schedule.spans[order]))
            for span in spans_for(schedule, order, offers)
        ]
        self.model.add_exactly_one([chosen for _, _, chosen in spans])
        self._spans += spans
        urgency = schedule.urgency[order] * schedule.units_per_work
        self._terms += [(chosen, urgency * self._done[last], last) for _, last, chosen in spans]
        for line, _, units in self._task.order_lines[order]:
            if len(offers[line]) > 1:
                self._line_is_picked_within_the_span(line, units, offers[line], spans)

    def _line_is_picked_within_the_span(
        self, line: int, units: int, offered: dict[int, int], spans: list[Span]
    ) -> None:
        picks = []
        for visit, most in offered.items():
            pick = self.model.amount(most, self._picked.get((line, visit), 0))
            around = [chosen for first, last, chosen in spans if first <= visit <= last]
            if len(around) < len(spans):
                self.model.add(pick <= most * LinearExpr.sum(around))
            self._picks[line, visit] = pick
            self._terms.append((pick, self._waiting[visit], 0))
            picks.append(pick)
        self.model.add(LinearExpr.sum(picks) == units)

    def _orders_fit_the_bins(self) -> None:
        visits, spans = len(self._schedule.steps), self._schedule.spans.values()
        with_delta = {first for first, last in spans if first == last}
        added = spans_fit_the_bins(self.model, self._task.bins, visits, self._spans)
        for visit, no_delta in added.items():
            self.model.hinted(no_delta, visit not in with_delta)

    def _faces_hold_what_is_picked(self) -> None:
        skus, steps = self._task.lines.sku.tolist(), self._schedule.steps
        taken = Counter[tuple[int, int]]()
        for (line, visit), units in self._picked.items():
            if (line, visit) not in self._picks:
                taken[skus[line], steps[visit][0]] += units
        takers: dict[tuple[int, int], list[IntVar]] = {}
        for (line, visit), pick in self._picks.items():
            takers.setdefault((skus[line], steps[visit][0]), []).append(pick)
        for (sku, face), picks in takers.items():
            if (stock := self._task.holders[sku][face]) < self._task.demand[sku]:
                self.model.add(LinearExpr.sum(picks) <= stock - taken[sku, face])

    def _pinned_visits_pick_something(self) -> None:
        """An idle visit is dropped, which would move those that are fixed after it."""
        for visit, (_, picks) in enumerate(self._schedule.steps[: self._task.pinned_visits]):
            if all((line, visit) in self._picks for line, _ in picks):
                here = [pick for (_, at), pick in self._picks.items() if at == visit]
                self.model.add(LinearExpr.sum(here) >= 1)


def _urgency_waiting(schedule: Schedule) -> list[int]:
    """Per visit, the weight of the orders that one more unit there would delay."""
    ending = [0] * len(schedule.steps)
    for order, (_, last) in schedule.spans.items():
        ending[last] += schedule.urgency[order]
    return list(accumulate(reversed(ending)))[::-1]


def offers_for(schedule: Schedule, orders: Collection[int]) -> dict[int, Offers]:
    """The offers of the orders that have a choice of visits, unless the choice is too wide."""
    task, visits_of = schedule.task, dict[int, list[int]]()
    for visit, (face, _) in enumerate(schedule.steps):
        visits_of.setdefault(face, []).append(visit)
    found = {}
    for order in orders:
        offers = {
            line: {
                visit: min(units, stock)
                for face, stock in task.holders[sku].items()
                for visit in visits_of.get(face, ())
            }
            for line, sku, units in task.order_lines[order]
        }
        choices = sum(len(offered) for offered in offers.values() if len(offered) > 1)
        if (
            0 < choices <= _MOST_OFFERS
            and order not in task.opens_at
            and order not in task.closes_at
        ):
            found[order] = offers
    return found


def spans_for(schedule: Schedule, order: int, offers: Offers) -> list[tuple[int, int]]:
    """The span that the order has, and the shortest others within which it could be filled."""
    visits = sorted({visit for offered in offers.values() for visit in offered})
    visits = [visit for visit in visits if visit <= schedule.latest.get(order, visit)]
    needs = [(offers[line], units) for line, _, units in schedule.task.order_lines[order]]
    firsts = [ALREADY_OPEN] if order in schedule.task.open_bins else visits
    spans = [(first, last) for first in firsts for last in _lasts(first, visits, needs)]
    spans.sort(key=lambda span: (span[1] - span[0], span[1]))
    return list(dict.fromkeys([schedule.spans[order], *spans[:_MOST_SPANS]]))


def _lasts(first: int, visits: list[int], needs: list[tuple[dict[int, int], int]]) -> Iterator[int]:
    lacking = [units for _, units in needs]
    for visit in visits:
        if visit >= first:
            for line, (offered, _) in enumerate(needs):
                lacking[line] -= offered.get(visit, 0)
            if max(lacking) <= 0:
                yield visit
