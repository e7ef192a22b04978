"""What the events of the orders topic ask for."""

import sys
from typing import Literal

from pileon.ledger.orders import transitions
from pileon.ledger.orders.memory import CANCELLED_AHEAD, lines_digest, recall, remember
from pileon.ledger.site import Site
from pileon.ledger.storage.entities import OrderEntry, RefusedError
from pileon.ledger.storage.units import Units
from pileon_contracts import OrderPlaced

Outcome = Literal["applied", "ignored", "rejected"]


def place(site: Site, data: OrderPlaced) -> Outcome:
    lines: Units = {}
    for line in data.lines:
        if line.quantity:
            lines[sys.intern(line.sku)] = lines.get(line.sku, 0) + line.quantity
    known = site.state.orders.get(data.order_id)
    note = lines_digest(known.lines) if known else recall(site, data.order_id)
    if note is None:
        if why := _rejection(site, lines):
            transitions.reject(site, data.order_id, *why)
            return "rejected"
        transitions.enter_backlog(site, _record(site, data, lines))
    elif note == CANCELLED_AHEAD:
        transitions.cancel(site, _record(site, data, lines), filed=False)
    elif note == lines_digest(lines):
        return "ignored"
    else:
        raise RefusedError(f"conflict: order {data.order_id!r} was placed before, with other lines")
    return "applied"


def cancel(site: Site, order_id: str) -> bool:
    order = site.state.orders.get(order_id)
    if order is None:
        if recall(site, order_id) is not None:
            return False
        remember(site, order_id, CANCELLED_AHEAD)
    elif order.cancelled:
        return False
    else:
        transitions.cancel(site, order)
    return True


def _rejection(site: Site, lines: Units) -> tuple[str, str] | None:
    if not lines:
        return "no_units", "it asks for no units"
    if len(site.backlog) >= (limit := site.settings.backlog_limit):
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
    return site.state.orders.put(order.order_id, order)
