"""Stations that open and close."""

from pileon.ledger.assignments.revisions import vacate
from pileon.ledger.indexes.clocks import in_its_own_order
from pileon.ledger.orders import transitions
from pileon.ledger.site import Site
from pileon.ledger.stations.confirmations import catch_up
from pileon.ledger.storage.entities import Restart, Stamp, StationEntry
from pileon.model.events import station_of
from pileon_contracts import StationClosed, StationOpened

_AWAITED_SECONDS = 60.0


def open_station(site: Site, data: StationOpened, stamp: Stamp) -> bool:
    station = _station(site, data.station_id)
    stamp = in_its_own_order(stamp, (station.opened, station.closed))
    site.notices.clear("ignored_event", ("unknown station", station.station_id), site.now)
    _restart(site, station, data, stamp)
    if max(station.opened.time, station.closed.time) > stamp.time:
        _too_late(site, station, "An opening")
        if station.opened.time <= stamp.time:
            station.opened = stamp
        return False
    station.opened, station.limits = stamp, station_of(data)
    station.planning, station.trip_seconds = data.planning, data.trip_seconds
    site.notices.clear("ignored_event", ("station", station.station_id), site.now)
    station.position = data.position
    _report_unused_limits(site, station, data)
    changed(site, station)
    return True


def close_station(site: Site, data: StationClosed, stamp: Stamp) -> bool:
    if (name := data.station_id) not in site.state.stations:
        detail = f"Station {name} was closed, but has not been opened. Check the id."
        site.notify(
            "ignored_event",
            ("unknown station", name),
            detail,
            station_id=name,
            delay=_AWAITED_SECONDS,
        )
    station = _station(site, name)
    stamp = in_its_own_order(stamp, (station.opened, station.closed))
    if station.opened.time > stamp.time:
        _too_late(site, station, "A closing")
        return False
    if station.closed.time <= stamp.time:
        station.closed = stamp
    site.notices.clear("ignored_event", ("station", name), site.now)
    station.limits = None
    for assignment in list(station.assignments):
        assignment.parked = not data.vacate
        if data.vacate:
            catch_up(site, assignment, at_once=True)
            vacate(site, assignment)
        for order in filter(None, map(site.wanted_order, assignment.bins)):
            transitions.report_if_stranded(site, order)
    site.expiry.add("station", station.station_id, site.now)
    changed(site, station)
    return True


def _restart(site: Site, station: StationEntry, data: StationOpened, stamp: Stamp) -> None:
    """Any opening may come from a station that has lost its memory, so its work is issued again."""
    if data.restart_id:
        last = station.restart.stamp if station.restart else Stamp()
        if (stamp := in_its_own_order(stamp, (last,))).time >= last.time:
            station.restart = Restart(data.restart_id, stamp)
    for assignment in station.assignments:
        # The started orders of a withdrawal that was accepted go on in a new assignment instead.
        if not (assignment.parked and assignment.answered and not assignment.latest.orders):
            assignment.outdated_revision = assignment.latest.number
            site.dirty.invalidate(assignment.assignment_id)


def _report_unused_limits(site: Site, station: StationEntry, data: StationOpened) -> None:
    name, limits = station.station_id, ("min_orders", "max_orders", "min_units", "max_units")
    given = [f"`{limit}`" for limit in limits if getattr(data, limit) is not None]
    if not (given and site.open_stations.rolls(station)):
        site.notices.clear("ignored_event", ("limits", name), site.now)
        return
    detail = (
        f"Station {name} opened as a rolling station with {', '.join(given)}, which only waves "
        'obey. Open it again without limits, or with `"planning": "waves"`.'
    )
    site.notify("ignored_event", ("limits", name), detail, station_id=name)


def _too_late(site: Site, station: StationEntry, what: str) -> None:
    name, state = station.station_id, "open" if station.limits else "closed"
    detail = (
        f"{what} of station {name} was ignored, as it is dated before the last opening or "
        f"closing. The station stays {state}: send it again if that is wrong, and check the "
        "sender's clock."
    )
    site.notify("ignored_event", ("station", name), detail, station_id=name)


def _station(site: Site, station_id: str) -> StationEntry:
    stations = site.state.stations
    return stations.get(station_id) or stations.put(station_id, StationEntry(station_id))


def changed(site: Site, station: StationEntry) -> None:
    site.open_stations.refile(station)
    site.dirty.station_changed(station.station_id)
    for assignment in station.assignments:
        site.dirty.invalidate(assignment.assignment_id)
