"""One station's bins and coming visits, cut to what a card can show."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice
from typing import Literal

from pileon.ledger.assignments.progress import occupants
from pileon.ledger.site import Site
from pileon.ledger.storage.entities import RackEntry, StationEntry
from pileon_contracts import IssuedVisit

_VISITS, _BINS, _NAMED_DELTAS = 6, 12, 5
_USUAL_ANSWER_SECONDS = 30.0
_RECENT_VISIT_SECONDS = 120.0

Point = tuple[float, float]
State = Literal["active", "quiet", "unanswered", "idle", "stalled", "closed"]
"""A station with orders is active if it has confirmed a visit lately, and otherwise quiet."""


@dataclass(slots=True)
class BinSteps:
    """The orders that one visit serves in one bin."""

    theta: str | None = None
    delta: list[str] = field(default_factory=list)
    """The first few of the orders that `deltas` counts."""
    deltas: int = 0
    phi: str | None = None
    omega: str | None = None
    """An order that stays in the bin is named only if the visit gives it something."""


@dataclass(frozen=True, slots=True)
class VisitView:
    visit_id: str
    rack_id: str
    face: str | None
    call: bool | None
    position: Point | None
    units: int
    bins: dict[int, BinSteps]


@dataclass(frozen=True, slots=True)
class StationView:
    station_id: str
    state: State
    position: Point | None
    orders: int
    visits_left: int
    last_visit_at: float | None
    """It is `None` if no visit has been confirmed since the service started."""
    bins: dict[int, str | None]
    """The order in each bin shown."""
    more_bins: int
    visits: tuple[VisitView, ...]


def state_of(station: StationEntry, now: float, last_visits: Mapping[str, float]) -> State:
    if station.limits is None:
        return "closed"
    if station.stalled:
        return "stalled"
    asked = (work.revisions[1].issued_at for work in station.assignments if not work.answered)
    if now - min(asked, default=now) > _USUAL_ANSWER_SECONDS:
        return "unanswered"
    if not any(work.orders for work in station.assignments):
        return "idle"
    since = now - last_visits.get(station.station_id, -math.inf)
    return "active" if since <= _RECENT_VISIT_SECONDS else "quiet"


def point_of(entry: RackEntry | StationEntry | None) -> Point | None:
    return (entry.position.x, entry.position.y) if entry and entry.position else None


def view_station(
    site: Site, station: StationEntry, now: float, last_visits: Mapping[str, float]
) -> StationView:
    held = {n: order_id for n, (order_id, _) in occupants(site, station.station_id).items()}
    count = max([station.limits.bins if station.limits else 0, *held])
    bins = {number: held.get(number) for number in range(1, min(count, _BINS) + 1)}
    coming = list(coming_visits(station))
    return StationView(
        station_id=station.station_id,
        state=state_of(station, now, last_visits),
        position=point_of(station),
        orders=sum(len(work.orders) for work in station.assignments),
        visits_left=len(coming),
        last_visit_at=last_visits.get(station.station_id),
        bins=bins,
        more_bins=count - len(bins),
        visits=tuple(_visit(site, visit, bins) for visit in islice(coming, _VISITS)),
    )


def coming_visits(station: StationEntry) -> Iterator[IssuedVisit]:
    """A revision that is still being sequenced shows as the one before it."""
    for work in station.assignments:
        for revision in reversed(work.revisions):
            if revision.visits is not None or not revision.orders:
                yield from work.to_do(revision)
                break


def _visit(site: Site, visit: IssuedVisit, shown: Collection[int]) -> VisitView:
    bins: dict[int, BinSteps] = {}
    for name in ("theta", "phi", "omega"):
        for step in getattr(visit, name):
            if step.bin in shown and step.picks:
                setattr(bins.setdefault(step.bin, BinSteps()), name, step.order_id)
    for step in (step for step in visit.delta if step.bin in shown):
        steps = bins.setdefault(step.bin, BinSteps())
        steps.deltas += 1
        if steps.deltas <= _NAMED_DELTAS:
            steps.delta.append(step.order_id)
    return VisitView(
        visit_id=visit.visit_id,
        rack_id=visit.rack_id,
        face=visit.face,
        call=visit.call,
        position=point_of(site.state.racks.get(visit.rack_id)),
        units=sum(line.quantity for step in visit.instructions for line in step.picks),
        bins=bins,
    )
