"""What stations report: opening, closing, accepting a revision and making a visit."""

from pydantic_core import to_json

from pileon.ledger import orders
from pileon.ledger.entities import (
    NO_FACE,
    AssignmentEntry,
    Done,
    Place,
    RefusedError,
    Stamp,
    StationEntry,
    Units,
    add_to,
)
from pileon.ledger.issuing import Draft, hold_claims, issue
from pileon.ledger.recent import digest
from pileon.ledger.review import settle
from pileon.ledger.site import Site
from pileon.ledger.visits import digest_of, planned, set_visits
from pileon.model.events import station_of
from pileon_contracts import (
    SequenceAccepted,
    SequenceIssued,
    StationClosed,
    StationOpened,
    VisitCompleted,
)
from pileon_contracts.base import AboutRevision

# Every revision lists the confirmed visits. This is room for over ten thousand real ones.
_MOST_CONFIRMED_BYTES = 200_000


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
        site.state.assignments.touch(assignment.assignment_id)
        if data.vacate:
            _vacate(site, assignment)
    site.reminders.add("station", station.station_id, site.now)
    _changed(site, station)
    return True


def accept(site: Site, data: SequenceAccepted) -> bool:
    assignment = _assignment(site, data)
    if assignment and data.revision > assignment.latest.number:
        raise RefusedError(
            f"unknown_revision: assignment {data.assignment_id!r} has no revision {data.revision}"
        )
    return assignment is not None and _accept(site, assignment, data.revision)


def take_sequence(site: Site, data: SequenceIssued) -> bool:
    assignment = _assignment(site, data)
    revision = site.state.revisions.get(f"{data.assignment_id}.{data.revision}")
    if assignment is None or revision is None or revision.visits is not None:
        return False
    if unknown := {v.rack_id for v in data.visits} - {rack for rack, _, _ in revision.reserved}:
        raise RefusedError(f"conflict: rack {min(unknown)!r} is not in the sequence's assignment")
    set_visits(revision, data.visits)
    site.state.revisions.touch(revision.key)
    hold_claims(site, assignment)
    for visit in data.visits:
        done = assignment.done.get(visit.visit_id)
        if done and done.guessed_move:
            site.inventory.correct_face(done.guessed_move, visit.face or NO_FACE)
    site.doubted.add(assignment.assignment_id)
    return True


def confirm(site: Site, data: VisitCompleted, stamp: Stamp) -> bool:
    """A confirmation is a fact: its units leave the rack and join the order, come what may."""
    assignment, key = _assignment(site, data), digest("visit", data.visit_id)
    if site.recent.recall(key) is not None or (assignment and data.visit_id in assignment.done):
        return False
    site.recent.note(key, site.now)
    if assignment and data.revision <= assignment.latest.number:
        _accept(site, assignment, data.revision)
    visit = planned(assignment, data.revision, data.visit_id) if assignment else None
    face = data.face or ((visit.face or NO_FACE) if visit else _likely_face(assignment, data))
    move = _take_stock(site, data, stamp, face)
    if assignment:
        _use_reserved(site, assignment, data, face)
        _record_done(site, assignment, data, None if visit or data.face else move)
    _fill_orders(site, assignment, data, stamp)
    return True


def _vacate(site: Site, assignment: AssignmentEntry) -> None:
    """The operator's word stands in for the station's acceptance."""
    assignment.bins.clear()
    issue(site, assignment, Draft())
    _accept(site, assignment, assignment.latest.number)
    assignment.vacated_at = site.now
    site.state.stations[assignment.station_id].assignments.remove(assignment)
    site.reminders.add("assignment", assignment.assignment_id, site.now)


def _station(site: Site, station_id: str) -> StationEntry:
    return site.state.stations.setdefault(station_id, StationEntry(station_id))


