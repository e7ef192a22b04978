"""Stations that open and close."""

from pileon.ledger.assignments.revisions import vacate
from pileon.ledger.site import Site
from pileon.ledger.storage.entities import Stamp, StationEntry
from pileon.model.events import station_of
from pileon_contracts import StationClosed, StationOpened


def open_station(site: Site, data: StationOpened, stamp: Stamp) -> bool:
    station = _station(site, data.station_id)
    if station.opened.is_after(stamp, site.window):
        return False
    station.opened = stamp
    if not station.closed.is_after(stamp, site.window):
        station.limits = station_of(data)
    _changed(site, station)
    return station.limits is not None


def close_station(site: Site, data: StationClosed, stamp: Stamp) -> bool:
    station = _station(site, data.station_id)
    if station.opened.is_after(stamp, site.window):
        return False
    if not station.closed.is_after(stamp, site.window):
        station.closed = stamp
    station.limits = None
    for assignment in list(station.assignments):
        assignment.parked = not data.vacate
        if data.vacate:
            vacate(site, assignment)
    site.expiry.add("station", station.station_id, site.now)
    _changed(site, station)
    return True


def _station(site: Site, station_id: str) -> StationEntry:
    stations = site.state.stations
    return stations.get(station_id) or stations.put(station_id, StationEntry(station_id))


def _changed(site: Site, station: StationEntry) -> None:
    site.open_stations.set(station.station_id, station.limits)
    site.agenda.station_changed(station.station_id)
    for assignment in station.assignments:
        site.agenda.doubt(assignment.assignment_id)
