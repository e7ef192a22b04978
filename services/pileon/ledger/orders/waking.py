"""Keeping the reasons why orders wait true as stock, stations and the time change."""

import math
from collections.abc import Iterator
from itertools import islice

from pileon.ledger.backlog import STOCK_WAITS
from pileon.ledger.orders import transitions
from pileon.ledger.orders.wait_reasons import FEW, obstacle_of
from pileon.ledger.site import Site
from pileon.ledger.storage.entities import Obstacle, OrderEntry, Wait

# However many orders one event concerns, a tick looks at no more than these.
_REFRESHED_PER_TICK = 1_000


def refresh(site: Site) -> None:
    """Refile some of the orders whose obstacle has gone or changed; the rest follow next time."""
    for name in islice(site.timers.due(site.now), _REFRESHED_PER_TICK):
        transitions.update(site, site.state.orders[name])
    for _ in range(min(len(site.backlog.to_refile), _REFRESHED_PER_TICK)):
        if (
            order := site.backlog.to_refile.pop()
        ).in_backlog and order.order_id in site.state.orders:
            transitions.refile(site, order)
    stale, budget = site.backlog.stale, _REFRESHED_PER_TICK
    while stale and budget > 0:
        obstacle, _ = stale.popitem()
        for above, most, units in _ranges(site, obstacle):
            looked_at = _refile_some(site, obstacle, above, most, units, budget)
            budget -= max(1, looked_at)
            if budget <= 0:
                site.backlog.mark_stale(obstacle)
                break
        if site.backlog.count(obstacle) <= FEW:
            transitions.name_holders(site, obstacle)


def _ranges(site: Site, obstacle: Obstacle) -> list[tuple[float, float, float]]:
    """The ranges of need to which the obstacle no longer applies, each with its free units."""
    reason, subject = obstacle
    if reason == Wait.GIVEN_UP:
        return []
    if reason == Wait.UNSUITED:
        first = next(site.backlog.set_aside(obstacle, -1, math.inf), None)
        return [(-1, math.inf, math.inf)] if first and obstacle_of(site, first) != obstacle else []
    if reason not in STOCK_WAITS:
        room = site.open_stations.room(subject)
        if room is None:
            return []
        return [(0, room if reason == Wait.TOO_LARGE else math.inf, math.inf)]
    level = site.levels[subject]
    on_racks = level.total + level.unusable
    if reason == Wait.STOCK_UNUSABLE:
        return [(0, level.total, math.inf), (on_racks, math.inf, math.inf)]
    if reason == Wait.RACK_BLOCKED:
        return [(0, level.usable, math.inf), (level.total, math.inf, math.inf)]
    if reason == Wait.STOCK_HELD:
        return [(0, level.free, level.free), (level.usable, math.inf, math.inf)]
    # Stock that others have taken since it arrived wakes none of those who went without.
    return [(0, level.free, level.free), (level.usable, on_racks, math.inf)]


def _refile_some(
    site: Site, obstacle: Obstacle, above: float, most: float, units: float, budget: int
) -> int:
    """One unit that arrives wakes one order, not the thousand that wait for it."""
    moved = 0
    while units > 0 and moved < budget:
        waiting = _in_turn(site, obstacle, above, most, rationed=units < math.inf)
        batch = list(islice(waiting, int(min(units, budget - moved))))
        if not batch:
            break
        for order in batch:
            transitions.refile(site, order)
            moved += 1
            if order.obstacle is None:
                units -= order.demand.get(obstacle[1], 0)
            if units <= 0:
                break
    return moved


def _in_turn(
    site: Site, obstacle: Obstacle, above: float, most: float, *, rationed: bool
) -> Iterator[OrderEntry]:
    """The orders under the obstacle whose need is in this range; by rank if that matters."""
    waiting, sku = site.backlog.set_aside(obstacle, above, most), obstacle[1]
    if not rationed or site.backlog.wanted.get(sku, 0) <= most:
        return waiting
    if next(waiting, None) is None:
        return iter(())
    rows = site.backlog.by_sku[sku].ranked(site.settings, site.now)
    return (o for _, o in rows if o.obstacle == obstacle and above < o.demand[sku] <= most)
