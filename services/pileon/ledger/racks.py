"""What the events about racks mean beyond their stock."""

from pileon.ledger.lots import take_dates
from pileon.ledger.orders import transitions
from pileon.ledger.site import Site
from pileon.ledger.stock.lots import item_in
from pileon.ledger.storage.entities import Stamp
from pileon.ledger.storage.units import totals
from pileon.model.items import sku_of
from pileon_contracts import RackBlocked, RackMoved, RackStocked, RackUnblocked, StockAdjusted


def count(site: Site, data: RackStocked, stamp: Stamp) -> bool:
    """A count of a rack with a SKU that was given up lets stations be asked for it again."""
    given_up, rack = site.census.given_up, site.state.racks.get(data.rack_id)
    skus = (
        set(map(item_in, data.stock)).union(totals(rack.stock) if rack else ())
        if given_up
        else set()
    )
    is_latest = rack is None or rack.counted.time <= stamp.time
    take_dates(site, data.rack_id, data.stock, counts=is_latest)
    counted = site.inventory.count(data, stamp)
    placed = data.position is not None and site.inventory.place(data.rack_id, data.position, stamp)
    if not counted:
        return placed
    for sku in sorted(skus.union(map(sku_of, skus)) & given_up.keys()):
        for name in sorted(given_up[sku]):
            transitions.try_again(site, site.state.orders[name], (sku,))
    return True


def adjust(site: Site, data: StockAdjusted, stamp: Stamp) -> bool:
    site.inventory.require_room(data)
    if data.expires_at:
        take_dates(site, data.rack_id, (data,), counts=False)
    return site.inventory.adjust(data, stamp) is not None


def switch(site: Site, data: RackBlocked | RackUnblocked, stamp: Stamp) -> bool:
    name, blocked = data.rack_id, isinstance(data, RackBlocked)
    if site.inventory.switch(name, stamp, blocked=blocked):
        site.notices.clear("ignored_event", ("block", name), site.now)
        return True
    state = "blocked" if site.state.racks[name].blocked else "in use"
    detail = (
        f"{'A block' if blocked else 'An unblock'} of rack {name} was ignored, as it is dated "
        f"before the last one. The rack stays {state}: send it again if that is wrong, and check "
        "the sender's clock."
    )
    site.notify("ignored_event", ("block", name), detail, rack_id=name)
    return False


def move(site: Site, data: RackMoved, stamp: Stamp) -> bool:
    name = data.rack_id
    if site.inventory.place(name, data.position, stamp):
        site.notices.clear("ignored_event", ("move", name), site.now)
        return True
    detail = (
        f"A move of rack {name} was ignored, as it is dated before its last position. Send it "
        "again if the rack is there, and check the sender's clock."
    )
    site.notify("ignored_event", ("move", name), detail, rack_id=name)
    return False
