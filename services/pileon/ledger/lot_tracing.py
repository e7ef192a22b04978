"""Follows lots through the events about stock, so that no unit loses its date or its recall."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Literal

from pileon.ledger.indexes.notices import MOST_OF_A_KIND, listed
from pileon.ledger.orders import transitions
from pileon.ledger.orders.finished import orders_picked_with
from pileon.ledger.site import Site
from pileon.ledger.spelling import loosely, nearest
from pileon.ledger.stock.levels import UNKNOWN_LOT, unknown_lot
from pileon.ledger.stock.lots import StockRow, item_in, lot_of, written
from pileon.ledger.storage.entities import RackEntry, Stamp
from pileon.ledger.storage.units import Units, less, totals
from pileon.model.items import item_of, sku_of
from pileon_contracts import LotBlocked, LotUnblocked, StockAdjusted

Change = Literal["count", "late", "slot count", "adjustment"]
"""What an event does to a rack's stock. A `late` count is older than the rack's last."""


@contextmanager
def tracing(
    site: Site,
    rack_id: str,
    rows: Sequence[StockRow],
    stamp: Stamp,
    change: Change,
    guessed: Collection[str] = (),
) -> Iterator[None]:
    """Within this, an event with these rows changes a rack's stock.

    If the event takes units and names no lot, `guessed` has the items that it may have taken.
    """
    if not (site.state.lots or any(row.lot or row.expires_at for row in rows)):
        yield
        return
    rack = site.state.racks.get(rack_id)
    before, is_first = totals(rack.stock) if rack else {}, not (rack and rack.ever_counted)
    named = list(dict.fromkeys(item_in(row) for row in rows if _has_units(row)))
    new = [item for item in named if lot_of(item) and item not in site.state.lots]
    new_skus = {sku for sku in map(sku_of, new) if not site.lots.has_had_lots(sku)}
    suspects = {sku for sku in named if is_first and _may_be_unlabelled(site, sku)}
    for item in (item for item in named if lot_of(item)):
        site.lots.enter(item, site.now)
    _take_dates(site, rack_id, rows, counts=change in ("count", "slot count"))
    yield
    rack = site.state.racks[rack_id]
    after = totals(rack.stock)
    lost = {item: units for item, units in less(before, after).items() if lot_of(item)}
    for item in (*lost, *map(unknown_lot, map(sku_of, lost))):
        site.lots.note_loss(item, site.now)
    for item in new:
        _inherit(site, rack_id, item, stamp, may_be_renamed=sku_of(item) in new_skus)
    _report_vanished(site, rack, lost, named if change == "adjustment" else ())
    # Lots that an event puts on the rack and that are not there now were counted without a name.
    absent = {sku_of(item) for item in (*lost, *named) if lot_of(item) and item not in after}
    doubtful = set(rack.doubtful or ())
    if change.endswith("count"):
        moved_since = {
            sku_of(item) for move in rack.moves for item in move.changes if not move.counts
        }
        counted = (
            item for item in named if change == "slot count" or sku_of(item) not in moved_since
        )
        doubtful.difference_update(item for item in counted if lot_of(item))
    for sku in (item for item in after if not lot_of(item) and site.lots.has_had_lots(item)):
        grew = after[sku] > before.get(sku, 0) or any(_puts_away(row, sku) for row in rows)
        if is_first and change == "count":
            grew = sku in suspects
        counted_as_less = change == "count" and any(sku_of(item) == sku for item in lost)
        if grew or counted_as_less or (sku in absent and not any(map(_takes, rows))):
            doubtful.add(sku)
    if len(set(guessed)) > 1 and any(after.get(item, 0) < before[item] for item in guessed):
        sku = sku_of(next(iter(guessed)))
        why = f"a loss of {sku} names no lot, so its lots may be wrong"
        site.recounts.ask(rack_id, why, site.now, sku=sku)
        doubtful.update(guessed)
    _set_doubtful(site, rack, doubtful & after.keys() if not rack.removed else set())


def put_in_doubt(site: Site, rack: RackEntry, items: Collection[str]) -> None:
    """The rack's units of these items may be of any of their SKU's lots."""
    if items:
        _set_doubtful(site, rack, {*items, *(rack.doubtful or ())})


def switch(site: Site, data: LotBlocked | LotUnblocked, stamp: Stamp) -> bool:
    item, blocked = item_of(data.sku, data.lot), isinstance(data, LotBlocked)
    is_new = item not in site.state.lots
    what = f"{'A block' if blocked else 'An unblock'} of {item}"
    if not site.lots.switch(item, stamp, blocked=blocked):
        state = "blocked" if site.state.lots[item].blocked else "unblocked"
        detail = (
            f"{what} was ignored, as it is dated before the last one. The lot stays {state}: send "
            "it again if that is wrong, and check the sender's clock."
        )
        site.notify("ignored_event", ("block", item), detail, sku=item)
        return False
    site.notices.clear("ignored_event", ("block", item), site.now)
    if blocked:
        _recall(site, item, is_new=is_new)
    elif others := [other for other in site.lots.near_misses(item) if site.lots.blocker(other)]:
        detail = f"{what} leaves {others[0]} blocked. Check the spelling."
        site.notify("ignored_event", ("block", item), detail, sku=item)
    keep_up(site)
    return True


def keep_up(site: Site) -> None:
    """Stop the lots whose time has come, and recall stopped lots from unfinished orders."""
    if not (switched := site.lots.take_switched(site.now)):
        return
    site.dirty.note_change()
    for sku in sorted(sku_of(item) for item in switched if lot_of(item) == UNKNOWN_LOT):
        for rack_id in sorted(site.levels.doubtful.get(sku, ())):
            _ask_for_lots(site, site.state.racks[rack_id], sku)
    stopped = switched & site.levels.stopped
    for name in sorted(site.order_index.with_lots) if stopped else ():
        if not stopped.isdisjoint((order := site.state.orders[name]).contents):
            transitions.update(site, order)


def _has_units(row: StockRow) -> bool:
    return bool(row.change if isinstance(row, StockAdjusted) else row.quantity)


def _puts_away(row: StockRow, item: str) -> bool:
    return isinstance(row, StockAdjusted) and row.change > 0 and item_in(row) == item


def _takes(row: StockRow) -> bool:
    return isinstance(row, StockAdjusted) and row.change < 0


def _may_be_unlabelled(site: Site, sku: str) -> bool:
    """A new rack's units with no lot are believed, unless a lot is stopped or has gone missing."""
    if lot_of(sku) or not site.lots.has_had_lots(sku):
        return False
    site.lots.enter(unknown := unknown_lot(sku), site.now)
    return site.lots.has_lost_units(unknown, site.now) or unknown in site.levels.stopped


