"""Each change of an order's status: the one place that sets it, counts it and publishes it.

placed -> waiting <-> assigned -> picked        waiting, assigned -> cancelled
"""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

from pileon.ledger import figures
from pileon.ledger.indexes.notices import listed
from pileon.ledger.orders import totes
from pileon.ledger.orders.finished import lot_lines, lots_in, remember_lots, remember_picked
from pileon.ledger.orders.wait_reasons import FEW, IN_QUEUE, describe, obstacle_of, with_holders
from pileon.ledger.site import Site
from pileon.ledger.storage.change_tracking import without
from pileon.ledger.storage.entities import MOST_MISSES, AssignmentEntry, Obstacle, OrderEntry, Wait
from pileon.ledger.storage.units import Units, add_to, demand_of, fitted, less, lines_of
from pileon.model.items import any_lot, sku_of
from pileon_contracts import OrderStatus, OrderStatusChanged
from pileon_contracts.shapes import MAX_QUANTITY

_MOST_SURPLUS_SKUS = 50


def reject(site: Site, order_id: str, reason: str, detail: str) -> None:
    _publish(site, order_id, "rejected", reason=reason, detail=detail)


def enter_backlog(site: Site, order: OrderEntry) -> None:
    """Put an unassigned order in the backlog, filed under whatever obstacle it has."""
    if moved := (obstacle := obstacle_of(site, order)) != order.obstacle:
        order.obstacle = obstacle
    site.backlog.add(order)
    site.dirty.note_change()
    reason, detail = describe(site, order, order.obstacle)
    wait(site, order, reason, detail, again=moved)
    if order.obstacle and site.backlog.count(order.obstacle) == FEW + 1:
        name_holders(site, order.obstacle)


def wait(site: Site, order: OrderEntry, reason: Wait, detail: str, *, again: bool = False) -> None:
    """Publish the reason if it is not the last one published."""
    if again or order.reason != reason:
        _set(site, order, order.assignment_id, reason)
        _publish(site, order.order_id, "waiting", reason=str(reason), detail=detail)


def pass_over(site: Site, order: OrderEntry, reason: Wait) -> None:
    """Say why a planner could not take an order that stays in its lane."""
    if order.obstacle is None and order.reason != reason:
        wait(site, order, reason, IN_QUEUE[reason])
        if reason == Wait.TOO_LARGE:
            site.dirty.note_change()  # It keeps no stock from others any more.
        _make_way(site, order)


def refile(site: Site, order: OrderEntry) -> None:
    if obstacle_of(site, order) != order.obstacle:
        _leave_backlog(site, order)
        enter_backlog(site, order)


def name_holders(site: Site, obstacle: Obstacle) -> None:
    for order, reason, detail in with_holders(site, obstacle):
        wait(site, order, reason, detail)


def assign(site: Site, order: OrderEntry, assignment: AssignmentEntry) -> None:
    if order.in_backlog:
        _leave_backlog(site, order)
    order.obstacle, order.asked = None, True
    _set(site, order, assignment.assignment_id, None)
    _publish(site, order.order_id, "assigned", **_where(assignment))


def release(site: Site, order: OrderEntry) -> None:
    """Take an order from its assignment, from which no station can pick it any more."""
    if order.order_id in site.order_index.finishing and not order.held:
        _finish(site, order)
        return
    site.order_index.finishing.discard(order.order_id)
    _set(site, order, None, None)
    if not order.cancelled:
        enter_backlog(site, order)


@contextmanager
def changing(site: Site, order: OrderEntry) -> Iterator[None]:
    """Within this context, an order's lines, terms, hold and shortfall may be set."""
    if in_backlog := order.in_backlog:
        _leave_backlog(site, order)
    needs, contents = order.remaining, order.contents
    order.taken = contents or None
    yield
    order.suited = None
    keep_time(site, order)
    order.names_lots = any_lot(order.lines) or None
    _fit_to_lines(site, order)
    if order.remaining != needs:
        order.obstacle = None  # Its status says again what it needs.
        _outdate(site, order)
    _go_on(site, order, in_backlog=in_backlog)


def update(site: Site, order: OrderEntry) -> None:
    """Update an order, because one of its times has come or a lot in it has been stopped."""
    with changing(site, order):
        site.dirty.note_change()


def keep_time(site: Site, order: OrderEntry) -> None:
    """Begin or end the hold of an order that is out of the backlog, and set its timer."""
    held = order.on_hold or (order.release_at is not None and order.release_at > site.now)
    if held and order.held_since is None:
        order.held_since = site.now
    elif not held and order.held_since is not None:
        order.placed_at += max(0.0, site.now - order.held_since)
        order.held_since = None
    site.timers.set_for(order, site.now)
    if order.short and order.order_id not in site.timers.shipping_short:
        order.short = None


