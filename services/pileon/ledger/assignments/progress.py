"""How far an assignment has come: its visits, the orders in its bins, and the stock it holds."""

from collections.abc import Collection, Iterable
from itertools import islice

from pileon.ledger.site import Site
from pileon.ledger.storage.entities import AssignmentEntry, RackEntry, Revision, ToteRow
from pileon.ledger.storage.repeats import digest
from pileon.ledger.storage.units import PickRow, Slot, add_to, claim_of, picks_of
from pileon_contracts import IssuedVisit, OpenBin


def digest_of(rack_id: str, picks: Iterable[PickRow], totes: Iterable[ToteRow] = ()) -> str:
    """A digest that a planned visit and its confirmation share if the visit went as planned."""
    units: dict[tuple[str, int, str], int] = {}
    for order_id, bin_number, sku, quantity in picks:
        add_to(units, (order_id, bin_number, sku), quantity)
    return digest(rack_id, sorted(units.items()), *totes)


def set_visits(revision: Revision, visits: tuple[IssuedVisit, ...]) -> None:
    revision.visits, revision.reserved = visits, {}
    totes = revision.totes or {}
    revision.digests = {
        v.visit_id: digest_of(v.rack_id, picks_of(v), totes.get(v.visit_id, ())) for v in visits
    }


def planned(assignment: AssignmentEntry, number: int, visit_id: str) -> IssuedVisit | None:
    """The visit as the station had it when it followed that revision, or the oldest one kept."""
    revisions = assignment.revisions
    revision = revisions[min(max(0, number - revisions[0].number), len(revisions) - 1)]
    return _find(revision, visit_id)


def accounts_for_done(assignment: AssignmentEntry, revision: Revision) -> bool:
    """The station's test: each visit made is confirmed, or is in the sequence as it was made.

    A station may compare whole visits or only their picks. Revising once too often costs little,
    but a station that waits for a revision which never comes stands still: so both must agree.
    """
    if misses_restart(assignment, revision):
        return False
    for visit_id, done in list(assignment.done.items())[revision.confirmed :]:
        if revision.digests.get(visit_id) != done.digest:
            return False
        if done.revision < revision.number and _find(revision, visit_id) != planned(
            assignment, done.revision, visit_id
        ):
            return False
    return True


def misses_restart(assignment: AssignmentEntry, revision: Revision) -> bool:
    """Whether a station that lost its memory when it last opened could not follow the revision.

    The revision must be newer than the opening, and confirm every visit made before the opening.
    """
    if (last := assignment.outdated_revision) is None:
        return False
    unlisted = islice(assignment.done.values(), revision.confirmed, None)
    return revision.number <= last or any(done.revision <= last for done in unlisted)


def unanswered(assignment: AssignmentEntry) -> int:
    """How many revisions the station can still accept, which excludes those a visit crossed."""
    return sum(not is_crossed(assignment, revision) for revision in assignment.revisions[1:])


def is_crossed(assignment: AssignmentEntry, revision: Revision) -> bool:
    if revision.visits is None:
        return misses_restart(assignment, revision)
    return not accounts_for_done(assignment, revision)


def carried_visits(assignment: AssignmentEntry) -> list[IssuedVisit]:
    return [visit for visit in assignment.carried or () if visit.visit_id not in assignment.done]


def _find(revision: Revision, visit_id: str) -> IssuedVisit | None:
    return next((visit for visit in revision.visits or () if visit.visit_id == visit_id), None)


def occupants(site: Site, station_id: str) -> dict[int, tuple[str, AssignmentEntry]]:
    """The order in each of the station's bins.

    Two orders seem to share a bin while the confirmation that finished the first is on its way.
    """
    places = [
        (place.time, assignment.number, position, place.bin, order_id, assignment)
        for assignment in site.state.stations[station_id].assignments
        for position, (order_id, place) in enumerate(assignment.bins.items())
    ]
    return {number: (order_id, owner) for *_, number, order_id, owner in sorted(places)}


def own_bins(site: Site, assignment: AssignmentEntry) -> dict[str, int]:
    held = occupants(site, assignment.station_id).items()
    return {order_id: number for number, (order_id, owner) in held if owner is assignment}


def shut_out(site: Site, station_id: str, visit: IssuedVisit, before: Collection[str]) -> set[str]:
    """The orders of a visit just made that lie in another bin, or found theirs taken in their turn.

    `before` are the orders that had a bin as the visit began.
    """
    held = {number: order_id for number, (order_id, _) in occupants(site, station_id).items()}
    earlier, found = set(before), set()
    for step in visit.instructions:
        occupant = held.get(step.bin)
        if occupant != step.order_id and (occupant in earlier or step.order_id in held.values()):
            found.add(step.order_id)
        earlier.add(step.order_id)
    return found


def to_clear(site: Site, assignment: AssignmentEntry, kept: Collection[str]) -> tuple[OpenBin, ...]:
    """The bins of started orders that a revision with only the `kept` orders gives up."""
    if all(order_id in kept for order_id in assignment.bins):
        return ()
    told = assignment.latest.clear
    bins = (OpenBin(*item) for item in own_bins(site, assignment).items())
    return tuple(
        entry
        for entry in bins
        if entry.order_id not in kept and (entry in told or not _stays(site, assignment, entry))
    )


def _stays(site: Site, assignment: AssignmentEntry, entry: OpenBin) -> bool:
    """An order stays in its bin at a closed station, unless it is cancelled or pinned elsewhere."""
    order = site.wanted_order(entry.order_id) if assignment.parked else None
    return order is not None and not order.is_moved_from(assignment.station_id)


def hold_claims(site: Site, assignment: AssignmentEntry) -> None:
    """Hold, of each slot, the most that any revision which the station may follow still takes."""
    held = claim_of(carried_visits(assignment))
    for revision in assignment.revisions:
        claim = claim_of(assignment.to_do(revision)) or {
            slot: units for slot, units in revision.reserved.items() if units
        }
        for slot, units in claim.items():
            held[slot] = max(units, held.get(slot, 0))
    assignment.claim = claim
    site.levels.hold(assignment, held)


def available(site: Site, rack: RackEntry, station_id: str) -> bool:
    """Whether the rack may be added to the station's work. A stalled station keeps no rack."""
    if not rack.serves(station_id):
        return False
    others = (site.state.stations[user] for user in rack.users.values() if user != station_id)
    return site.settings.share_racks or all(other.stalled for other in others)


def allowance(site: Site, assignment: AssignmentEntry, slot: Slot) -> int:
    """The most that a revision may take from the slot. In a shortage, earlier work goes first."""
    rack_id, face, sku = slot
    rack = site.state.racks[rack_id]
    if not rack.serves(assignment.station_id) or site.levels.is_stopped(rack, sku):
        return 0
    units, held = rack.units(face, sku), rack.held.get(slot, 0)
    uncontested = units - held + assignment.held.get(slot, 0)
    if held <= units:
        return uncontested
    users = (site.state.assignments[name] for name in rack.users)
    earlier = sum(user.claim.get(slot, 0) for user in users if user.number < assignment.number)
    return max(0, uncontested, min(assignment.claim.get(slot, 0), units - earlier))
