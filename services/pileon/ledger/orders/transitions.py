"""Each change of an order's status: the one place that sets it, counts it and publishes it.

placed -> waiting <-> assigned -> picked        waiting, assigned -> cancelled
"""

from collections.abc import Collection
from itertools import islice
from typing import Any

from pileon.ledger.orders.memory import note_on, remember
from pileon.ledger.orders.wait_reasons import FEW, IN_QUEUE, describe, obstacle_of, with_holders
from pileon.ledger.site import Site
from pileon.ledger.storage.entities import MOST_MISSES, AssignmentEntry, Obstacle, OrderEntry, Wait
from pileon.ledger.storage.marking import without
from pileon.ledger.storage.units import Units, lines_of
from pileon_contracts import OrderStatus, OrderStatusChanged
from pileon_contracts.shapes import MAX_QUANTITY

_MOST_SURPLUS_SKUS = 50


def reject(site: Site, order_id: str, reason: str, detail: str) -> None:
    _publish(site, order_id, "rejected", reason=reason, detail=detail)


def enter_backlog(site: Site, order: OrderEntry) -> None:
    """An order that nothing holds waits, filed under what is in its way."""
    if moved := (obstacle := obstacle_of(site, order)) != order.obstacle:
        order.obstacle = obstacle
    site.backlog.add(order)
    site.agenda.note_change()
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
            site.agenda.note_change()  # It keeps no stock from others any more.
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
    _set(site, order, None, None)
    if not order.cancelled:
        enter_backlog(site, order)


def credit(site: Site, order: OrderEntry, picks: Units, surplus: Units) -> None:
    """Add units that it needed, and others, to an order. With the last it needs, it is picked."""
    if in_backlog := order.in_backlog:
        _leave_backlog(site, order)
    if picks:
        order.picked = _sum(order.picked, picks)
    if surplus:
        order.surplus = dict(islice(_sum(order.surplus, surplus).items(), _MOST_SURPLUS_SKUS))
    if order.misses:
        _forget_misses(site, order, picks)
    if order.cancelled:
        _publish_cancelled(site, order)
    if order.assignment_id:
        site.agenda.doubt(order.assignment_id)
    if not order.remaining:
        _finish(site, order)
    elif in_backlog:
        enter_backlog(site, order)


def miss(site: Site, order: OrderEntry, sku: str) -> bool:
    """Count an instruction that was left out or mispicked. Return whether it is given up."""
    misses = (order.misses or {}).get(sku, 0) + 1
    if misses <= MOST_MISSES:
        order.misses = (order.misses or {}) | {sku: misses}
    if misses == MOST_MISSES:
        site.census.give_up(order.order_id, sku)
        if order.assignment_id:
            site.agenda.doubt(order.assignment_id)
        else:
            refile(site, order)
    return misses == MOST_MISSES


def try_again(site: Site, order: OrderEntry, skus: Collection[str]) -> None:
    """Let stations be asked once more for SKUs that were given up."""
    _forget_misses(site, order, skus)
    if order.in_backlog:
        refile(site, order)


def cancel(site: Site, order: OrderEntry, *, filed: bool = True) -> None:
    """The entry stays for the window, so that a late pick is added to what must be returned."""
    if order.assignment_id:
        site.agenda.doubt(order.assignment_id)
    elif filed:
        _leave_backlog(site, order)
    _forget_misses(site, order, order.lines)
    site.census.count(order, -1)
    order.cancelled_at, order.reason, order.obstacle = site.now, None, None
    site.expiry.add("order", order.order_id, site.now)
    _publish_cancelled(site, order)


def _finish(site: Site, order: OrderEntry) -> None:
    if assignment := site.assignment_of(order):
        assignment.orders = tuple(name for name in assignment.orders if name != order.order_id)
    _set(site, order, None, None)
    if not order.cancelled:
        site.state.orders.drop(order.order_id)
        remember(site, order.order_id, note_on(order))
        _publish(
            site,
            order.order_id,
            "picked",
            to_return=lines_of(order.surplus or {}),
            **_where(assignment),
        )


def _forget_misses(site: Site, order: OrderEntry, skus: Collection[str]) -> None:
    for sku in order.given_up:
        if sku in skus:
            site.census.take_up(order.order_id, sku)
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
    """The order may have been woken for stock that it will not use: let the next one try."""
    for sku in order.remaining:
        site.backlog.stock_changed(sku)


def _set(site: Site, order: OrderEntry, assignment_id: str | None, reason: Wait | None) -> None:
    site.census.count(order, -1)
    order.reason = reason
    if assignment_id != order.assignment_id:
        order.assignment_id = assignment_id
    site.census.count(order, 1)


def _where(assignment: AssignmentEntry | None) -> dict[str, str]:
    if assignment is None:
        return {}
    return {"station_id": assignment.station_id, "assignment_id": assignment.assignment_id}


def _publish_cancelled(site: Site, order: OrderEntry) -> None:
    _publish(
        site, order.order_id, "cancelled", to_return=lines_of(_sum(order.picked, order.surplus))
    )


def _publish(site: Site, order_id: str, status: OrderStatus, **fields: Any) -> None:
    data = OrderStatusChanged(site_id=site.site_id, order_id=order_id, status=status, **fields)
    site.outbox.put(site.now, data)
