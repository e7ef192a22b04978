"""Where a rolling station stands: what is fixed, and what a new window may still change."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pileon.ledger.assignments.bins import own_bins
from pileon.ledger.assignments.progress import claim_of, picks_by_order, picks_of
from pileon.ledger.site import Site
from pileon.ledger.stations.instructions import VISIT_ID
from pileon.ledger.storage.entities import AssignmentEntry, StationEntry
from pileon.ledger.storage.units import Claim, Units
from pileon.model.bench import Bench
from pileon.model.events import issued_visit
from pileon.planner.lots.labels import unlabelled, unlabelled_visits
from pileon.planner.lots.shelf import Shelf
from pileon_contracts import IssuedVisit


class Work(NamedTuple):
    """A station's visits that are still to be made."""

    assignment: AssignmentEntry | None
    """The rolling assignment that its next revision goes to. Without one, a new one is begun."""
    earlier: list[IssuedVisit]
    """Those of assignments before it, such as a wave from before the station began to roll."""
    called: list[IssuedVisit]
    uncalled: list[IssuedVisit]
    unconfirmed: list[IssuedVisit]
    """Those that it must have made, since it has confirmed a later one."""


def work_of(station: StationEntry) -> Work:
    earlier: list[IssuedVisit] = []
    for assignment in station.assignments:
        visits = assignment.latest.visits or ()
        last = max(map(_turn_of, assignment.done), default=())
        made = sum(_turn_of(visit.visit_id) <= last for visit in visits) if last else 0
        left = visits[made:]
        if assignment.rolling and assignment is station.assignments[-1] and left:
            called = [visit for visit in left if visit.call is not False]
            unconfirmed = [v for v in visits[:made] if v.visit_id not in assignment.done]
            return Work(assignment, earlier, called, list(left[len(called) :]), unconfirmed)
        earlier += left
    return Work(None, earlier, [], [], [])


def _turn_of(visit_id: str) -> tuple[int, ...]:
    """A revision puts new visits after those that it keeps, so their ids tell their order."""
    found = VISIT_ID.fullmatch(visit_id)
    return (int(found[2]), int(found[3])) if found else ()


@dataclass(frozen=True, slots=True)
class Position:
    """A station as it will be after its fixed visits. The rest name stock as a shelf does."""

    bins: int
    fixed: tuple[IssuedVisit, ...]
    needs: dict[str, Units]
    """Of its unfinished orders."""
    bin_of: dict[str, int]
    called: Sequence[IssuedVisit]
    """The visits after `fixed` whose racks are called."""
    uncalled: Sequence[IssuedVisit]

    @property
    def claim(self) -> Claim:
        return claim_of((*self.called, *self.uncalled))

    def bench(self) -> Bench:
        needs = {name: dict(units) for name, units in self.needs.items()}
        return Bench(range(1, self.bins + 1), needs, self.bin_of)


def position_of(site: Site, shelf: Shelf, work: Work, bins: int, fixing: int) -> Position | None:
    """With so many of its called visits fixed. `None` if the bins do not allow them as they are."""
    if work.assignment is None:
        return Position(bins, (), {}, {}, (), ())
    orders = filter(None, map(site.wanted_order, work.assignment.latest.orders))
    needs = {order.order_id: dict(order.remaining) for order in orders}
    if site.levels.lots:
        chosen = picks_by_order(work.assignment.to_do(work.assignment.latest))
        needs = {name: chosen.get(name, units) for name, units in needs.items()}
    bin_of = {name: n for name, n in own_bins(site, work.assignment).items() if name in needs}
    bench, fixed = Bench(range(1, bins + 1), needs, bin_of), []
    for planned in (*work.unconfirmed, *work.called[:fixing]):
        visit = bench.remake(planned)
        if visit is None or sorted(picks_of(visit)) != sorted(picks_of(planned)):
            return None
        fixed.append(issued_visit(planned.visit_id, visit))
    needs, called, uncalled = bench.needs, work.called[fixing:], work.uncalled
    if site.levels.lots:
        needs = {name: unlabelled(site, shelf, name, left.items()) for name, left in needs.items()}
        called, uncalled = (unlabelled_visits(site, shelf, each) for each in (called, uncalled))
    return Position(bins, tuple(fixed), needs, bench.bin_of, called, uncalled)
