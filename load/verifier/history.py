"""One site's events, and the sums that several checks take of them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import TypeVar

from load.verifier.guided import GuidedStations
from pileon_contracts import (
    AssignmentIssued,
    Data,
    Event,
    IssuedVisit,
    Line,
    OrderPlaced,
    RackStocked,
    StationClosed,
    StockAdjusted,
    Topic,
    VisitCompleted,
)
from pileon_contracts.base import AboutRevision

Kind = TypeVar("Kind", bound=Data)
Slot = tuple[str, str | None, str]
"""A rack, a face and a SKU."""

_SENT_TO_PILEON = (Topic.ORDERS, Topic.INVENTORY, Topic.STATIONS)


class Site:
    def __init__(self, events: list[Event[Data]]) -> None:
        guided = GuidedStations(events)
        self.events = list(guided.as_if_they_followed_sequences())
        """As read. Of an input that was sent again, only the first."""
        self.guided_findings = guided.findings
        self.orders = {order.order_id: units_in(order.lines) for order in self.all(OrderPlaced)}
        self.stocked: Counter[Slot] = Counter()
        for rack in self.all(RackStocked):
            for row in rack.stock:
                self.stocked[rack.rack_id, row.face, row.sku] += row.quantity
        self._refuse_what_cannot_be_judged()

    def all(self, *kinds: type[Kind]) -> Iterator[Kind]:
        return (event.data for event in self.events if isinstance(event.data, kinds))

    def in_time(self) -> list[tuple[float, Data]]:
        """Whatever a service knew when it wrote an event comes before that event."""
        timed = ((_time_of(event), event.data) for event in self.events)
        return sorted(timed, key=lambda entry: entry[0])

    def _refuse_what_cannot_be_judged(self) -> None:
        counts = Counter(rack.rack_id for rack in self.all(RackStocked))
        vacated = any(closing.vacate for closing in self.all(StationClosed))
        if vacated or any(self.all(StockAdjusted)) or max(counts.values(), default=1) > 1:
            raise ValueError("the verifier cannot judge recounts, adjustments or vacated stations")


def sites_of(events: Iterable[Event[Data]]) -> dict[str, Site]:
    seen: set[tuple[str, str]] = set()
    by_site: defaultdict[str, list[Event[Data]]] = defaultdict(list)
    for event in events:
        if event.data.topic not in _SENT_TO_PILEON or (event.source, event.id) not in seen:
            seen.add((event.source, event.id))
            by_site[event.data.site_id].append(event)
    return {site_id: Site(each) for site_id, each in by_site.items()}


def name_of(about: AboutRevision) -> str:
    return f"assignment {about.assignment_id} revision {about.revision}"


def units_in(lines: Iterable[Line]) -> Counter[str]:
    units: Counter[str] = Counter()
    for line in lines:
        units[line.sku] += line.quantity
    return +units


def reserved_by(assignment: AssignmentIssued) -> Counter[Slot]:
    units: Counter[Slot] = Counter()
    for rack in assignment.racks:
        for row in rack.stock:
            units[rack.rack_id, row.face, row.sku] += row.quantity
    return units


def asked_by(visit: IssuedVisit) -> Counter[Slot]:
    lines = units_in(line for step in visit.instructions for line in step.picks)
    return Counter({(visit.rack_id, visit.face, sku): units for sku, units in lines.items()})


def taken_by(made: VisitCompleted) -> Counter[Slot]:
    lines = units_in(Line(pick.sku, pick.quantity) for pick in made.picks)
    return Counter({(made.rack_id, made.face, sku): units for sku, units in lines.items()})


def emptied_by(made: VisitCompleted) -> set[Slot]:
    return {(made.rack_id, made.face, pick.sku) for pick in made.picks if pick.missing}


def _time_of(event: Event[Data]) -> float:
    if event.time is None:
        raise ValueError(f"the verifier needs every event's time, and {event.id} has none")
    return event.time.timestamp()
