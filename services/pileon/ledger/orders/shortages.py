"""What follows when there is too little of a SKU.

Pileon asks for more of it, takes units back from less urgent orders, and lets the orders that may
ship short go without.
"""

import heapq
import math
from collections import deque
from collections.abc import Callable, Collection, Iterable
from datetime import UTC, datetime
from functools import cache, partial

from pileon.ledger.backlog import STOCK_WAITS
from pileon.ledger.orders import transitions
from pileon.ledger.orders.allotment import Allotment, given_back
from pileon.ledger.ranking import Rank, is_urgent, rank_of
from pileon.ledger.site import Site
from pileon.ledger.spelling import loosely
from pileon.ledger.storage.entities import AssignmentEntry, OrderEntry
from pileon.ledger.storage.units import Units, demand_of, less
from pileon.model.items import MARK, readable, sku_of

# Time alone makes orders required, which changes who comes first.
_LOOK_AGAIN_SECONDS = 10.0
# A look costs more the more orders wait, so the next is put off in proportion.
_FEW_ORDERS, _SECONDS_PER_ORDER = 100, 0.01
_EFFORT_PER_TICK, _EFFORT_PER_SKU = 5_000, 20
_SECONDS_PER_SPELLING = 0.001


class Shortages:
    """Keeps watch over each SKU of which the waiting orders want more than is free."""

    def __init__(self, site: Site, take_away: Callable[[list[OrderEntry]], None]) -> None:
        """`take_away` revises orders out of their assignments."""
        self._site, self._take_away = site, take_away
        self._due = {w.sku: 0.0 for w in site.notices.wordings("replenish") if w.sku}
        """When to look at each SKU that is short, or was at the last look."""
        self._heap = sorted((0.0, sku) for sku in self._due)
        self._not_before: dict[str, float] = {}
        self._spellings: dict[str, list[str]] = {}
        self._spellings_until = -math.inf

    def look(self) -> None:
        site, effort = self._site, 0
        wanted = site.backlog.wanted
        for sku in site.backlog.take_touched():
            if sku in self._due or wanted.get(sku, 0) > site.levels[sku].free:
                self._plan_look(sku, self._not_before.get(sku, 0.0))
        while self._heap and self._heap[0][0] <= site.now and effort < _EFFORT_PER_TICK:
            moment, sku = heapq.heappop(self._heap)
            if self._due.get(sku) == moment:
                del self._due[sku]
                effort += _EFFORT_PER_SKU + self._look_at(sku)

    def _plan_look(self, sku: str, moment: float) -> None:
        if moment < self._due.get(sku, math.inf):
            self._due[sku] = moment
            heapq.heappush(self._heap, (moment, sku))

    def _look_at(self, sku: str) -> int:
        """Return how many orders wait for it."""
        site, level = self._site, self._site.levels[sku]
        self._not_before.pop(sku, None)
        if site.backlog.wanted.get(sku, 0) <= level.free:
            site.notices.clear("replenish", (sku,), site.now)
            return 0
        orders = len(site.backlog.rivals[sku])
        pause = orders * _SECONDS_PER_ORDER if orders > _FEW_ORDERS else 0.0
        if pause:
            self._not_before[sku] = site.now + pause
        self._plan_look(sku, site.now + max(pause, _LOOK_AGAIN_SECONDS))
        self._ask_to_replenish(sku)
        if level.free and any(site.backlog.count((wait, sku)) for wait in STOCK_WAITS):
            self._wake_keepers(sku)
        if level.holders:
            self._take_away(yielding(site, sku))
        return orders

    def _wake_keepers(self, sku: str) -> None:
        site = self._site
        for order in [o for o in Allotment(site).keepers(sku) if o.in_backlog and o.obstacle]:
            transitions.refile(site, order)

    def _ask_to_replenish(self, sku: str) -> None:
        site, level = self._site, self._site.levels[sku]
        lacking = site.backlog.wanted[sku] - level.total
        if lacking + sum(level.holders.values()) > 0:
            lacking += sum(order.demand[sku] for order in holding(site, (sku,)))
        if lacking <= 0:
            site.notices.clear("replenish", (sku,), site.now)
            return
        due_at = min((o.due_at for o in site.backlog.rivals[sku] if o.due_at), default=None)
        detail = f"Put {lacking:,} more of {sku} on the racks for the orders that wait"
        if due_at is not None:
            detail += f", by {datetime.fromtimestamp(due_at, UTC):%Y-%m-%d %H:%M} UTC"
        if other := self._near_miss(sku):
            other, meant = readable(other), readable(sku)
            detail += f". The racks have {other!r}, which is not {meant!r}: check the spelling"
        site.notify("replenish", (sku,), detail + ".", sku=sku, quantity=lacking, due_at=due_at)

    def _near_miss(self, sku: str) -> str | None:
        site = self._site
        if site.now >= self._spellings_until:
            self._spellings = {}
            for name in site.levels.skus():
                self._spellings.setdefault(loosely(name), []).append(name)
            self._spellings_until = site.now + 1 + len(self._spellings) * _SECONDS_PER_SPELLING
        others = (name for name in self._spellings.get(loosely(sku), ()) if name != sku)
        return min((name for name in others if site.levels[name].total), default=None)


