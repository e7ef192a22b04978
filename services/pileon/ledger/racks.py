"""What the events about racks and their stock mean."""

import sys
from collections.abc import Iterable

from pileon.ledger import lot_tracing
from pileon.ledger.orders import transitions
from pileon.ledger.site import Site
from pileon.ledger.stations.empty_trips import found_again, is_credible
from pileon.ledger.stock.contents import counted_rows, matching_rows
from pileon.ledger.stock.lots import item_in
from pileon.ledger.storage.change_tracking import without
from pileon.ledger.storage.entities import Stamp
from pileon.ledger.storage.units import Contents, Units, add_to, totals
from pileon.model.items import item_of, sku_and_lot, sku_of
from pileon_contracts import (
    RackBlocked,
    RackMoved,
    RackStocked,
    RackUnblocked,
    StockAdjusted,
    StockCounted,
    StockMoved,
)


def count(site: Site, data: RackStocked, stamp: Stamp) -> bool:
    name, rack = data.rack_id, site.state.racks.get(data.rack_id)
    contents: Contents = {}
    for row in data.stock:
        if row.quantity:
            item = item_in(row) if row.lot or row.expires_at else row.sku
            add_to(contents.setdefault(row.face, {}), sys.intern(item), row.quantity)
    is_latest = rack is None or rack.counted.time <= stamp.time
    if rack and rack.not_found and is_latest:
        found = totals(contents)
        doubted = [i for i in rack.not_found if not is_credible(site, rack, i, found.get(i, 0))]
        rows = ((face, without(units, doubted)) for face, units in contents.items())
        contents = {face: units for face, units in rows if units}
    before = [*totals(rack.stock)] if rack and site.order_index.given_up else []
    with lot_tracing.tracing(site, name, data.stock, stamp, "count" if is_latest else "late"):
        counted = site.inventory.count(name, contents, stamp)
    placed = data.position is not None and site.inventory.place(name, data.position, stamp)
    pins = "station_id" in data.model_fields_set
    pinned = pins and site.inventory.pin(name, data.station_id, stamp)
    if counted and site.order_index.given_up:
        _try_again(site, (*before, *map(item_in, data.stock)))
    return counted or placed or pinned


def count_slot(site: Site, data: StockCounted, stamp: Stamp) -> bool:
    name, item, rack = data.rack_id, item_in(data), site.state.racks.get(data.rack_id)
    if data.quantity:
        site.inventory.require_room(name, data.face, item)
    if rack and not is_credible(site, rack, item, data.quantity):
        return True
    rows = counted_rows(rack.stock, data.face, item) if rack else []
    guessed = [lot for _, lot in rows if lot != item]
    with lot_tracing.tracing(site, name, (data,), stamp, "slot count", guessed):
        counted = site.inventory.count_slot(name, data.face, item, data.quantity, stamp) is not None
    if counted:
        _try_again(site, (item,))
    return counted


def adjust(site: Site, data: StockAdjusted, stamp: Stamp) -> bool:
    name, item, rack = data.rack_id, item_in(data), site.state.racks.get(data.rack_id)
    guessed: list[str] = []
    if data.change > 0:
        site.inventory.require_room(name, data.face, item)
        if rack and rack.not_found:
            found_again(site, rack, item)
    elif rack and item in site.levels.lots:
        guessed = [lot for _, lot in matching_rows(rack.stock, data.face, item)]
    with lot_tracing.tracing(site, name, (data,), stamp, "adjustment", guessed):
        return site.inventory.adjust(name, data.face, item, data.change, stamp) is not None


def move_stock(site: Site, data: StockMoved, stamp: Stamp) -> bool:
    """A move is a loss and a gain in one step. The units keep their lot if that is certain."""
    source, moved = site.state.racks.get(data.from_rack_id), _moved_items(site, data)
    for item in moved:
        site.inventory.require_room(data.to_rack_id, data.to_face, item)
    doubtful = [item for item in moved if source and item in (source.doubtful or ())]
    applied = False
    for rack_id, face, sign in (
        (data.from_rack_id, data.from_face, -1),
        (data.to_rack_id, data.to_face, 1),
    ):
        for item, units in moved.items():
            sku, lot = sku_and_lot(item)
            half = StockAdjusted(
                site_id=data.site_id,
                rack_id=rack_id,
                face=face,
                sku=sku,
                lot=lot,
                change=sign * units,
            )
            applied |= adjust(site, half, stamp)
    lot_tracing.put_in_doubt(site, site.state.racks[data.to_rack_id], doubtful)
    return applied


def remove(site: Site, rack_id: str, stamp: Stamp) -> bool:
    with lot_tracing.tracing(site, rack_id, (), stamp, "count"):
        return site.inventory.remove(rack_id, stamp)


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


def _moved_items(site: Site, data: StockMoved) -> Units:
    """With no lot named, the lots are known only if the source has one, or all its units move."""
    item, source = item_of(data.sku, data.lot), site.state.racks.get(data.from_rack_id)
    there: Units = {}
    for face, lot in matching_rows(source.stock, data.from_face, item) if source else ():
        add_to(there, lot, source.units(face, lot) if source else 0)
    if sum(there.values()) == data.quantity:
        return there
    if len(there) == 1 and sum(there.values()) > data.quantity:
        return dict.fromkeys(there, data.quantity)
    return {item: data.quantity}


def _try_again(site: Site, items: Iterable[str]) -> None:
    """A count of a SKU that stations failed to pick lets them be asked for it again."""
    given_up = site.order_index.given_up
    for need in sorted({need for item in items for need in (item, sku_of(item))} & given_up.keys()):
        for name in sorted(given_up[need]):
            transitions.try_again(site, site.state.orders[name], (need,))
