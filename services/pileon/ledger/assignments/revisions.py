"""The life of a revision: it is issued, sequenced, accepted, and at last left behind."""

import re
from collections.abc import Sequence

from pileon.ledger.assignments.drafts import Draft, event_of, tote_limits
from pileon.ledger.assignments.progress import hold_claims, set_visits
from pileon.ledger.indexes.pending import Issued
from pileon.ledger.orders import totes, transitions
from pileon.ledger.site import Site
from pileon.ledger.storage.change_tracking import without
from pileon.ledger.storage.entities import AssignmentEntry, OrderEntry, RefusedError, Revision
from pileon.model.items import folded
from pileon_contracts import SequenceAccepted, SequenceIssued
from pileon_contracts.base import AboutRevision

_SUPERSEDED_KEPT = 4


def start(site: Site, assignment: AssignmentEntry, draft: Draft) -> None:
    """Issue revision 1 of an assignment that `next_assignment` gave."""
    site.state.counters.assignments = assignment.number
    site.state.assignments.put(assignment.assignment_id, assignment)
    site.state.stations[assignment.station_id].assignments.append(assignment)
    issue(site, assignment, draft)


def issue(site: Site, assignment: AssignmentEntry, draft: Draft) -> None:
    """Publish the next revision, and hold its stock and its orders.

    It may add orders: from the backlog, back from an earlier revision, or with their bins from
    another assignment of the same station.
    """
    station = site.state.stations.get(assignment.station_id)
    if station and not station.has_work:
        station.heard_at = site.now
    if station and station.restart and not station.restart.answered:
        station.restart = station.restart._replace(answered=True)
    event = event_of(site, assignment, draft)
    revision = Revision(
        assignment.assignment_id,
        event.revision,
        site.now,
        confirmed=len(assignment.done),
        clear=draft.clear,
        bins=draft.bins,
        orders=tuple(order.order_id for order in draft.orders),
        reserved=draft.reserved,
        visits=None if draft.orders else (),
        called=draft.called,
        lots=dict(draft.lots) or None,
        tote_limits=tote_limits(site, assignment.station_id) if draft.orders else None,
    )
    site.outbox.issued.append(_for_the_log(site, assignment, revision.number, draft))
    assignment.revisions.append(revision)
    site.state.revisions.put(revision.key, revision)
    site.outbox.put(site.now, event)
    hold_claims(site, assignment)
    _book(site, assignment, draft.orders)
    site.dirty.station_changed(assignment.station_id)


def follow(site: Site, assignment: AssignmentEntry, number: int) -> bool:
    """The station follows this revision, so free whatever only older revisions held."""
    if number <= assignment.revisions[0].number:
        return False
    issued = dict(assignment.superseded)
    while assignment.revisions[0].number < number:
        left = assignment.revisions.pop(0)
        site.state.revisions.drop(left.key)
        issued[left.number] = left.issued_at
    assignment.superseded = dict(list(issued.items())[-_SUPERSEDED_KEPT:])
    cleared = {entry.order_id for entry in assignment.revisions[0].clear}
    assignment.bins = without(assignment.bins, cleared)
    let_go(site, assignment)
    site.dirty.invalidate(assignment.assignment_id)
    return True


def let_go(site: Site, assignment: AssignmentEntry) -> None:
    """Free the stock and the orders that no revision which the station may follow has."""
    hold_claims(site, assignment)
    if assignment.carried is not None:
        return
    kept = set(assignment.bins).union(*(revision.orders for revision in assignment.revisions))
    freed = [name for name in assignment.orders if name not in kept]
    assignment.orders = tuple(name for name in assignment.orders if name in kept)
    for name in freed:
        transitions.release(site, site.state.orders[name])


def hand_over(old: AssignmentEntry, new: AssignmentEntry, order_id: str) -> None:
    """Move an order's bin, if it has one, to the assignment that is about to issue it."""
    if old.station_id != new.station_id:
        raise ValueError(f"order {order_id!r} is held by station {old.station_id!r}")
    if place := old.bins.get(order_id):
        new.bins |= {order_id: place}
        old.bins = without(old.bins, (order_id,))
    old.orders = tuple(name for name in old.orders if name != order_id)


