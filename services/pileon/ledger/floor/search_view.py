"""The order, station or rack that an id names, and where each is to be found."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from pileon.ledger.floor.site_view import paged_stations
from pileon.ledger.floor.station_view import coming_visits
from pileon.ledger.orders.finished import recall
from pileon.ledger.site import Site
from pileon.ledger.storage.entities import RackEntry, StationEntry

_VISITS_LISTED = 10


@dataclass(frozen=True, slots=True)
class PlannedVisit:
    station_id: str
    place: int
    """It is 1 for the station's next visit."""
    rack_id: str
    bin: int | None = None
    """The bin of the order that was searched for."""


@dataclass(frozen=True, slots=True)
class RackView:
    blocked: bool
    units: int
    visits: list[PlannedVisit]


@dataclass(frozen=True, slots=True)
class Found:
    """One id may name an order, a station and a rack at once."""

    id: str
    order_visits: list[PlannedVisit] | None
    """It is `None` if there is no such order."""
    station_page: int | None
    rack: RackView | None


def find(site: Site, text: str) -> Found | None:
    """Spaces around the text are dropped, unless an id really has them."""
    for name in dict.fromkeys((text, text.strip())):
        rack = site.state.racks.get(name)
        rack_view = _rack(site, rack) if rack and not rack.removed else None
        visits, page = _order_visits(site, name), _station_page(site, name)
        if visits is not None or page or rack_view:
            return Found(name, visits, page, rack_view)
    return None


def _station_page(site: Site, station_id: str) -> int | None:
    if (station := site.state.stations.get(station_id)) is None:
        return None
    pages = enumerate(paged_stations(site), 1)
    return next(number for number, page in pages if any(each is station for each in page))


def _order_visits(site: Site, order_id: str) -> list[PlannedVisit] | None:
    if (order := site.state.orders.get(order_id)) is None:
        return None if recall(site, order_id) is None else []
    if (assignment := site.assignment_of(order)) is None:
        return []
    visits = (
        PlannedVisit(assignment.station_id, place, visit.rack_id, step.bin)
        for place, visit in enumerate(coming_visits(site.state.stations[assignment.station_id]), 1)
        for step in visit.instructions
        if step.order_id == order_id and step.picks
    )
    return list(islice(visits, _VISITS_LISTED))


def _rack(site: Site, rack: RackEntry) -> RackView:
    stations = (site.state.stations[name] for name in sorted(set(rack.users.values())))
    visits = (visit for station in stations for visit in _visits_of(rack, station))
    units = sum(sum(face.values()) for face in rack.stock.values())
    return RackView(rack.blocked, units, list(islice(visits, _VISITS_LISTED)))


def _visits_of(rack: RackEntry, station: StationEntry) -> Iterator[PlannedVisit]:
    for place, visit in enumerate(coming_visits(station), 1):
        if visit.rack_id == rack.rack_id:
            yield PlannedVisit(station.station_id, place, rack.rack_id)