def outranked(site: Site, doubted: Iterable[AssignmentEntry]) -> list[OrderEntry]:
    """After a loss, the orders of any station for which too little is left, going by their rank."""
    short = {
        slot[2]
        for assignment in doubted
        for slot in assignment.claim
        if not (rack := site.state.racks[slot[0]]).usable
        or rack.held[slot] > rack.units(*slot[1:])
        or slot[2] in site.levels.stopped
    }
    short.update([sku_of(item) for item in short])
    left = {sku: site.levels[sku].usable for sku in short}
    losers = []
    for order in by_rank(site, holding(site, short)):
        needs = {sku: need for sku, need in order.demand.items() if sku in left}
        if all(need <= left[sku] for sku, need in needs.items()):
            left |= {sku: left[sku] - need for sku, need in needs.items()}
        else:
            losers.append(order)
    return losers


def yielding(site: Site, sku: str) -> list[OrderEntry]:
    """The orders, neither started nor required, whose units of a SKU urgent waiting ones need."""

    @cache
    def reclaimable(wanted: str) -> list[OrderEntry]:
        orders = holding(site, {wanted})
        return [order for order in orders if not is_urgent(rank_of(site.settings, order, site.now))]

    @cache
    def coming(wanted: str) -> int:
        level = site.levels[wanted]
        holders = (site.state.assignments[name] for name in level.holders)
        return level.free + sum(given_back(site, h, wanted) for h in holders if not h.answered)

    @cache
    def supply(wanted: str) -> int:
        return coming(wanted) + sum(order.demand[wanted] for order in reclaimable(wanted))

    best, _ = site.backlog.rivals[sku].ranked(site.settings, site.now)[0]
    if not is_urgent(best) or not reclaimable(sku):
        return []
    allotment, lacking = Allotment(site, supply=supply), -coming(sku)
    for order in allotment.keepers(sku):
        if not is_urgent(rank_of(site.settings, order, site.now)):
            break
        lacking += allotment.kept_by(order)[sku]
    orders, chosen = by_rank(site, reclaimable(sku)), []
    while lacking > 0 and orders:
        chosen.append(orders.pop())
        lacking -= chosen[-1].demand[sku]
    return chosen


def holding(site: Site, skus: Collection[str]) -> list[OrderEntry]:
    """The orders that stations are to pick, and that need any of these SKUs."""
    names = {name for sku in skus for name in site.levels[sku].holders}
    return [
        order
        for name in names
        for order in orders_to_pick(site, site.state.assignments[name])
        if not order.demand.keys().isdisjoint(skus)
    ]


def orders_to_pick(site: Site, assignment: AssignmentEntry) -> list[OrderEntry]:
    orders = map(site.wanted_order, assignment.latest.orders)
    return [o for o in orders if o and o.assignment_id == assignment.assignment_id]


