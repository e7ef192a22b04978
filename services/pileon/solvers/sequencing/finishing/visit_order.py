"""The best order for a stretch of visits, each of which keeps its picks."""

from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

from ortools.sat.python.cp_model import LinearExpr, LiteralT

from pileon.solvers.sequencing.finishing.schedule import HintedModel, Schedule
from pileon.solvers.sequencing.task import VisitPicks


class _Route(NamedTuple):
    """What the stretch sees of an order."""

    visits: tuple[int, ...]
    starts_before: bool
    ends_after: bool

    @property
    def is_delta(self) -> bool:
        return len(self.visits) == 1 and not self.starts_before and not self.ends_after


@dataclass(slots=True)
class _Group:
    """The orders that have one route."""

    latest: int
    orders: int = 0
    urgency: int = 0


class VisitOrder:
    """A Boolean for each pair of visits says which comes first. Visits go by their old places."""

    def __init__(self, schedule: Schedule, stretch: range) -> None:
        self.model = HintedModel()
        self._schedule, self._stretch = schedule, stretch
        self._groups = _groups(schedule, stretch)
        self._first = {pair: self.model.flag(True) for pair in combinations(stretch, 2)}
        self._before: dict[tuple[int, int], LiteralT] = {}
        self._any_of: dict[tuple[tuple[int, int], ...], LiteralT] = {}
        self._visits_form_a_row()
        holders = {route: g.orders for route, g in self._groups.items() if not route.is_delta}
        if sum(holders.values()) >= schedule.task.bins:
            for visit in stretch:
                self._orders_fit_the_bins(visit, holders)
        self._orders_finish_early()

    def steps(self, values: list[int]) -> list[VisitPicks]:
        place = dict.fromkeys(self._stretch, 0)
        for (a, b), first in self._first.items():
            place[b if values[first.index] else a] += 1
        steps = self._schedule.steps
        moved = [steps[visit] for visit in sorted(place, key=place.__getitem__)]
        return [*steps[: self._stretch.start], *moved, *steps[self._stretch.stop :]]

    def _visits_form_a_row(self) -> None:
        before = self._before
        for (a, b), first in self._first.items():
            before[a, b], before[b, a] = first, ~first
        for a, b, c in combinations(self._stretch, 3):
            self.model.add_bool_or([before[a, b], before[b, c], before[c, a]])
            self.model.add_bool_or([before[b, a], before[c, b], before[a, c]])

    def _orders_fit_the_bins(self, visit: int, holders: dict[_Route, int]) -> None:
        bins, orders = self._schedule.task.bins, list(holders.values())
        omega = [self._in_omega(route, visit) for route in holders]
        open_after = [
            self._ends_after(route, visit) if visit in route.visits else passing
            for route, passing in zip(holders, omega, strict=True)
        ]
        self.model.add(LinearExpr.weighted_sum(open_after, orders) <= bins)
        if _Route((visit,), starts_before=False, ends_after=False) in self._groups:
            self.model.add(LinearExpr.weighted_sum(omega, orders) <= bins - 1)

    def _orders_finish_early(self) -> None:
        stretch, work, terms = self._stretch, self._schedule.work, []
        for route, group in self._groups.items():
            if route.ends_after:
                continue
            waits = {v: self._ends_after(route, v) for v in stretch if v not in route.visits}
            terms += [(wait, group.urgency * work[v], group.orders) for v, wait in waits.items()]
            if group.latest < stretch[-1]:
                most = group.latest - stretch.start - (len(route.visits) - 1)
                self.model.add(LinearExpr.sum(list(waits.values())) <= most)
        self.model.complete(terms, sum(orders for _, _, orders in terms))

    def _ends_after(self, route: _Route, visit: int) -> LiteralT:
        return route.ends_after or self._any(*((visit, v) for v in route.visits if v != visit))

    def _starts_before(self, route: _Route, visit: int) -> LiteralT:
        return route.starts_before or self._any(*((v, visit) for v in route.visits if v != visit))

    def _in_omega(self, route: _Route, visit: int) -> LiteralT:
        started, unfinished = self._starts_before(route, visit), self._ends_after(route, visit)
        if isinstance(started, bool):
            return started and unfinished
        if isinstance(unfinished, bool):
            return unfinished and started
        in_omega = self.model.flag(route.visits[0] < visit < route.visits[-1])
        self.model.add_bool_or([~started, ~unfinished, in_omega])
        return in_omega

    def _any(self, *pairs: tuple[int, int]) -> LiteralT:
        """True at least when the first visit of some pair comes before its second."""
        if len(pairs) < 2:
            return self._before[pairs[0]] if pairs else False
        if pairs not in self._any_of:
            self._any_of[pairs] = some = self.model.flag(any(a < b for a, b in pairs))
            for a, b in pairs:
                self.model.add_bool_or([self._before[b, a], some])
        return self._any_of[pairs]


def _groups(schedule: Schedule, stretch: range) -> dict[_Route, _Group]:
    owner = schedule.task.lines.owner.tolist()
    served: dict[int, dict[int, None]] = {}
    for visit in stretch:
        for line, _ in schedule.steps[visit][1]:
            served.setdefault(owner[line], {})[visit] = None
    groups: dict[_Route, _Group] = {}
    for order, (first, last) in schedule.spans.items():
        if first < stretch.stop and last >= stretch.start:
            route = _Route(tuple(served.get(order, ())), first < stretch.start, last > stretch[-1])
            group = groups.setdefault(route, _Group(latest=stretch[-1]))
            group.orders += 1
            group.urgency += schedule.urgency[order]
            group.latest = min(group.latest, schedule.latest.get(order, group.latest))
    return groups
