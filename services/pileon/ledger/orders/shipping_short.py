"""How much an order goes without, once its `ship_short_at` has come.

The shortfall follows the stock in both directions, and is final only when the order is picked.
"""

import heapq
import math
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache, partial

from pileon.ledger.backlog import Rank, is_urgent, rank_of
from pileon.ledger.orders import transitions
from pileon.ledger.orders.allotment import Allotment
from pileon.ledger.orders.shortages import holding
from pileon.ledger.site import Site
from pileon.ledger.storage.entities import AssignmentEntry, OrderEntry, Wait
from pileon.ledger.storage.units import Units, demand_of, less
from pileon.model.items import has_lot, sku_of

_ORDERS_PER_TICK, _RANKED_PER_TICK, _EFFORT_PER_TICK = 200, 5_000, 2_000
# Time alone changes who comes first. A round of many orders is put off in proportion.
_LOOK_AGAIN_SECONDS, _SECONDS_PER_ORDER = 10.0, 0.005


class ShippingShort:
    """Goes through the orders that may ship short in rounds, a bounded part in each tick."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._steps: Iterator[bool] = iter(())
        self._changes, self._began_at = -1, -math.inf

    def look(self) -> None:
        site = self._site
        if not next(self._steps, False) and self._is_due():
            self._changes, self._began_at = site.dirty.changes, site.now
            self._steps = _Round(site).steps()
            next(self._steps, False)

    def _is_due(self) -> bool:
        site, since = self._site, self._site.now - self._began_at
        orders = len(site.timers.shipping_short)
        if not orders or since < (orders - _ORDERS_PER_TICK) * _SECONDS_PER_ORDER:
            return False
        return site.dirty.changes != self._changes or since >= _LOOK_AGAIN_SECONDS


class _Round:
    """One pass in the order of rank, with a running count of what the better orders keep."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._kept: Counter[str] = Counter()
        self._counted_to: dict[str, Rank] = {}
        """By SKU, the last of the waiting orders that `_kept` covers."""
        self._supply = cache(self._supply_of)
        self._allotments: dict[bool, Allotment] = {}
        self._effort = 0

    def steps(self) -> Iterator[bool]:
        """Yields between ticks, while there is more to do."""
        site, names = self._site, self._site.timers.shipping_short
        queue: list[tuple[Rank, str]] = []
        for count, name in enumerate(list(names), 1):
            if name in names:
                heapq.heappush(queue, (_rank(site, site.state.orders[name]), name))
            if not count % _RANKED_PER_TICK:
                yield True
        while True:
            # An allotment holds only while no order changes, so the changes are made afterwards.
            self._allotments, self._effort, shortfalls = {}, 0, list[tuple[OrderEntry, Units]]()
            while queue and len(shortfalls) < _ORDERS_PER_TICK and self._effort < _EFFORT_PER_TICK:
                rank, name = queue[0]
                if name in names and (order := site.state.orders[name]):
                    if (short := self._shortfall(order, rank)) is None:
                        break
                    shortfalls.append((order, short))
                heapq.heappop(queue)
            for order, short in shortfalls:
                _go_without(site, order, short)
            if not queue:
                return
            yield True

    def _shortfall(self, order: OrderEntry, rank: Rank) -> Units | None:
        """`None` if this tick's effort ran out."""
        site, assignment = self._site, self._site.assignment_of(order)
        may_grow = assignment and order.short and not order.reason
        if order.held or (assignment and not (may_grow and site.takes_work(assignment.station_id))):
            return order.short or {}
        has, left = order.demand if assignment else {}, {}
        # An urgent order that waits counts on the units that it will take back from others.
        takes_back = is_urgent(rank) and not assignment
        for sku, need in demand_of(order.unpicked).items():
            supply = self._supply(sku, takes_back, order.station_id)
            if assignment:
                supply = min(supply, _free_for(site, sku, assignment.station_id))
            is_scarce = site.backlog.wanted.get(sku, 0) + self._kept[sku] + need > supply
            if is_scarce and not self._count_earlier(sku, rank, supply, takes_back):
                return None
            left[sku] = has.get(sku, 0) + max(0, supply - self._kept[sku])
        short = _lacking(order, order.unpicked, left)
        kept = demand_of(less(order.unpicked, short))
        is_filled = all(units <= left[sku] for sku, units in kept.items())
        if is_filled and order.reason not in (Wait.NO_STATION, Wait.TOO_LARGE):
            self._kept.update(less(kept, has))
        return short

    def _count_earlier(self, sku: str, rank: Rank, supply: int, takes_back: bool) -> bool:
        """Add what the better orders that must leave complete keep. False if the effort ran out."""
        site = self._site
        if (waiting := site.backlog.by_sku.get(sku)) is None or self._kept[sku] >= supply:
            return True
        if takes_back not in self._allotments:
            on_hand = partial(self._supply, takes_back=takes_back, pin=None)
            self._allotments[takes_back] = Allotment(site, supply=on_hand)
        rows, done = waiting.ranked(site.settings, site.now), self._counted_to.get(sku)
        for other_rank, other in rows.irange((done,) if done else None, (rank,)):  # type: ignore[arg-type]
            if other_rank != done and other.order_id not in site.timers.shipping_short:
                self._kept[sku] += self._allotments[takes_back].kept_by(other).get(sku, 0)
            self._counted_to[sku], self._effort = other_rank, self._effort + 1
            if self._kept[sku] >= supply:
                break
            if self._effort >= _EFFORT_PER_TICK:
                return False
        return True

    def _supply_of(self, sku: str, takes_back: bool, pin: str | None) -> int:
        """As it was when the round first asked, since the running count is taken from it."""
        return _beyond(self._site, sku, pin, lambda other: is_urgent(other) or not takes_back)