def vacate(site: Site, assignment: AssignmentEntry) -> None:
    """Withdraw an assignment. The operator's word stands in for the station's acceptance."""
    assignment.bins, assignment.carried = {}, None
    issue(site, assignment, Draft())
    follow(site, assignment, assignment.latest.number)
    assignment.vacated_at = site.now
    site.state.stations[assignment.station_id].assignments.remove(assignment)
    site.expiry.add("assignment", assignment.assignment_id, site.now)


def retire(site: Site, assignment: AssignmentEntry) -> None:
    site.levels.hold(assignment, {})
    for revision in assignment.revisions:
        site.state.revisions.drop(revision.key)
    site.state.assignments.drop(assignment.assignment_id)
    if assignment.vacated_at is None:
        site.state.stations[assignment.station_id].assignments.remove(assignment)


def _for_the_log(site: Site, assignment: AssignmentEntry, number: int, draft: Draft) -> Issued:
    racks = dict.fromkeys(rack_id for rack_id, _, _ in draft.reserved)
    visits = (*draft.first_visits, *draft.proposed_visits)[: draft.called]
    called = racks if draft.called is None else dict.fromkeys(visit.rack_id for visit in visits)
    before = {
        v.rack_id for r in assignment.revisions for v in assignment.to_do(r) if v.call is not False
    }
    return Issued(
        site.site_id,
        assignment.station_id,
        assignment.assignment_id,
        number,
        len(draft.orders),
        len(racks),
        tuple(rack_id for rack_id in called if rack_id not in before),
        draft.reason,
    )


def _book(site: Site, assignment: AssignmentEntry, orders: Sequence[OrderEntry]) -> None:
    added = []
    for order in orders:
        if order.assignment_id != assignment.assignment_id:
            old = site.state.assignments.get(order.assignment_id or "")
            if old and order.order_id in old.orders:
                hand_over(old, assignment, order.order_id)
                site.dirty.invalidate(old.assignment_id)
            added.append(order.order_id)
            transitions.assign(site, order, assignment)
        elif order.reason:
            transitions.assign(site, order, assignment)
    if added:
        assignment.orders += tuple(added)


def accept(site: Site, data: SequenceAccepted) -> bool:
    assignment = named_assignment(site, data)
    if assignment and data.revision > assignment.latest.number:
        raise RefusedError(
            f"unknown_revision: assignment {data.assignment_id!r} has no revision {data.revision}"
        )
    if assignment is None and (
        data.assignment_id in site.state.assignments or not was_issued(site, data.assignment_id)
    ):
        detail = (
            f"Station {data.station_id} accepted assignment {data.assignment_id}, which it was "
            "never given. Check the ids that it sends."
        )
        site.notify(
            "ignored_event",
            ("acceptance", data.station_id),
            detail,
            station_id=data.station_id,
            assignment_id=data.assignment_id,
        )
    return assignment is not None and follow(site, assignment, data.revision)


def take_sequence(site: Site, data: SequenceIssued) -> bool:
    assignment = named_assignment(site, data)
    revision = site.state.revisions.get(f"{data.assignment_id}.{data.revision}")
    if assignment is None or revision is None or revision.visits is not None:
        return False
    if unknown := {v.rack_id for v in data.visits} - {rack for rack, _, _ in revision.reserved}:
        raise RefusedError(f"conflict: rack {min(unknown)!r} is not in the sequence's assignment")
    visits = data.visits
    if revision.tote_limits:
        revision.totes = {visit.visit_id: totes.rows_of(visit) for visit in visits}
        visits = tuple(map(totes.without_totes, visits))
    set_visits(revision, folded(visits) if revision.lots else visits)
    revision.lots = None
    hold_claims(site, assignment)
    for visit in data.visits:
        done = assignment.done.get(visit.visit_id)
        if done and done.guessed_move:
            site.inventory.correct_face(done.guessed_move, visit.face)
    site.dirty.invalidate(assignment.assignment_id)
    return True


def named_assignment(site: Site, data: AboutRevision) -> AssignmentEntry | None:
    assignment = site.state.assignments.get(data.assignment_id)
    return assignment if assignment and assignment.station_id == data.station_id else None


def was_issued(site: Site, assignment_id: str) -> bool:
    found = re.fullmatch(r"a([1-9][0-9]{0,17})", assignment_id)
    return found is not None and int(found[1]) <= site.state.counters.assignments
