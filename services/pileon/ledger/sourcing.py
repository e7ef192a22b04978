"""Which units, on which racks, an order can have."""

from collections.abc import Callable, Iterable

from pileon.ledger.entities import AssignmentEntry, Claim, RackEntry, Slot, Units, add_to
from pileon.ledger.levels import Face
from pileon.ledger.site import Site

Offers = Callable[[str], Iterable[tuple[Face, int]]]
"""For a SKU, faces in order of preference, each with the most that may be taken from it in all."""


def gather(needs: Units, offers: Offers, taken: Claim) -> Claim:
    """As much of the needs as the offers have beyond what is already taken."""
    found: Claim = {}
    for sku, need in needs.items():
        for (rack_id, face), most in offers(sku):
            slot = (rack_id, face, sku)
            units = min(need, most - taken.get(slot, 0) - found.get(slot, 0))
            if units > 0:
                add_to(found, slot, units)
                if not (need := need - units):
                    break
    return found


def cover(needs: Units, offers: Offers, taken: Claim) -> Claim | None:
    """All of the needs, or `None`."""
    found = gather(needs, offers, taken)
    return found if sum(found.values()) == sum(needs.values()) else None


def merge(claim: Claim, more: Claim) -> None:
    for slot, units in more.items():
        add_to(claim, slot, units)


def available(site: Site, rack: RackEntry, station_id: str) -> bool:
    """Whether the rack may be added to the station's work."""
    if not rack.serves(station_id):
        return False
    return site.policy.share_racks or all(user == station_id for user in rack.users.values())


def allowance(site: Site, assignment: AssignmentEntry, slot: Slot) -> int:
    """The most that a revision may take from the slot. In a shortage, earlier work goes first."""
    rack_id, face, sku = slot
    rack = site.state.racks[rack_id]
    if not rack.serves(assignment.station_id):
        return 0
    units, held = rack.units(face, sku), rack.held.get(slot, 0)
    uncontested = units - held + assignment.held.get(slot, 0)
    if held <= units:
        return uncontested
    users = (site.state.assignments[name] for name in rack.users)
    earlier = sum(user.claim.get(slot, 0) for user in users if user.number < assignment.number)
    return max(0, uncontested, min(assignment.claim.get(slot, 0), units - earlier))