def credit(site: Site, order: OrderEntry, picks: Units, surplus: Units, vouched: Units) -> None:
    """Add needed and surplus units to an order. With its last needed unit, it is picked.

    `vouched` are those of `picks` whose lot the station named.
    """
    if in_backlog := order.in_backlog:
        _leave_backlog(site, order)
    if picks and (order.taken or order.outdated or order.short or any_lot(picks)):
        order.taken = _sum(order.contents, picks)
        order.vouched = _sum(order.vouched, vouched) or None
        _fit_to_lines(site, order)
    elif picks:
        order.picked = _sum(order.picked, picks)
    if surplus:
        order.surplus = dict(islice(_sum(order.surplus, surplus).items(), _MOST_SURPLUS_SKUS))
    if order.misses:
        _forget_misses(site, order, demand_of(picks))
    if order.cancelled:
        _publish_cancelled(site, order)
    _go_on(site, order, in_backlog=in_backlog)


def finish_if_done(site: Site, order: OrderEntry) -> bool:
    """Finish an order that needs nothing more, unless a station may still pick for it."""
    assignment = site.assignment_of(order)
    may_get_more = (
        order.outdated and assignment and assignment.may_pick_for(order.order_id, order.outdated)
    )
    if not may_get_more and (order.cancelled or not order.held):
        _finish(site, order)
        return True
    if assignment and not order.cancelled:
        site.order_index.finishing.add(order.order_id)
    return False


def miss(site: Site, order: OrderEntry, sku: str) -> bool:
    """Count an instruction that was left out or mispicked. Return whether it is given up."""
    misses = (order.misses or {}).get(sku, 0) + 1
    if misses <= MOST_MISSES:
        order.misses = (order.misses or {}) | {sku: misses}
    if misses == MOST_MISSES:
        site.order_index.give_up(order.order_id, sku)
        if order.assignment_id:
            site.dirty.invalidate(order.assignment_id)
        else:
            refile(site, order)
    return misses == MOST_MISSES


def report_if_stranded(site: Site, order: OrderEntry) -> None:
    """A started order that is pinned to another station cannot leave a closed one by itself."""
    name, home = order.order_id, site.assignment_of(order)
    if not (home and home.parked and name in home.bins and order.is_moved_from(home.station_id)):
        site.notices.clear("ignored_change", ("stranded", name), site.now)
        return
    detail = (
        f"Order {name} is now for station {order.station_id}, but lies in bin "
        f"{home.bins[name].bin} of station {home.station_id}, which is closed. Have that station "
        "clear the bin and accept its revision, or close it with `vacate`."
    )
    where: dict[str, Any] = _where(home)
    site.notify("ignored_change", ("stranded", name), detail, order_id=name, **where)


def try_again(site: Site, order: OrderEntry, skus: Collection[str]) -> None:
    """Let stations be asked once more for SKUs that were given up."""
    _forget_misses(site, order, skus)
    if order.in_backlog:
        refile(site, order)


def cancel(site: Site, order: OrderEntry, *, filed: bool = True) -> None:
    """The entry stays for the repeat window, so that a late pick is listed for return."""
    if order.assignment_id:
        site.dirty.invalidate(order.assignment_id)
    elif filed:
        _leave_backlog(site, order)
    _stop_watching(site, order)
    site.order_index.count(order, -1)
    order.cancelled_at, order.reason, order.obstacle = site.now, None, None
    site.expiry.add("order", order.order_id, site.now)
    _publish_cancelled(site, order)


def _go_on(site: Site, order: OrderEntry, *, in_backlog: bool) -> None:
    if order.assignment_id:
        site.dirty.invalidate(order.assignment_id)
    site.order_index.finishing.discard(order.order_id)
    if (order.remaining or not finish_if_done(site, order)) and in_backlog:
        enter_backlog(site, order)


def _outdate(site: Site, order: OrderEntry) -> None:
    if assignment := site.assignment_of(order):
        order.outdated = assignment.latest.number


def _fit_to_lines(site: Site, order: OrderEntry) -> None:
    if order.taken and not order.cancelled and any_lot(order.taken):
        site.order_index.with_lots.add(order.order_id)
        _recall(site, order)
    order.picked = fitted(order.taken or {}, order.lines)[0] or None
    if order.short:
        order.short = less(order.short, less(order.short, order.unpicked)) or None