def by_rank(site: Site, orders: Iterable[OrderEntry]) -> list[OrderEntry]:
    return sorted(orders, key=lambda order: rank_of(site.settings, order, site.now))


_ORDERS_PER_TICK = 200
# Time alone changes who comes first. A round of many orders is put off in proportion.
_ROUND_SECONDS_PER_ORDER = 0.005


class ShippingShort:
    """Cuts the needs of waiting orders to the stock that is left for them, or lets them grow."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._round: deque[str] = deque()
        self._changes, self._began_at = -1, -math.inf

    def look(self) -> None:
        site, names = self._site, self._site.alarms.shipping_short
        if names and not self._round and self._is_due():
            self._round.extend(sorted(names, key=lambda n: _rank(site, site.state.orders[n])))
            self._changes, self._began_at = site.agenda.changes, site.now
        for _ in range(min(len(self._round), _ORDERS_PER_TICK)):
            order = site.state.orders[name] if (name := self._round.popleft()) in names else None
            if order and order.in_backlog and not order.held:
                _cut(site, order, order.unpicked, partial(_left_while_waiting, site, order))

    def _is_due(self) -> bool:
        site, since = self._site, self._site.now - self._began_at
        if since < (len(site.alarms.shipping_short) - _ORDERS_PER_TICK) * _ROUND_SECONDS_PER_ORDER:
            return False
        return site.agenda.changes != self._changes or since >= _LOOK_AGAIN_SECONDS


def cut_to_stock(site: Site, assignment: AssignmentEntry) -> None:
    """After a loss, such an order keeps its bin and goes on with what is left."""
    for name in assignment.orders:
        if name in site.alarms.shipping_short and not (order := site.state.orders[name]).held:
            _cut(site, order, order.remaining, partial(_left_while_assigned, site, order))


def _cut(site: Site, order: OrderEntry, needs: Units, left: Callable[[str, int], int]) -> None:
    """With no unit at all, it goes on waiting for all of them."""
    room, kept = {sku: left(sku, need) for sku, need in demand_of(needs).items()}, {}
    for need in sorted(needs.keys() - order.missed_too_often, key=lambda n: (MARK not in n, n)):
        kept[need] = min(needs[need], room[need], room[sku_of(need)])
        room[sku_of(need)] -= kept[need]
    short = less(order.unpicked, kept) if order.picked or any(kept.values()) else {}
    if short != (order.short or {}):
        with transitions.changing(site, order):
            order.short = short or None


def _left_while_waiting(site: Site, order: OrderEntry, sku: str, need: int) -> int:
    """An urgent order counts on the units that it will take back from others."""
    rank = _rank(site, order)

    @cache
    def supply(wanted: str) -> int:
        return _beyond(site, order, wanted, lambda other: is_urgent(other) or not is_urgent(rank))

    if site.backlog.wanted.get(sku, 0) + need <= site.levels[sku].free and not order.station_id:
        return need
    allotment, left = Allotment(site, supply=supply), supply(sku)
    for other in allotment.keepers(sku):
        if _rank(site, other) >= rank:
            break
        left -= allotment.kept_by(other)[sku]
    return max(0, left)


def _left_while_assigned(site: Site, order: OrderEntry, sku: str, need: int) -> int:
    rank = _rank(site, order)
    return _beyond(site, order, sku, lambda other: other < rank)


def _beyond(site: Site, order: OrderEntry, sku: str, goes_first: Callable[[Rank], bool]) -> int:
    """The units that can be brought, less those of the assigned orders that go first."""
    level, others = site.levels[sku], holding(site, (sku,))
    units = level.usable
    if level.pinned:
        stations = [order.station_id] if order.station_id else site.open_stations
        units = min(units, max(map(level.within_reach, stations), default=units))
    return max(0, units - sum(o.demand[sku] for o in others if goes_first(_rank(site, o))))


def _rank(site: Site, order: OrderEntry) -> Rank:
    return rank_of(site.settings, order, site.now)
