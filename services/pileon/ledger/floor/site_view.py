"""A site's backlog, its notices and one page of its stations; and where everything stands."""

import re
from collections.abc import Mapping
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
from pileon.ledger.storage.entities import StationEntry

_URGENT_KINDS = (
    "recalled",
    "stalled_station",
    "at_risk",
    "wrong_item",
    "over_pick",
    "unconfirmed_visit",
    "ignored_change",
)
"""The kinds of notice for which someone should go to a station now, the most urgent first."""
_RACKS_DRAWN = 20_000
_UNPAGED_STATIONS = 12
_STATIONS_A_PAGE = 9
"""Three by three fit a wall screen, which nobody scrolls."""


@dataclass(frozen=True, slots=True)
class FloorView:
    site_id: str
    now: float
    """The service's own time, from which the page works out ages."""
    waiting_by_reason: dict[str, int]
    oldest_wait_seconds: float
    assigned_orders: int
    late_orders: int
    """How many orders the site has ever picked after their due time."""
    overview: list[tuple[str, State]]
    """Every station, in the order of the pages."""
    page: int
    pages: int
    page_size: int
    stations: list[StationView]


@dataclass(frozen=True, slots=True)
class NoticeView:
    raised_at: float
    detail: str


@dataclass(frozen=True, slots=True)
class NoticeGroup:
    kind: str
    urgent: bool
    notices: list[NoticeView]
    """The newest comes first."""


@dataclass(frozen=True, slots=True)
class FloorMap:
    racks: list[Point]
    """A vast site shows an even sample of its racks."""
    stations: list[tuple[str, Point]]


def paged_stations(site: Site) -> list[list[StationEntry]]:
    stations = sorted(site.state.stations.values(), key=lambda s: _by_number(s.station_id))
    size = _STATIONS_A_PAGE if len(stations) > _UNPAGED_STATIONS else _UNPAGED_STATIONS
    return [stations[start : start + size] for start in range(0, len(stations) or 1, size)]


def view_floor(site: Site, page: int, now: float, last_visits: Mapping[str, float]) -> FloorView:
    """Pages count from 1, and one that does not exist gives the nearest."""
    pages = paged_stations(site)
    page = min(max(1, page), len(pages))
    oldest = site.backlog.oldest()
    return FloorView(
        site_id=site.site_id,
        now=now,
        waiting_by_reason={
            reason.value: count for reason, count in site.order_index.waiting.items()
        },
        oldest_wait_seconds=max(0.0, now - oldest.placed_at) if oldest else 0.0,
        assigned_orders=site.order_index.assigned,
        late_orders=site.state.counters.late_orders,
        overview=[(s.station_id, state_of(s, now, last_visits)) for each in pages for s in each],
        page=page,
        pages=len(pages),
        page_size=len(pages[0]),
        stations=[view_station(site, station, now, last_visits) for station in pages[page - 1]],
    )


def group_notices(site: Site) -> list[NoticeGroup]:
    """Every open notice by kind, with the urgent kinds first."""
    by_kind: dict[str, list[NoticeView]] = {kind: [] for kind in _URGENT_KINDS}
    for notice in sorted(site.state.notices.values(), key=lambda each: -each.number):
        if notice.sent:
            view = NoticeView(notice.raised_at, notice.wording.detail)
            by_kind.setdefault(notice.kind, []).append(view)
    kinds = (*_URGENT_KINDS, *sorted(by_kind.keys() - set(_URGENT_KINDS)))
    return [NoticeGroup(k, k in _URGENT_KINDS, by_kind[k]) for k in kinds if by_kind[k]]


def map_floor(site: Site) -> FloorMap:
    racks, stations = site.state.racks, site.state.stations
    sample = islice(racks.values(), None, None, 1 + (len(racks) or 1) // (_RACKS_DRAWN + 1))
    return FloorMap(
        racks=[point for rack in sample if not rack.removed and (point := point_of(rack))],
        stations=[(name, point) for name, each in stations.items() if (point := point_of(each))],
    )


@lru_cache(maxsize=4096)
def _by_number(name: str) -> tuple[str, str]:
    """A sort key by which s2 comes before s10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name), name
