"""What each station has done today, and in the last hour."""

from dataclasses import dataclass, replace
from datetime import datetime, time
from functools import lru_cache
from zoneinfo import ZoneInfo

from pileon.ledger.site import Site
from pileon.ledger.storage.entities import StationEntry, Tally

_STEP_SECONDS, _STEPS = 300, 12
"""The last hour is the present five minutes and the eleven before them."""


@dataclass(frozen=True, slots=True)
class Figures:
    orders: int = 0
    units: int = 0
    visits: int = 0
    idle_seconds: float = 0.0
    """The time for which it was open, and had no rack called."""


def count(site: Site, station_id: str, *, orders: int = 0, units: int = 0, visits: int = 0) -> None:
    if station := site.state.stations.get(station_id):
        station.today, station.last_hour = _tallies(site, station, site.now, orders, units, visits)
        if station.idle_since is not None:
            station.idle_since = site.now


def note_idleness(site: Site, station: StationEntry) -> None:
    """Call this whenever the station's work has changed."""
    is_idle = station.limits is not None and not _has_called_visits(station)
    if is_idle != (station.idle_since is not None):
        if not is_idle:
            count(site, station.station_id)
        station.idle_since = site.now if is_idle else None


def today_and_last_hour(site: Site, station: StationEntry, now: float) -> tuple[Figures, Figures]:
    today, steps = _tallies(site, station, now, 0, 0, 0)
    hour = Figures(*map(sum, zip(*(step[1:] for step in steps), strict=True)))
    return Figures(*today[1:]), replace(hour, idle_seconds=round(hour.idle_seconds, 1))


def _has_called_visits(station: StationEntry) -> bool:
    """An assignment whose sequence is still to come counts as called."""
    return any(
        bool(work.latest.orders)
        if work.latest.visits is None
        else any(visit.call is not False for visit in work.to_do(work.latest))
        for work in station.assignments
        if work.revisions
    )


def _tallies(
    site: Site, station: StationEntry, now: float, orders: int, units: int, visits: int
) -> tuple[Tally, tuple[Tally, ...]]:
    """The station's tallies as of `now`, with that work and any idle time until now added."""
    step, idle_since = int(now // _STEP_SECONDS * _STEP_SECONDS), station.idle_since
    first = step - (_STEPS - 1) * _STEP_SECONDS

    def plus(tally: Tally, until: float, orders: int, units: int, visits: int) -> Tally:
        start, idle = tally.start, tally.idle_seconds
        if idle_since is not None:
            idle = round(idle + max(0.0, until - max(start, idle_since)), 1)
        return Tally(start, tally.orders + orders, tally.units + units, tally.visits + visits, idle)

    steps = {tally.start: tally for tally in station.last_hour if tally.start >= first}
    if idle_since is not None:
        idle_from = max(first, int(idle_since // _STEP_SECONDS * _STEP_SECONDS))
        for start in range(idle_from, step, _STEP_SECONDS):
            steps[start] = plus(steps.get(start, Tally(start)), start + _STEP_SECONDS, 0, 0, 0)
    steps[step] = plus(steps.get(step, Tally(step)), now, orders, units, visits)
    midnight = _midnight(step, site.settings.time_zone)
    today = station.today if station.today and station.today.start >= midnight else Tally(midnight)
    return plus(today, now, orders, units, visits), tuple(steps.values())


@lru_cache(maxsize=16)
def _midnight(moment: int, time_zone: str) -> int:
    local = datetime.fromtimestamp(moment, ZoneInfo(time_zone))
    return int(datetime.combine(local.date(), time(), local.tzinfo).timestamp())