def _take_dates(site: Site, rack_id: str, rows: Iterable[StockRow], *, counts: bool) -> None:
    """Of two dates the earlier stands, unless a count of the rack that gave it corrects it."""
    dates: dict[str, set[float]] = {}
    for row in rows:
        if row.expires_at and (_has_units(row) or item_in(row) in site.state.lots):
            dates.setdefault(item_in(row), set()).add(row.expires_at.timestamp())
    for item, moments in dates.items():
        lot, moment, known = site.state.lots[item], min(moments), site.lots.expires_at(item)
        claims = {(each, rack_id) for each in moments}
        if lot.dated_by and known != moment:
            racks = {name for name, _ in site.levels.places(item)}
            if not (counts and (lot.dated_by == rack_id or lot.dated_by not in racks)):
                claims.add((known, lot.dated_by))
            elif moment < known and (others := racks - {rack_id}):
                claims.add((known, min(others)))
        (earliest, first), (latest, last) = min(claims), max(claims)
        if earliest != known or lot.dated_by is None:
            site.lots.set_date(item, earliest, first, site.now)
            site.notices.clear("ignored_event", ("date", item), site.now)
        if earliest != latest:
            detail = (
                f"Rack {last} has {item} until {written(latest)}, but rack {first} until "
                f"{written(earliest)}, which stands. Count the rack whose date is wrong."
            )
            site.notify("ignored_event", ("date", item), detail, rack_id=rack_id, sku=item)


