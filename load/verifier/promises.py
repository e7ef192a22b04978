"""At no moment could two stations, each following its instructions, want one order or one unit.

A station may be following any revision from the last that it accepted to the last that was issued.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from load.verifier.findings import Breach, Finding
from load.verifier.history import Site, Slot, asked_by, emptied_by, reserved_by, taken_by, units_in
from pileon_contracts import (
    AssignmentIssued,
    AssignmentWithdrawn,
    IssuedVisit,
    SequenceAccepted,
    SequenceIssued,
    VisitCompleted,
)


@dataclass(slots=True)
class _Revision:
    confirmed: tuple[str, ...]
    orders: set[str] = field(default_factory=set)
    reserved: Counter[Slot] = field(default_factory=Counter)
    """Until its sequence says which of these units it takes."""
    visits: tuple[IssuedVisit, ...] = ()


@dataclass(slots=True)
class _Assignment:
    live: dict[int, _Revision] = field(default_factory=dict)
    made: dict[str, VisitCompleted] = field(default_factory=dict)
    taken: dict[str, Counter[Slot]] = field(default_factory=dict)
    promised: Counter[Slot] = field(default_factory=Counter)

    def holds(self, order_id: str) -> bool:
        return any(order_id in revision.orders for revision in self.live.values())

    def accept(self, number: int) -> None:
        self.live = {each: revision for each, revision in self.live.items() if each >= number}

    def most_it_takes(self) -> Counter[Slot]:
        """From its first visit to its last, whichever live revision the station follows."""
        most = sum(self.taken.values(), Counter[Slot]())
        for revision in self.live.values():
            units = revision.reserved.copy()
            for visit_id in revision.confirmed:
                units.update(self.taken.get(visit_id))
            for visit in revision.visits:
                asked = asked_by(visit)
                units.update(asked & self.taken.get(visit.visit_id, asked))
            most |= units
        return most


def check(site: Site) -> Iterator[Finding]:
    book = _Book(site)
    for time, data in site.in_time():
        match data:
            case AssignmentIssued() | AssignmentWithdrawn():
                yield from book.issue(data, time)
            case SequenceIssued():
                book.narrow(data)
            case SequenceAccepted():
                book.accept(data)
            case VisitCompleted():
                book.confirm(data)


class _Book:
    def __init__(self, site: Site) -> None:
        self._site = site
        self._assignments: defaultdict[str, _Assignment] = defaultdict(_Assignment)
        self._given_to: defaultdict[str, set[str]] = defaultdict(set)
        self._promised: Counter[Slot] = Counter()
        self._changed: set[str] = set()
        self._known_empty: dict[Slot, float] = {}
        """Since when Pileon has shown, by listing a short pick as confirmed, that it knows."""

    def issue(self, data: AssignmentIssued | AssignmentWithdrawn, time: float) -> Iterator[Finding]:
        assignment = self._assignments[data.assignment_id]
        revision = assignment.live[data.revision] = _Revision(data.confirmed)
        self._changed.add(data.assignment_id)
        emptied = {
            slot
            for visit_id in assignment.made.keys() & data.confirmed
            for slot in emptied_by(assignment.made[visit_id])
        }
        for slot in emptied:
            self._known_empty.setdefault(slot, time)
        if isinstance(data, AssignmentIssued):
            revision.orders = {order.order_id for order in data.orders}
            revision.reserved = +reserved_by(data)
            yield from self._orders_are_free(data)
            yield from self._units_are_free(data, emptied, time)

    def narrow(self, data: SequenceIssued) -> None:
        if revision := self._assignments[data.assignment_id].live.get(data.revision):
            revision.reserved, revision.visits = Counter(), data.visits
            self._changed.add(data.assignment_id)

    def accept(self, data: SequenceAccepted | VisitCompleted) -> None:
        self._assignments[data.assignment_id].accept(data.revision)
        self._changed.add(data.assignment_id)

    def confirm(self, data: VisitCompleted) -> None:
        assignment = self._assignments[data.assignment_id]
        assignment.made[data.visit_id], assignment.taken[data.visit_id] = data, taken_by(data)
        self.accept(data)

    def _orders_are_free(self, data: AssignmentIssued) -> Iterator[Finding]:
        for order in data.orders:
            name, given_to = order.order_id, self._given_to[order.order_id]
            given_to.add(data.assignment_id)
            where = f"assignment {data.assignment_id} revision {data.revision} has order {name}"
            others = sorted(given_to - {data.assignment_id})
            if holders := [other for other in others if self._assignments[other].holds(name)]:
                yield Finding(Breach.ORDER_TWICE, f"{where}, as {holders[0]} still has")
            elif extra := units_in(order.lines) - self._still_needed(name, data):
                yield Finding(Breach.ORDER_TWICE, f"{where}, which has no need of {dict(extra)}")

    def _still_needed(self, order_id: str, data: AssignmentIssued) -> Counter[str]:
        needs = Counter(self._site.orders.get(order_id))
        for name in self._given_to[order_id]:
            for made in self._assignments[name].made.values():
                if name != data.assignment_id or made.visit_id in data.confirmed:
                    for pick in made.picks:
                        needs[pick.sku] -= pick.quantity * (pick.order_id == order_id)
        return +needs

    def _units_are_free(
        self, data: AssignmentIssued, emptied: set[Slot], time: float
    ) -> Iterator[Finding]:
        while self._changed:
            assignment = self._assignments[self._changed.pop()]
            self._promised.subtract(assignment.promised)
            assignment.promised = assignment.most_it_takes()
            self._promised.update(assignment.promised)
        for slot in +reserved_by(data):
            where = f"assignment {data.assignment_id} revision {data.revision} reserves {slot}"
            promised, stocked = self._promised[slot], self._site.stocked[slot]
            if promised > stocked:
                yield Finding(Breach.UNIT_TWICE, f"{where}: {promised} of {stocked} are promised")
            elif slot in emptied or self._known_empty.get(slot, time) < time:
                yield Finding(Breach.UNIT_TWICE, f"{where}, which was known to be empty")
