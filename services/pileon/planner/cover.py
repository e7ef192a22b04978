"""Which units, on which racks, an order can have."""

from collections.abc import Callable, Iterable

from pileon.ledger.storage.units import Claim, Units, add_to
from pileon.model import Face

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