def _recall(site: Site, order: OrderEntry) -> None:
    """Units of a stopped lot count for nothing, and are to come out of the order."""
    name, stopped = order.order_id, site.levels.stopped
    if not (units := {item: n for item, n in order.contents.items() if item in stopped}):
        return
    order.taken = without(order.contents, units) or None
    order.vouched = without(order.vouched or {}, units) or None
    order.surplus = _sum(units, order.surplus)
    if order.totes:
        totes.take_out(order, units)
    _outdate(site, order)
    for item, count in units.items():
        detail = (
            f"Take {listed({item: count})} out of order {name}: the lot "
            f"{site.lots.why_stopped(item)}. The order gets others in their place."
        )
        where: dict[str, Any] = _where(site.assignment_of(order))
        lines = lines_of({item: count})
        site.notify(
            "recalled", (name, item), detail, order_id=name, sku=item, to_return=lines, **where
        )


def _on_record(order: OrderEntry, units: Units) -> Units:
    """Some of the order's units, with their lots only as far as a station named them."""
    said: Units = {}
    for item, count in units.items():
        named = min(count, (order.vouched or {}).get(item, 0))
        add_to(said, item, named)
        add_to(said, sku_of(item), count - named)
    return said


def _stop_watching(site: Site, order: OrderEntry) -> None:
    if order.misses:
        _forget_misses(site, order, order.misses)
    site.timers.drop(order.order_id)
    site.order_index.with_lots.discard(order.order_id)
    site.order_index.finishing.discard(order.order_id)


def _finish(site: Site, order: OrderEntry) -> None:
    _stop_watching(site, order)
    if assignment := site.assignment_of(order):
        assignment.orders = tuple(name for name in assignment.orders if name != order.order_id)
    _set(site, order, None, None)
    if not order.cancelled:
        site.state.orders.drop(order.order_id)
        excess, kept = dict[str, int](), order.contents
        lots: tuple[Units, Units] = {}, {}
        if order.taken:
            beyond = fitted(order.taken, order.lines)[1]
            excess, kept = _on_record(order, beyond), less(order.taken, beyond)
            lots = lots_in(kept, less(order.vouched or {}, excess))
            remember_lots(site, order.order_id, kept)
        station_id = assignment.station_id if assignment else None
        remember_picked(site, order, station_id, *lots)
        if station_id:
            figures.count(site, station_id, orders=1)
        site.state.counters.picked_orders += 1
        site.state.counters.late_orders += order.due_at is not None and site.now > order.due_at
        _publish(
            site,
            order.order_id,
            "picked",
            to_return=lines_of(_sum(excess, order.surplus)),
            totes=tuple(totes.packing_list(order, kept)) if order.totes else (),
            short=lines_of(order.short) if order.short else (),
            lots=lot_lines(*lots) if order.taken else (),
            **_where(assignment),
        )


def _forget_misses(site: Site, order: OrderEntry, skus: Collection[str]) -> None:
    for sku in order.missed_too_often:
        if sku in skus:
            site.order_index.take_up(order.order_id, sku)
            site.notices.clear("recount", (order.order_id, sku), site.now)
    order.misses = without(order.misses or {}, skus) or None


def _sum(units: Units | None, more: Units | None) -> Units:
    total = dict(units or {})
    for sku, count in (more or {}).items():
        total[sku] = min(MAX_QUANTITY, total.get(sku, 0) + count)
    return total


def _leave_backlog(site: Site, order: OrderEntry) -> None:
    site.backlog.remove(order)
    if order.obstacle is None:
        _make_way(site, order)


def _make_way(site: Site, order: OrderEntry) -> None:
    """The order may have been woken for stock that it will not use, so wake the next one."""
    for sku in order.demand:
        site.backlog.stock_changed(sku)


def _set(site: Site, order: OrderEntry, assignment_id: str | None, reason: Wait | None) -> None:
    site.order_index.count(order, -1)
    order.reason = reason
    if assignment_id != order.assignment_id:
        order.assignment_id = assignment_id
        if order.station_id:
            site.notices.clear("ignored_change", ("stranded", order.order_id), site.now)
        if order.outdated:
            order.outdated = None
    site.order_index.count(order, 1)


def _where(assignment: AssignmentEntry | None) -> dict[str, str]:
    if assignment is None:
        return {}
    return {"station_id": assignment.station_id, "assignment_id": assignment.assignment_id}


def _publish_cancelled(site: Site, order: OrderEntry) -> None:
    _publish(
        site,
        order.order_id,
        "cancelled",
        to_return=lines_of(_sum(_on_record(order, order.contents), order.surplus)),
    )


def _publish(site: Site, order_id: str, status: OrderStatus, **fields: Any) -> None:
    data = OrderStatusChanged(site_id=site.site_id, order_id=order_id, status=status, **fields)
    site.outbox.put(site.now, data)
