"""Which units an assignment holds, and which it may have."""

from pileon.ledger.assignments.progress import carried_visits
from pileon.ledger.site import Site
from pileon.ledger.storage.entities import AssignmentEntry, RackEntry
from pileon.ledger.storage.units import Slot, claim_of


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
    """Whether the rack may be added to the station's work."""
    if not rack.serves(station_id):
        return False
    return site.settings.share_racks or all(user == station_id for user in rack.users.values())


def allowance(site: Site, assignment: AssignmentEntry, slot: Slot) -> int:
    """The most that a revision may take from the slot. In a shortage, earlier work goes first."""
    rack_id, face, sku = slot
    rack = site.state.racks[rack_id]
    if not rack.serves(assignment.station_id) or sku in site.levels.stopped:
        return 0
    units, held = rack.units(face, sku), rack.held.get(slot, 0)
    uncontested = units - held + assignment.held.get(slot, 0)
    if held <= units:
        return uncontested
    users = (site.state.assignments[name] for name in rack.users)
    earlier = sum(user.claim.get(slot, 0) for user in users if user.number < assignment.number)
    return max(0, uncontested, min(assignment.claim.get(slot, 0), units - earlier))
