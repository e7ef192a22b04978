"""Orders placed, cancelled and picked."""

import sys
from typing import Literal

from pileon.ledger import waiting
from pileon.ledger.entities import OrderEntry, RefusedError, Units
from pileon.ledger.recent import digest
from pileon.ledger.site import Site
from pileon_contracts import Line, OrderPlaced

Outcome = Literal["applied", "ignored", "rejected"]

CANCELLED_AHEAD = "cancelled"
"""The note on an order that was cancelled before it came. A picked one's is its lines' digest."""


def recall(site: Site, order_id: str) -> str | None:
    return site.recent.recall(digest("order", order_id))


def place(site: Site, data: OrderPlaced) -> Outcome:
    lines: Units = {}
    for line in data.lines:
        if line.quantity:
            lines[sys.intern(line.sku)] = lines.get(line.sku, 0) + line.quantity
    known = site.state.orders.get(data.order_id)
    note = _digest_of(known.lines) if known else recall(site, data.order_id)
    if note is None:
        if why := _rejection(site, lines):
            site.announce(data.order_id, "rejected", reason=why[0], detail=why[1])
            return "rejected"
        waiting.enter(site, _record(site, data, lines))
    elif note == CANCELLED_AHEAD:
        _mark_cancelled(site, _record(site, data, lines))
    elif note == _digest_of(lines):
        return "ignored"
    else:
        raise RefusedError(f"conflict: order {data.order_id!r} was placed before, with other lines")
    return "applied"


def cancel(site: Site, order_id: str) -> bool:
    order = site.state.orders.get(order_id)
    if order is None:
        if recall(site, order_id) is not None:
            return False
        site.recent.note(digest("order", order_id), site.now, CANCELLED_AHEAD)
        return True
    if order.cancelled:
        return False
    if order.assignment_id:
        site.doubted.add(order.assignment_id)
    else:
        waiting.leave(site, order)
    _mark_cancelled(site, order)
    return True


def credit(site: Site, order: OrderEntry, picks: Units) -> None:
    """Add picked units to an order, wherever it now is."""
    if in_backlog := order.in_backlog:
        waiting.leave(site, order)
    picked = order.picked = order.picked or {}
    for sku, units in picks.items():
        if sku in order.lines:
            picked[sku] = min(order.lines[sku], picked.get(sku, 0) + units)
    site.state.orders.touch(order.order_id)
    if order.cancelled:
        _announce_cancelled(site, order)
    if assignment := site.assignment_of(order):
        site.doubted.add(assignment.assignment_id)
    if not order.remaining:
        _finish(site, order)
    elif in_backlog:
        waiting.enter(site, order)


def release(site: Site, order: OrderEntry) -> None:
    """Take an order from its assignment, from which no station can pick it any more."""
    site.tally(order, -1)
    order.assignment_id = order.reason = None
    site.state.orders.touch(order.order_id)
    if not order.cancelled:
        waiting.enter(site, order)


def lines_of(units: Units) -> tuple[Line, ...]:
    return tuple(Line(sku, quantity) for sku, quantity in units.items())


def _finish(site: Site, order: OrderEntry) -> None:
    site.tally(order, -1)
    where = {}
    if assignment := site.assignment_of(order):
        assignment.orders.remove(order.order_id)
        site.state.assignments.touch(assignment.assignment_id)
        where = {"station_id": assignment.station_id, "assignment_id": assignment.assignment_id}
    order.assignment_id = None
    if not order.cancelled:
        site.state.orders.drop(order.order_id)
        site.recent.note(digest("order", order.order_id), site.now, _digest_of(order.lines))
        site.announce(order.order_id, "picked", **where)


def _rejection(site: Site, lines: Units) -> tuple[str, str] | None:
    if not lines:
        return "no_units", "it asks for no units"
    if len(site.backlog) >= (limit := site.policy.backlog_limit):
        return "backlog_full", f"the site is at its limit of {limit:,} waiting orders"
    return None


def _record(site: Site, data: OrderPlaced, lines: Units) -> OrderEntry:
    site.state.counters.orders += 1
    order = OrderEntry(
        data.order_id,
        site.state.counters.orders,
        site.now,
        lines,
        data.required,
        data.station_id,
        data.due_at.timestamp() if data.due_at else None,
        data.priority,
    )
    site.state.orders.put(order.order_id, order)
    return order


def _mark_cancelled(site: Site, order: OrderEntry) -> None:
    """The entry stays for the window, so that a late pick is added to what must be returned."""
    site.tally(order, -1)
    order.cancelled_at, order.reason, order.obstacle = site.now, None, None
    site.state.orders.touch(order.order_id)
    site.reminders.add("order", order.order_id, site.now)
    _announce_cancelled(site, order)


def _announce_cancelled(site: Site, order: OrderEntry) -> None:
    site.announce(order.order_id, "cancelled", to_return=lines_of(order.picked or {}))


def _digest_of(lines: Units) -> str:
    return digest(sorted(lines.items()))
