"""Amendments and holds. They take effect field by field, in the order of their time."""

from datetime import datetime
from typing import Any

from pileon.ledger.indexes.clocks import in_its_own_order
from pileon.ledger.orders import transitions
from pileon.ledger.orders.finished import CANCELLED_AHEAD, note_on, recall
from pileon.ledger.site import Site
from pileon.ledger.storage.entities import OrderEntry, Stamp
from pileon.ledger.storage.units import units_in
from pileon.model.totes import Size, unit_sizes
from pileon_contracts import OrderAmended, OrderHeld, OrderReleased

Change = OrderAmended | OrderHeld | OrderReleased
_Values = dict[str, Any]
"""New values, by the name of a field of `OrderEntry`."""

_AMENDABLE = [name for name in OrderAmended.model_fields if name not in OrderHeld.model_fields]
_UNSET = {"required": False, "priority": 0}
_VERBS = {OrderAmended: "amended", OrderHeld: "held", OrderReleased: "released"}
_AWAITED_SECONDS = 60.0


def change(site: Site, data: Change, stamp: Stamp) -> bool:
    """Apply an amendment, a hold or a release. Return whether any of it took effect."""
    order = site.state.orders.get(data.order_id)
    if not (values := _values_in(data)):
        return _ignore(site, data, f"with none of {', '.join(_AMENDABLE)}. Check the names")
    note = None if order else recall(site, data.order_id)
    if note == CANCELLED_AHEAD or (order and order.cancelled):
        return _ignore(site, data, "after its cancellation, and stays cancelled. Place a new one")
    if note:
        return _ignore(site, data, "after it was picked. Check whether it may leave")
    if order is None:
        return _set_newer(site, _early(site, data), data, values, stamp)
    order.as_placed = order.as_placed or note_on(order)
    if isinstance(data, OrderReleased) and order.misses:
        transitions.try_again(site, order, order.misses)
    with transitions.changing(site, order):
        taken = _set_newer(site, order, data, values, stamp)
    transitions.report_if_stranded(site, order)
    if isinstance(data, OrderReleased) and order.held and not order.on_hold:
        _ignore(site, data, "before its `release_at`, and waits for that. Amend it to `null`")
    return taken


def catch_up(site: Site, order: OrderEntry) -> None:
    """Give an order that is being placed the changes that overtook it, whatever their time."""
    if early := site.state.early.get(name := order.order_id):
        order.as_placed, order.stamps = note_on(order), early.stamps
        for field in early.stamps or ():
            setattr(order, field, getattr(early, field))
        if early.sizes:
            order.sizes = (order.sizes or {}) | early.sizes
        site.state.early.drop(name)
        site.notices.clear("ignored_change", ("unknown", name), site.now)


def _values_in(data: Change) -> _Values:
    if not isinstance(data, OrderAmended):
        return {"on_hold": isinstance(data, OrderHeld) or None}
    values: _Values = {}
    for name in (name for name in _AMENDABLE if name in data.model_fields_set):
        match value := getattr(data, name):
            case None:
                values[name] = _UNSET.get(name)
            case datetime():
                values[name] = value.timestamp()
            case _:
                values[name] = units_in(value) if name == "lines" else value
    return values


def _set_newer(site: Site, order: OrderEntry, data: Change, values: _Values, stamp: Stamp) -> bool:
    stamps, stale = dict(order.stamps or {}), []
    for name, value in values.items():
        last = stamps.get(name, Stamp())
        if (placed := in_its_own_order(stamp, (last,))).time >= last.time:
            if name == "lines" and value != order.lines:
                order.short = None
            stamps[name] = placed
            setattr(order, name, value)
            if name == "lines" and isinstance(data, OrderAmended):
                _resize(site, order, unit_sizes(data.lines))
        else:
            stale.append(name)
    order.stamps = stamps
    if stale:
        what = "hold" if stale == ["on_hold"] else ", ".join(stale)
        why = (
            f"with a time before the last change of its {what}, which stands. Send it again if "
            "that is wrong, and check the sender's clock"
        )
        _ignore(site, data, why)
    return len(stale) < len(values)


def _resize(site: Site, order: OrderEntry, sizes: dict[str, Size]) -> None:
    """A line that gives no size keeps its SKU's. Other sizes need other totes, so a revision."""
    if not sizes.items() <= (order.sizes or {}).items():
        order.sizes = (order.sizes or {}) | sizes
        if (home := site.assignment_of(order)) and home.latest.tote_limits:
            home.outdated_revision = home.latest.number


def _early(site: Site, data: Change) -> OrderEntry:
    """The entry that collects changes for an order that is not placed yet."""
    name = data.order_id
    if name not in site.state.early:
        site.state.early.put(name, OrderEntry(name, 0, site.now, {}))
        site.expiry.add("early", name, site.now)
        detail = f"Order {name} was {_VERBS[type(data)]}, but has not been placed. Check the id."
        site.notify(
            "ignored_change", ("unknown", name), detail, order_id=name, delay=_AWAITED_SECONDS
        )
    return site.state.early[name]


def _ignore(site: Site, data: Change, why: str) -> bool:
    name, verb = data.order_id, _VERBS[type(data)]
    site.notify("ignored_change", (verb, name), f"Order {name} was {verb} {why}.", order_id=name)
    return False