def _changed(site: Site, station: StationEntry) -> None:
    site.state.stations.touch(station.station_id)
    site.set_limits(station.station_id, station.limits)
    site.doubted.update(assignment.assignment_id for assignment in station.assignments)
    site.visits_left.pop(station.station_id, None)
    if not station.assignments:
        settle(site, station)


def _assignment(site: Site, data: AboutRevision) -> AssignmentEntry | None:
    assignment = site.state.assignments.get(data.assignment_id)
    return assignment if assignment and assignment.station_id == data.station_id else None


def _accept(site: Site, assignment: AssignmentEntry, number: int) -> bool:
    """The station follows no older revision any more, so what only those had is free."""
    if number <= assignment.revisions[0].number:
        return False
    while assignment.revisions[0].number < number:
        site.state.revisions.drop(assignment.revisions.pop(0).key)
    accepted = assignment.revisions[0]
    for cleared in accepted.clear:
        assignment.bins.pop(cleared.order_id, None)
    hold_claims(site, assignment)
    kept = {*accepted.orders, *assignment.bins}
    freed = [name for name in assignment.orders if name not in kept]
    assignment.orders = [name for name in assignment.orders if name in kept]
    for name in freed:
        orders.release(site, site.state.orders[name])
    site.state.assignments.touch(assignment.assignment_id)
    site.doubted.add(assignment.assignment_id)
    return True


def _likely_face(assignment: AssignmentEntry | None, data: VisitCompleted) -> str:
    skus = {pick.sku for pick in data.picks}
    held = assignment.held if assignment else ()
    return next((face for rack, face, sku in held if rack == data.rack_id and sku in skus), NO_FACE)


def _use_reserved(site: Site, assignment: AssignmentEntry, data: VisitCompleted, face: str) -> None:
    """A confirmation may overtake its sequence. Its units must not seem lost in the meantime."""
    for revision in assignment.revisions:
        for pick in data.picks if revision.reserved else ():
            if (slot := (data.rack_id, face, pick.sku)) in revision.reserved:
                revision.reserved[slot] = max(0, revision.reserved[slot] - pick.quantity)
                site.state.revisions.touch(revision.key)


def _take_stock(site: Site, data: VisitCompleted, stamp: Stamp, face: str) -> int | None:
    changes: dict[str, int] = {}
    for pick in data.picks:
        changes[pick.sku] = changes.get(pick.sku, 0) - pick.quantity
    emptied = tuple(dict.fromkeys(pick.sku for pick in data.picks if pick.missing))
    move = site.inventory.move(data.rack_id, stamp, face, changes, emptied) if changes else None
    return move.number if move else None


def _record_done(
    site: Site, assignment: AssignmentEntry, data: VisitCompleted, guessed_move: int | None
) -> None:
    if len(to_json(list(assignment.done))) < _MOST_CONFIRMED_BYTES:
        picks = ((pick.order_id, pick.bin, pick.sku, pick.quantity) for pick in data.picks)
        done = Done(data.revision, digest_of(data.rack_id, picks), guessed_move)
        assignment.done[data.visit_id] = done
    site.state.assignments.touch(assignment.assignment_id)
    site.doubted.add(assignment.assignment_id)
    hold_claims(site, assignment)


def _fill_orders(
    site: Site, assignment: AssignmentEntry | None, data: VisitCompleted, stamp: Stamp
) -> None:
    picked: dict[str, Units] = {}
    bin_of = {}
    for pick in data.picks:
        if pick.quantity and pick.order_id in site.state.orders:
            add_to(picked.setdefault(pick.order_id, {}), pick.sku, pick.quantity)
            bin_of[pick.order_id] = pick.bin
    for name, units in picked.items():
        order = site.state.orders[name]
        at_home = assignment is not None and order.assignment_id == assignment.assignment_id
        orders.credit(site, order, units)
        if assignment and at_home and order.remaining:
            assignment.bins.setdefault(name, Place(bin_of[name], stamp.time))
        elif assignment and at_home:
            assignment.bins.pop(name, None)
