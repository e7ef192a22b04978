"""Stock that counts keep reporting and that stations never find."""

from collections.abc import Iterable

from pileon.ledger.site import Site
from pileon.ledger.storage.change_tracking import without
from pileon.ledger.storage.entities import MOST_MISSES, NotFound, RackEntry
from pileon.ledger.storage.units import Units


def visited(site: Site, rack: RackEntry, taken: Units, emptied: Iterable[str]) -> None:
    """Count the trips on which a station found none of an item that the rack was said to have."""
    for item in taken.keys() & (rack.not_found or {}).keys():
        found_again(site, rack, item)
    for item in emptied:
        if item not in taken and (booked := rack.total(item)):
            known = rack.not_found or {}
            trips = known[item].trips + 1 if item in known else 1
            rack.not_found = known | {item: NotFound(trips, booked)}


def found_again(site: Site, rack: RackEntry, item: str) -> None:
    if rack.not_found and item in rack.not_found:
        rack.not_found = without(rack.not_found, (item,)) or None
        site.notices.clear("recount", ("not found", rack.rack_id, item), site.now)


def is_credible(site: Site, rack: RackEntry, item: str, quantity: int) -> bool:
    """A count is not believed if it repeats a quantity that stations have three times not found."""
    record = (rack.not_found or {}).get(item)
    if not quantity:
        found_again(site, rack, item)
    if record is None or record.trips < MOST_MISSES or quantity != record.booked:
        return True
    name = rack.rack_id
    detail = (
        f"Counts keep giving rack {name} {quantity:,} of {item}, but stations found none there "
        f"{record.trips} times, so it is taken to have none. Look at the rack, then correct your "
        "books, or send the units that are there with `stock.adjusted`."
    )
    site.notify("recount", ("not found", name, item), detail, rack_id=name, sku=item)
    return False
