"""A site's backlog, its notices and one page of its stations; and where everything stands."""

import heapq
import math
import re
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice

from pileon.ledger.floor.station_view import (
    Point,
    State,
    StationView,
    point_of,
    state_of,
    view_station,
)
from pileon.ledger.site import Site

_NOTICES, _RACKS_DRAWN = 8, 20_000
_UNPAGED_STATIONS = 12
_STATIONS_A_PAGE = 9
"""Three by three fit a wall screen, which nobody scrolls."""


@dataclass(frozen=True, slots=True)
class FloorView:
    site_id: str
    waiting_by_reason: dict[str, int]
    oldest_wait_seconds: float
    assigned_orders: int
    open_notices: int
    notices: list[tuple[str, str]]
    """The kind and the detail of the newest."""
    overview: list[tuple[str, State]]
    """Every station, in the order of the pages."""
    page: int
    pages: int
    page_size: int
    stations: list[StationView]


@dataclass(frozen=True, slots=True)
class FloorMap:
    racks: list[Point]
    """On a vast site, an even sample."""
    stations: list[tuple[str, Point]]


def view_floor(site: Site, page: int, now: float) -> FloorView:
    """Pages count from 1, and one that does not exist gives the nearest."""
    stations = sorted(site.state.stations.values(), key=lambda s: _by_number(s.station_id))
    size = _STATIONS_A_PAGE if len(stations) > _UNPAGED_STATIONS else _UNPAGED_STATIONS
    pages = max(1, math.ceil(len(stations) / size))
    page = min(max(1, page), pages)
    shown = stations[(page - 1) * size : page * size]
    notices = [notice for notice in site.state.notices.values() if notice.sent]
    newest = heapq.nlargest(_NOTICES, notices, key=lambda notice: notice.number)
    oldest = site.backlog.oldest()
    return FloorView(
        site_id=site.site_id,
        waiting_by_reason={reason.value: count for reason, count in site.census.waiting.items()},
        oldest_wait_seconds=max(0.0, now - oldest.placed_at) if oldest else 0.0,
        assigned_orders=site.census.assigned,
        open_notices=len(notices),
        notices=[(notice.kind, notice.wording.detail) for notice in newest],
        overview=[(station.station_id, state_of(station, now)) for station in stations],
        page=page,
        pages=pages,
        page_size=size,
        stations=[view_station(site, station, now) for station in shown],
    )


def map_floor(site: Site) -> FloorMap:
    racks, stations = site.state.racks, site.state.stations
    sample = islice(racks.values(), None, None, 1 + (len(racks) or 1) // (_RACKS_DRAWN + 1))
    return FloorMap(
        racks=[point for rack in sample if not rack.removed and (point := point_of(rack))],
        stations=[(name, point) for name, each in stations.items() if (point := point_of(each))],
    )


@lru_cache(maxsize=4096)
def _by_number(name: str) -> tuple[str, str]:
    """So that s2 comes before s10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name), name
