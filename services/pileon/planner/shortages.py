"""Keeps watch over each SKU of which waiting orders want more than is free."""

import heapq
import math
from datetime import UTC, datetime

from pileon.ledger.backlog import STOCK_WAITS
from pileon.ledger.orders import transitions
from pileon.ledger.orders.allotment import Allotment
from pileon.ledger.site import Site
from pileon.ledger.spelling import loosely
from pileon.model.items import readable
from pileon.planner.repair.giving_up import holding, yielding
from pileon.planner.repair.review import take_away
from pileon.planner.settings import PlanningSettings

# Time alone makes orders required, which changes who comes first.
_LOOK_AGAIN_SECONDS = 10.0
# A look costs more the more orders wait, so the next is put off in proportion.
_FEW_ORDERS, _SECONDS_PER_ORDER = 100, 0.01
_EFFORT_PER_TICK, _EFFORT_PER_SKU = 5_000, 20
_SECONDS_PER_SPELLING = 0.001


class Shortages:
    def __init__(self, site: Site, settings: PlanningSettings) -> None:
        self._site, self._settings = site, settings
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
            take_away(site, self._settings, yielding(site, sku))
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
