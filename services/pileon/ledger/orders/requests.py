"""What the events of the orders topic ask for."""

from typing import Literal

from pileon.ledger.indexes.notices import listed
from pileon.ledger.orders import changes, transitions
from pileon.ledger.orders.finished import (
    CANCELLED_AHEAD,
    ending_of,
    has_lines,
    has_terms,
    lines_in,
    note_on,
    recall,
    remember,
)
from pileon.ledger.site import Site
from pileon.ledger.storage.entities import OrderEntry, RefusedError
from pileon.ledger.storage.units import Units, lines_of, units_in
from pileon.model.items import any_lot
from pileon.model.totes import unit_sizes
from pileon_contracts import OrderPlaced

Outcome = Literal["applied", "ignored", "rejected"]


_AWAITED_SECONDS = 60.0


def place(site: Site, data: OrderPlaced) -> Outcome:
    order = _entry_for(site, data)
    known = site.state.orders.get(data.order_id)
    note = note_on(known) if known else recall(site, data.order_id)
    if note is None:
        if why := _rejection(site, order.lines):
            transitions.reject(site, data.order_id, *why)
            return "rejected"
        if site.state.early:
            changes.catch_up(site, order)
        order.names_lots = any_lot(order.lines) or None
        if order.stamps or data.release_at or data.ship_short_at:
            transitions.keep_time(site, order)
        transitions.enter_backlog(site, _record(site, order))
    elif note == CANCELLED_AHEAD:
        site.notices.clear("ignored_change", ("unknown", data.order_id), site.now)
        transitions.cancel(site, _record(site, order), filed=False)
    else:
        _place_again(site, order, known, note)
        return "ignored"
    return "applied"


def cancel(site: Site, order_id: str) -> bool:
    if order := site.state.orders.get(order_id):
        if order.cancelled:
            return False
        transitions.cancel(site, order)
        return True
    note = recall(site, order_id)
    if note is None:
        remember(site, order_id, CANCELLED_AHEAD)
        detail = f"Order {order_id} was cancelled, but has not been placed. Check the id."
        site.notify(
            "ignored_change",
            ("unknown", order_id),
            detail,
            order_id=order_id,
            delay=_AWAITED_SECONDS,
        )
    elif note != CANCELLED_AHEAD:
        _cancel_too_late(site, order_id, lines_in(note))
    return note is None


def _place_again(site: Site, order: OrderEntry, known: OrderEntry | None, note: str) -> None:
    name = order.order_id
    as_placed = known.as_placed if known else ending_of(site, name).as_placed
    alike = [each for each in (note, as_placed) if each and has_lines(each, order.lines)]
    if not alike:
        raise RefusedError(f"conflict: order {name!r} was placed before, with other lines")
    if known and known.cancelled:
        why = "after its cancellation, and stays cancelled. Place it under a new order id"
    elif any(has_terms(each, order) for each in alike):
        return
    elif known:
        why = "with other terms, such as its due time, which was ignored. Send `order.amended`"
    else:
        why = "with other terms, but it is already picked. Check whether it may leave"
    site.notify(
        "ignored_change", ("placed", name), f"Order {name} was placed again {why}.", order_id=name
    )


def _cancel_too_late(site: Site, name: str, lines: Units) -> None:
    cause = ("cancelled", name)
    if not site.notices.has("ignored_change", cause):
        detail = (
            f"Order {name} was cancelled after it was picked. Stop it, and return "
            f"{listed(lines) or 'its units'} to stock."
        )
        site.notify("ignored_change", cause, detail, order_id=name, to_return=lines_of(lines))


def _rejection(site: Site, lines: Units) -> tuple[str, str] | None:
    if not lines:
        return "no_units", "it asks for no units"
    if len(site.backlog) >= (limit := site.settings.backlog_limit):
        return "backlog_full", f"the site is at its limit of {limit:,} waiting orders"
    return None


def _entry_for(site: Site, data: OrderPlaced) -> OrderEntry:
    return OrderEntry(
        data.order_id,
        site.state.counters.orders + 1,
        site.now,
        units_in(data.lines),
        data.required,
        data.station_id,
        data.due_at.timestamp() if data.due_at else None,
        data.priority,
        release_at=data.release_at.timestamp() if data.release_at else None,
        ship_short_at=data.ship_short_at.timestamp() if data.ship_short_at else None,
        needs_skills=data.needs_skills or None,
        sizes=unit_sizes(data.lines) or None,
    )


def _record(site: Site, order: OrderEntry) -> OrderEntry:
    site.state.counters.orders = order.number
    return site.state.orders.put(order.order_id, order)
