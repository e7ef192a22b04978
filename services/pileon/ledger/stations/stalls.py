"""Stations that have work and say nothing."""

from itertools import islice

from pileon.ledger.site import Site
from pileon.ledger.stations import opening
from pileon.ledger.storage.entities import StationEntry
from pileon.model.plan import units_of

# A larger visit has longer in proportion, up to a limit, as its picker has nothing to say yet.
_UNITS_PER_STALL, _LONGEST = 50, 3
# What a station has just given up goes first to the others.
_BEHIND_OTHERS_SECONDS = 15.0
_CATCHING_UP_SECONDS = 20.0


class Stalls:
    def __init__(self, site: Site) -> None:
        self._site = site
        self._look_at: float | None = None

    def heard(self, station_id: str) -> None:
        site = self._site
        if station := site.state.stations.get(station_id):
            station.heard_at = site.now
            if station.stalled:
                self._resume(station)

    def read_late(self, seconds: float) -> None:
        """While the ledger is behind its log, a station's events may be waiting there."""
        if seconds > _CATCHING_UP_SECONDS:
            self._look_at = self._site.now + _CATCHING_UP_SECONDS

    def keep_up(self) -> None:
        site = self._site
        if self._look_at is not None and site.now < self._look_at:
            return
        silent = [station for station in site.state.stations.values() if self._is_silent(station)]
        if silent and self._look_at is None:
            # Just restored: the silence may have been the ledger's own.
            self._look_at = site.now + _CATCHING_UP_SECONDS
            return
        self._look_at = site.now + 0.5
        for station in silent:
            self._stall(station)

    def _is_silent(self, station: StationEntry) -> bool:
        site, limit = self._site, self._site.settings.stall_seconds
        if station.stalled or not station.assignments or not limit:
            return False
        if station.heard_at is None:
            station.heard_at = site.now
        silence = site.now - station.heard_at
        if silence < limit or not station.has_work:
            return False
        visits = (v for work in station.assignments for v in work.to_do(work.revisions[0]))
        in_hand = sum(map(units_of, islice(visits, 1)))
        return silence >= limit * min(_LONGEST, in_hand / _UNITS_PER_STALL)

    def _stall(self, station: StationEntry) -> None:
        name = station.station_id
        station.stalled = True
        opening.changed(self._site, station)
        detail = (
            f"Station {name} has work and has fallen silent, so it gets no more. See to its "
            "picker and its connection; if it is dead, close it with `vacate`."
        )
        self._site.notify("stalled_station", (name,), detail, station_id=name)

    def _resume(self, station: StationEntry) -> None:
        site = self._site
        station.stalled = False
        station.resumes_at = (
            site.now + _BEHIND_OTHERS_SECONDS if self._has_others(station) else None
        )
        opening.changed(site, station)
        site.notices.clear("stalled_station", (station.station_id,), site.now)

    def _has_others(self, station: StationEntry) -> bool:
        site = self._site
        return any(site.takes_work(n) for n in site.open_stations if n != station.station_id)
