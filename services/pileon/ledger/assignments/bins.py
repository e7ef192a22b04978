"""Which order lies in which of a station's bins."""

from collections.abc import Collection

from pileon.ledger.site import Site
from pileon.ledger.storage.entities import AssignmentEntry
from pileon_contracts import IssuedVisit, OpenBin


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
        if entry.order_id not in kept
        and (entry in told or not (assignment.parked and site.wanted_order(entry.order_id)))
    )
