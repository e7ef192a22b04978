"""Why an order waits, and keeping that true as stock and stations change."""

import math
from itertools import islice

from pileon.ledger.backlog import ANY_STATION, STOCK_WAITS
from pileon.ledger.entities import Obstacle, OrderEntry, Wait
from pileon.ledger.site import Site

# However many orders one event concerns, a tick looks at no more than these.
_REFRESHED_PER_TICK = 1_000
_HOLDERS_NAMED = 3
# With more orders than this out of one SKU, each unit that came and went would be a flood of news.
_FEW = 10

IN_QUEUE = {
    Wait.QUEUED: "its stock is there; it goes when a station has room for it",
    Wait.STOCK_HELD: "its stock is kept for orders that have been required for longer",
    Wait.RACKS_UNAVAILABLE: (
        "no station with room can have all the racks or faces that it needs: "
        "they are at other stations, pinned to them, or kept for other orders"
    ),
    Wait.TOO_LARGE: "its picking instructions would not fit in one record; split the order",
}
"""The detail of each reason that an order with no obstacle can have."""


def obstacle_of(site: Site, order: OrderEntry) -> Obstacle | None:
    """What keeps the order from every station, judging by each SKU's total."""
    pin, remaining = order.station_id or ANY_STATION, order.remaining
    room = site.room(pin)
    if room is not None and sum(remaining.values()) > room:
        return Wait.TOO_LARGE, pin
    worst: Obstacle | None = None
    for sku, units in remaining.items():
        level = site.levels[sku]
        if units > level.total:
            return Wait.OUT_OF_STOCK, sku
        if units > level.usable:
            worst = Wait.RACK_BLOCKED, sku
        elif units > level.free:
            worst = worst or (Wait.STOCK_HELD, sku)
    return worst or ((Wait.NO_STATION, pin) if room is None else None)


def describe(site: Site, order: OrderEntry, obstacle: Obstacle | None) -> tuple[Wait, str]:
    """The detail gives no stock level, which would be out of date after the next pick."""
    if obstacle is None:
        return Wait.QUEUED, IN_QUEUE[Wait.QUEUED]
    reason, subject = obstacle
    if reason == Wait.NO_STATION:
        return reason, f"station {subject} is not open" if subject else "no station is open"
    if reason == Wait.TOO_LARGE:
        taker = f"station {subject}" if subject else "any open station"
        return reason, f"its {sum(order.remaining.values())} units are more than {taker} takes"
    needs = f"needs {order.remaining[subject]} of {subject}"
    if reason == Wait.OUT_OF_STOCK:
        return reason, f"{needs}; the racks hold too few"
    if reason == Wait.RACK_BLOCKED:
        return reason, f"{needs}; too few are on racks that are not blocked"
    names = islice(site.levels[subject].holders, _HOLDERS_NAMED)
    holders = (f"{name} at station {site.state.assignments[name].station_id}" for name in names)
    return reason, f"{needs}; held by assignment {', '.join(holders)}"


def tell(site: Site, order: OrderEntry, reason: Wait, detail: str) -> None:
    """Publish the reason if it is not the last one published."""
    if order.reason != reason:
        _publish(site, order, reason, detail)


def pass_over(site: Site, order: OrderEntry, reason: Wait) -> None:
    """Say why a wave could not take an order that stays in its lane."""
    if order.obstacle is None and order.reason != reason:
        _publish(site, order, reason, IN_QUEUE[reason])
        _make_way(site, order)


def enter(site: Site, order: OrderEntry) -> None:
    """Put an order that nothing holds into the backlog."""
    before, order.obstacle = order.obstacle, obstacle_of(site, order)
    site.backlog.add(order)
    site.changes += 1
    reason, detail = describe(site, order, order.obstacle)
    if (reason, order.obstacle) != (order.reason, before):
        _publish(site, order, reason, detail)
    if order.obstacle and site.backlog.count(order.obstacle) == _FEW + 1:
        _name_holders(site, order.obstacle)


def leave(site: Site, order: OrderEntry) -> None:
    site.backlog.remove(order)
    if order.obstacle is None:
        _make_way(site, order)


def _make_way(site: Site, order: OrderEntry) -> None:
    """The order may have been woken for stock that it will not use: let the next one try."""
    for sku in order.remaining:
        site.backlog.stock_changed(sku)


def refile(site: Site, order: OrderEntry) -> None:
    if obstacle_of(site, order) != order.obstacle:
        leave(site, order)
        enter(site, order)


def refresh(site: Site) -> None:
    """Refile some of the orders whose obstacle has gone or changed; the rest follow next time."""
    stale, budget = site.backlog.stale, _REFRESHED_PER_TICK
    while stale and budget > 0:
        obstacle, _ = stale.popitem()
        for above, most, units in _ranges(site, obstacle):
            looked_at = _refile_some(site, obstacle, above, most, units, budget)
            budget -= max(1, looked_at)
            if budget <= 0:
                site.backlog.doubt(obstacle)
                break
        if site.backlog.count(obstacle) <= _FEW:
            _name_holders(site, obstacle)


def _name_holders(site: Site, obstacle: Obstacle) -> None:
    """While few orders are out of a SKU, tell them who holds what has arrived, and when it is gone.

    They stay filed as they are. Once they are more than a few, all are simply out of stock.
    """
    reason, sku = obstacle
    if reason != Wait.OUT_OF_STOCK:
        return
    few, held = site.backlog.count(obstacle) <= _FEW, (Wait.STOCK_HELD, sku)
    for order in site.backlog.set_aside(obstacle, 0, math.inf):
        if not few or order.remaining[sku] > site.levels[sku].total:
            tell(site, order, *describe(site, order, obstacle))
        elif obstacle_of(site, order) == held:
            tell(site, order, *describe(site, order, held))


def _ranges(site: Site, obstacle: Obstacle) -> list[tuple[float, float, float]]:
    """The needs to which the obstacle no longer applies, each with the units there are to share."""
    reason, subject = obstacle
    if reason not in STOCK_WAITS:
        room = site.room(subject)
        if room is None:
            return []
        return [(0, room if reason == Wait.TOO_LARGE else math.inf, math.inf)]
    level = site.levels[subject]
    if reason == Wait.RACK_BLOCKED:
        return [(0, level.usable, math.inf), (level.total, math.inf, math.inf)]
    if reason == Wait.STOCK_HELD:
        return [(0, level.free, level.free), (level.usable, math.inf, math.inf)]
    # Stock that others have taken since it arrived wakes none of those who went without.
    return [(0, level.free, level.free), (level.usable, level.total, math.inf)]


def _refile_some(
    site: Site, obstacle: Obstacle, above: float, most: float, units: float, budget: int
) -> int:
    """One unit that arrives wakes one order, not the thousand that wait for it."""
    moved = 0
    while units > 0 and moved < budget:
        waiting = site.backlog.set_aside(obstacle, above, most)
        batch = list(islice(waiting, int(min(units, budget - moved))))
        if not batch:
            break
        for order in batch:
            refile(site, order)
            moved += 1
            if order.obstacle is None:
                units -= order.remaining.get(obstacle[1], 0)
            if units <= 0:
                break
    return moved


def _publish(site: Site, order: OrderEntry, reason: Wait, detail: str) -> None:
    site.tally(order, -1)
    order.reason = reason
    site.tally(order, 1)
    site.state.orders.touch(order.order_id)
    site.announce(order.order_id, "waiting", reason=reason.value, detail=detail)
