"""An assignment that is under way, and ways to look at it and disturb it."""

from pileon_contracts import (
    RackBlocked,
)
from tests.ledger.harness import SITE, Harness


def started(*, racks=3, bins=2, **settings):
    """Order o1 needs one unit from each of some racks, and its first visit has been made."""
    h = Harness(**settings)
    for number in range(racks):
        h.rack(f"r{number}", **{f"K{number}": 1})
    h.open(bins=bins)
    h.order("o1", {f"K{number}": 1 for number in range(racks)})
    h.run()
    first = h.sequences["a1"]
    h.confirm(first, 0)
    h.run(1)
    return h, first


def sku_at(sequence, position):
    return sequence.visits[position].instructions[0].picks[0].sku


def bin_of(sequence):
    return sequence.visits[0].instructions[0].bin


def block(h, rack_id):
    h.send(RackBlocked(site_id=SITE, rack_id=rack_id))