def _inherit(site: Site, rack_id: str, item: str, stamp: Stamp, *, may_be_renamed: bool) -> None:
    """A lot that seems new may be a known or a forgotten one that came back under another name."""
    renamed = site.lots.lost_namesakes(item, site.now) if may_be_renamed else []
    if old := next(filter(site.lots.blocker, renamed), None):
        site.lots.switch(item, stamp, blocked=True)
    if old := old or site.lots.blocker(item):
        _report_blocked_alike(site, item, old)
    sources = site.lots.near_misses(item) + renamed or [unknown_lot(sku_of(item))]
    date = min(map(site.lots.expires_at, sources))
    if site.state.lots[item].expires_at is None and date < math.inf:
        site.lots.set_date(item, date, None, site.now)
        detail = (
            f"Rack {rack_id} has {item} with no date. It may be a lot that expires at "
            f"{written(date)}, so it is taken to. Count it, with its date."
        )
        site.notify("ignored_event", ("date", item), detail, rack_id=rack_id, sku=item)


def _report_blocked_alike(site: Site, item: str, blocker: str) -> None:
    detail = (
        f"{item} is stopped, as it may be {blocker}, which is blocked. Check the names, and send "
        "`lot.unblocked` for it if it is another lot."
    )
    site.notify("recalled", ("alike", item), detail, sku=item)


def _report_vanished(site: Site, rack: RackEntry, lost: Units, named: Collection[str]) -> None:
    """Blocked units should leave a rack only by an adjustment that names their lot."""
    for item in filter(site.lots.blocker, lost):
        namesakes = (
            other for other in totals(rack.stock) if loosely(lot_of(other)) == loosely(lot_of(item))
        )
        if item not in named or any(other != item for other in namesakes):
            detail = (
                f"Rack {rack.rack_id} has lost {listed({item: lost[item]})}, which is blocked. "
                "Make sure that these units are not in stock under another SKU or lot."
            )
            cause = ("vanished", rack.rack_id, item)
            site.notify("recalled", cause, detail, rack_id=rack.rack_id, sku=item)


def _recall(site: Site, item: str, *, is_new: bool) -> None:
    """Tell what else a block stops, and which finished orders have the lot."""
    alike = [other for other in site.lots.related(item) if site.lots.blocker(other) == item]
    for other in alike:
        _report_blocked_alike(site, other, item)
    if is_new and not alike:
        _doubt_unseen(site, item)
    for lot in (item, *alike, *site.lots.unknown_lots(item)):
        for order_id, units in orders_picked_with(site, lot, MOST_OF_A_KIND + 1):
            detail = (
                f"Order {order_id} was picked with {listed({lot: units})}, and {item} is now "
                "blocked. Stop the order, or recall it if it has left."
            )
            cause = ("picked", order_id, lot)
            site.notify("recalled", cause, detail, order_id=order_id, sku=lot, quantity=units)


def _doubt_unseen(site: Site, item: str) -> None:
    """A lot that no rack is known to have may be among the units with no lot, or be renamed."""
    sku = nearest(sku_of(item), site.levels.skus())
    labelled = sum(site.levels[lot].total for lot in site.levels.lots.get(sku, ()))
    for rack in site.state.racks.values() if site.levels[sku].total > labelled else ():
        if rack.total(sku) and not rack.removed:
            put_in_doubt(site, rack, (sku,))
    if others := [other for other in site.lots.namesakes(item) if site.levels.places(other)]:
        detail = (
            f"A block of {item} concerns no stock, but the racks have {others[0]}. Check the SKU."
        )
        site.notify("ignored_event", ("block", item), detail, sku=item)


def _set_doubtful(site: Site, rack: RackEntry, items: set[str]) -> None:
    skus = set(map(sku_of, items.union(rack.doubtful or ())))
    if items != set(rack.doubtful or ()):
        for sku in skus:
            site.lots.enter(unknown_lot(sku), site.now)
        site.levels.set_doubtful(rack, items)
        for assignment_id in rack.users:
            site.dirty.invalidate(assignment_id)
    for sku in sorted(skus):
        _ask_for_lots(site, rack, sku)


def _ask_for_lots(site: Site, rack: RackEntry, sku: str) -> None:
    name, items = rack.rack_id, (item for item in rack.doubtful or () if sku_of(item) == sku)
    units = sum(map(rack.total, items))
    if not (units and unknown_lot(sku) in site.levels.stopped):
        site.notices.clear("unknown_lot", (name, sku), site.now)
        return
    detail = (
        f"The lot of {listed({sku: units})} on rack {name} is not known, and a lot of {sku} is "
        "blocked or too old, so these units are not picked. Count the rack, with every lot."
    )
    site.notify("unknown_lot", (name, sku), detail, rack_id=name, sku=sku, quantity=units)