def cut_to_stock(site: Site, assignment: AssignmentEntry) -> None:
    """After a loss, an order that may ship short keeps its bin and goes on with what is left."""
    for name in assignment.orders:
        if name in site.timers.shipping_short and not (order := site.state.orders[name]).held:
            goes_first = _rank(site, order).__gt__
            left = {sku: _beyond(site, sku, order.station_id, goes_first) for sku in order.demand}
            _go_without(site, order, _lacking(order, order.remaining, left))


def _lacking(order: OrderEntry, needs: Units, left: Units) -> Units:
    """An order that would get no unit at all lacks nothing: it goes on waiting for all of them."""
    room, kept = dict(left), {}
    for need in sorted(needs.keys() - order.missed_too_often, key=lambda n: (not has_lot(n), n)):
        kept[need] = min(needs[need], room[need], room[sku_of(need)])
        room[sku_of(need)] -= kept[need]
    return less(order.unpicked, kept) if order.picked or any(kept.values()) else {}


def _go_without(site: Site, order: OrderEntry, short: Units) -> None:
    if short != (order.short or {}):
        with transitions.changing(site, order):
            order.short = short or None


def _beyond(site: Site, sku: str, pin: str | None, goes_first: Callable[[Rank], bool]) -> int:
    """The units that can be brought, less those of the assigned orders that go first."""
    level, others = site.levels[sku], holding(site, (sku,))
    units = level.usable
    if level.pinned:
        stations = [pin] if pin else site.open_stations
        units = min(units, max(map(level.within_reach, stations), default=units))
    return max(0, units - sum(o.demand[sku] for o in others if goes_first(_rank(site, o))))


def _free_for(site: Site, sku: str, station_id: str) -> int:
    """The free units that can surely come to the station."""
    level = site.levels[sku]
    return level.free - (level.total - level.within_reach(station_id))


def _rank(site: Site, order: OrderEntry) -> Rank:
    return rank_of(site.settings, order, site.now)
