"""Each change of an order's status: the one place that sets it, counts it and publishes it.

placed -> waiting <-> assigned -> picked        waiting, assigned -> cancelled
"""

from typing import Any

from pileon.ledger.orders.memory import lines_digest, remember
from pileon.ledger.orders.wait_reasons import FEW, IN_QUEUE, describe, obstacle_of, with_holders
from pileon.ledger.site import Site
from pileon.ledger.storage.entities import AssignmentEntry, Obstacle, OrderEntry, Wait
from pileon.ledger.storage.units import Units, lines_of
from pileon_contracts import OrderStatus, OrderStatusChanged


def reject(site: Site, order_id: str, reason: str, detail: str) -> None:
    _publish(site, order_id, "rejected", reason=reason, detail=detail)


def enter_backlog(site: Site, order: OrderEntry) -> None:
    """An order that nothing holds waits, filed under what is in its way."""
    before, order.obstacle = order.obstacle, obstacle_of(site, order)
    site.backlog.add(order)
    site.agenda.note_change()
    reason, detail = describe(site, order, order.obstacle)
    wait(site, order, reason, detail, again=order.obstacle != before)
    if order.obstacle and site.backlog.count(order.obstacle) == FEW + 1:
        name_holders(site, order.obstacle)


def wait(site: Site, order: OrderEntry, reason: Wait, detail: str, *, again: bool = False) -> None:
    """Publish the reason if it is not the last one published."""
    if again or order.reason != reason:
        _set(site, order, order.assignment_id, reason)
        _publish(site, order.order_id, "waiting", reason=reason.value, detail=detail)


def pass_over(site: Site, order: OrderEntry, reason: Wait) -> None:
    """Say why a planner could not take an order that stays in its lane."""
    if order.obstacle is None and order.reason != reason:
        wait(site, order, reason, IN_QUEUE[reason])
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
    order.obstacle = None
    _set(site, order, assignment.assignment_id, None)
    _publish(site, order.order_id, "assigned", **_where(assignment))


def release(site: Site, order: OrderEntry) -> None:
    """Take an order from its assignment, from which no station can pick it any more."""
    _set(site, order, None, None)
    if not order.cancelled:
        enter_backlog(site, order)


def credit(site: Site, order: OrderEntry, picks: Units) -> None:
    """Add picked units to an order, wherever it now is. With the last of them it is picked."""
    if in_backlog := order.in_backlog:
        _leave_backlog(site, order)
    picked = dict(order.picked or {})
    for sku, units in picks.items():
        if sku in order.lines:
            picked[sku] = min(order.lines[sku], picked.get(sku, 0) + units)
    order.picked = picked
    if order.cancelled:
        _publish_cancelled(site, order)
    if order.assignment_id:
        site.agenda.doubt(order.assignment_id)
    if not order.remaining:
        _finish(site, order)
    elif in_backlog:
        enter_backlog(site, order)


def cancel(site: Site, order: OrderEntry, *, filed: bool = True) -> None:
    """The entry stays for the window, so that a late pick is added to what must be returned."""
    if order.assignment_id:
        site.agenda.doubt(order.assignment_id)
    elif filed:
        _leave_backlog(site, order)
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
        remember(site, order.order_id, lines_digest(order.lines))
        _publish(site, order.order_id, "picked", **_where(assignment))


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
    order.assignment_id, order.reason = assignment_id, reason
    site.census.count(order, 1)


def _where(assignment: AssignmentEntry | None) -> dict[str, str]:
    if assignment is None:
        return {}
    return {"station_id": assignment.station_id, "assignment_id": assignment.assignment_id}


def _publish_cancelled(site: Site, order: OrderEntry) -> None:
    _publish(site, order.order_id, "cancelled", to_return=lines_of(order.picked or {}))


def _publish(site: Site, order_id: str, status: OrderStatus, **fields: Any) -> None:
    data = OrderStatusChanged(site_id=site.site_id, order_id=order_id, status=status, **fields)
    site.outbox.put(site.now, data)
