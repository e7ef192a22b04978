"""A visit that a station has made."""

from pydantic_core import to_json

from pileon.ledger.assignments.answers import named_assignment
from pileon.ledger.assignments.holds import hold_claims
from pileon.ledger.assignments.progress import digest_of, planned
from pileon.ledger.assignments.revisions import follow
from pileon.ledger.orders import transitions
from pileon.ledger.site import Site
from pileon.ledger.storage.entities import AssignmentEntry, Done, Place, Stamp
from pileon.ledger.storage.marking import without
from pileon.ledger.storage.repeats import digest
from pileon.ledger.storage.units import Units, add_to
from pileon_contracts import VisitCompleted

# Every revision lists the confirmed visits. This is room for over ten thousand real ones.
_MOST_CONFIRMED_BYTES = 200_000


def confirm(site: Site, data: VisitCompleted, stamp: Stamp) -> bool:
    """A confirmation is a fact: its units leave the rack and join the order, come what may."""
    assignment, key = named_assignment(site, data), digest("visit", data.visit_id)
    if site.repeats.recall(key) is not None or (assignment and data.visit_id in assignment.done):
        return False
    site.repeats.note(key, site.now)
    if assignment and data.revision <= assignment.latest.number:
        follow(site, assignment, data.revision)
    visit = planned(assignment, data.revision, data.visit_id) if assignment else None
    face = data.face or (visit.face if visit else _likely_face(assignment, data))
    move = _take_stock(site, data, stamp, face)
    if assignment:
        _use_reserved(site, assignment, data, face)
        _record_done(site, assignment, data, None if visit or data.face else move)
    _fill_orders(site, assignment, data, stamp)
    return True


def _likely_face(assignment: AssignmentEntry | None, data: VisitCompleted) -> str | None:
    skus = {pick.sku for pick in data.picks}
    held = assignment.held if assignment else ()
    return next((face for rack, face, sku in held if rack == data.rack_id and sku in skus), None)


def _use_reserved(
    site: Site, assignment: AssignmentEntry, data: VisitCompleted, face: str | None
) -> None:
    """A confirmation may overtake its sequence. Its units must not seem lost in the meantime."""
    for revision in assignment.revisions:
        for pick in data.picks if revision.reserved else ():
            if (slot := (data.rack_id, face, pick.sku)) in revision.reserved:
                revision.reserved |= {slot: max(0, revision.reserved[slot] - pick.quantity)}


def _take_stock(site: Site, data: VisitCompleted, stamp: Stamp, face: str | None) -> int | None:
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
        assignment.done |= {data.visit_id: done}
    site.agenda.doubt(assignment.assignment_id)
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
        transitions.credit(site, order, units)
        if assignment and at_home and order.remaining:
            assignment.bins |= {name: assignment.bins.get(name, Place(bin_of[name], stamp.time))}
        elif assignment and at_home:
            assignment.bins = without(assignment.bins, (name,))
