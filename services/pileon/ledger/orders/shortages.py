"""What follows when there is too little of a SKU.

Pileon asks for more of it, and takes units back from orders that are less urgent, or that another
lot would fill.
"""

import heapq
import math
from collections.abc import Collection, Iterable
from datetime import UTC, datetime
from functools import cache
from typing import Protocol

from pileon.ledger.backlog import STOCK_WAITS, is_urgent, rank_of
from pileon.ledger.orders import transitions
from pileon.ledger.orders.allotment import Allotment, given_back
from pileon.ledger.site import Site
from pileon.ledger.spelling import loosely
from pileon.ledger.storage.entities import AssignmentEntry, OrderEntry
from pileon.model.items import has_lot, readable, sku_of

# Time alone makes orders required, which changes who comes first.
_LOOK_AGAIN_SECONDS = 10.0
# A look costs more the more orders wait, so the next is put off in proportion.
_FEW_ORDERS, _SECONDS_PER_ORDER = 100, 0.01
_EFFORT_PER_TICK, _EFFORT_PER_SKU = 5_000, 20
_SECONDS_PER_SPELLING = 0.001


class Reviser(Protocol):
    def take_away(self, orders: Iterable[OrderEntry]) -> None:
        """Revise the orders out of their assignments."""

    def free_lot(self, lot: str, units: int) -> None:
        """Give other lots to orders that hold these units without naming their lot."""


class Shortages:
    """Keeps watch over each SKU of which the waiting orders want more than is free."""

    def __init__(self, site: Site, reviser: Reviser) -> None:
        self._site, self._reviser = site, reviser
        self._due = {w.sku: 0.0 for w in site.notices.wordings("replenish") if w.sku}
        """When to look at each SKU that is short, or was at the last look."""
        self._heap = sorted((0.0, sku) for sku in self._due)
        self._not_before: dict[str, float] = {}
        self._spellings: dict[str, list[str]] = {}
        self._spelt: set[str] = set()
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
        orders = len(site.backlog.by_sku[sku])
        pause = orders * _SECONDS_PER_ORDER if orders > _FEW_ORDERS else 0.0
        if pause:
            self._not_before[sku] = site.now + pause
        self._plan_look(sku, site.now + max(pause, _LOOK_AGAIN_SECONDS))
        self._ask_to_replenish(sku)
        if level.free and any(site.backlog.count((wait, sku)) for wait in STOCK_WAITS):
            self._wake_keepers(sku)
        if level.holders:
            self._reviser.take_away(_yielding(site, sku))
        if level.holders and has_lot(sku) and (units := _owed_by_name(site, sku)) > 0:
            self._reviser.free_lot(sku, units)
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
        due_at = min((o.due_at for o in site.backlog.by_sku[sku] if o.due_at), default=None)
        detail = f"Put {lacking:,} more of {sku} on the racks for the orders that wait"
        if due_at is not None:
            detail += f", by {datetime.fromtimestamp(due_at, UTC):%Y-%m-%d %H:%M} UTC"
        if other := self._near_miss(sku):
            other, meant = readable(other), readable(sku)
            detail += f". The racks have {other!r}, which is not {meant!r}: check the spelling"
        site.notify("replenish", (sku,), detail + ".", sku=sku, quantity=lacking, due_at=due_at)

    def _near_miss(self, sku: str) -> str | None:
        """A SKU in stock whose name differs only in its spelling. Only new names are indexed."""
        site, names = self._site, self._site.levels.skus()
        if site.now >= self._spellings_until:
            if len(self._spelt) > 2 * len(names):
                self._spelt, self._spellings = set(), {}
            for name in set(names) - self._spelt:
                self._spellings.setdefault(loosely(name), []).append(name)
                self._spelt.add(name)
            self._spellings_until = site.now + 1 + len(names) * _SECONDS_PER_SPELLING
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
        or site.levels.is_stopped(rack, slot[2])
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


def _yielding(site: Site, sku: str) -> list[OrderEntry]:
    """The orders, neither started nor required, whose units of a SKU urgent waiting ones need."""

    @cache
    def reclaimable(wanted: str) -> list[OrderEntry]:
        orders = holding(site, {wanted})
        return [order for order in orders if not is_urgent(rank_of(site.settings, order, site.now))]

    @cache
    def supply(wanted: str) -> int:
        return _coming(site, wanted) + sum(order.demand[wanted] for order in reclaimable(wanted))

    best, _ = site.backlog.by_sku[sku].ranked(site.settings, site.now)[0]
    if not is_urgent(best) or not reclaimable(sku):
        return []
    allotment, lacking = Allotment(site, supply=supply), -_coming(site, sku)
    for order in allotment.keepers(sku):
        if not is_urgent(rank_of(site.settings, order, site.now)):
            break
        lacking += allotment.kept_by(order)[sku]
    orders, chosen = by_rank(site, reclaimable(sku)), []
    while lacking > 0 and orders:
        chosen.append(orders.pop())
        lacking -= chosen[-1].demand[sku]
    return chosen


def _owed_by_name(site: Site, lot: str) -> int:
    """The units of a lot that waiting orders name, and that other orders hold without naming it."""

    @cache
    def supply(item: str) -> int:
        if not has_lot(item):
            return _coming(site, item)
        holders = (site.state.assignments[name] for name in site.levels[item].holders)
        claimed = sum(n for each in holders for slot, n in each.claim.items() if slot[2] == item)
        named = sum(order.demand[item] for order in holding(site, (item,)))
        return _coming(site, item) + max(0, claimed - named)

    allotment = Allotment(site, supply=supply)
    kept = sum(allotment.kept_by(order)[lot] for order in allotment.keepers(lot))
    return kept - _coming(site, lot)


def _coming(site: Site, sku: str) -> int:
    """The units that are free, or will be once the stations have accepted their revisions."""
    holders = (site.state.assignments[name] for name in site.levels[sku].holders)
    return site.levels[sku].free + sum(given_back(site, h, sku) for h in holders if not h.answered)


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
