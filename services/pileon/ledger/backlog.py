"""The orders that no assignment holds, indexed so that none has to be searched for.

An order with no obstacle is in a lane, from which waves take it. Any other is set aside under its
obstacle, by the units that it needs, so a change of stock finds just the orders that it concerns.
"""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

from sortedcontainers import SortedList

from pileon.ledger.settings import LedgerSettings
from pileon.ledger.storage.entities import Obstacle, OrderEntry, Wait
from pileon.ledger.storage.units import Units, add_to
from pileon.ledger.workload import Workload
from pileon.model import Station

Rank = tuple[bool, bool, float, int, float, int]
"""The lower rank goes first. A rank ends with the order's number, so no two are equal."""
_Row = tuple[Rank, OrderEntry]
_RERANKED_AT_ONCE = 2_000


def required_at(settings: LedgerSettings, order: OrderEntry) -> float:
    """When age, due time or priority turns the order into a required one."""
    if order.required or order.station_id:
        return order.placed_at
    moment = over_age = order.placed_at + settings.max_age_seconds
    if order.due_at is not None:
        moment = min(moment, order.due_at - settings.due_margin_seconds)
    moment -= order.priority * settings.priority_seconds
    return max(order.placed_at, min(moment, over_age))


def kept_until(settings: LedgerSettings, order: OrderEntry) -> float:
    """Until when batching may keep the order waiting. Without a due time, that needs a patience."""
    patience = settings.patience_seconds
    if patience is None:
        patience = 0.0 if order.due_at is None else math.inf
    return min(order.placed_at + patience, required_at(settings, order))


def rank_of(settings: LedgerSettings, order: OrderEntry, now: float) -> Rank:
    """Started orders rank first, then required ones, and then by due time, priority and age."""
    later = not order.picked, required_at(settings, order) > now
    if order.due_at is None:
        return *later, math.inf, -order.priority, order.placed_at, order.number
    due_at = order.due_at - order.priority * settings.priority_seconds
    return *later, due_at, 0, order.placed_at, order.number


def is_urgent(rank: Rank) -> bool:
    """Whether the order is started or required, and so keeps scarce stock as it arrives."""
    return not (rank[0] and rank[1])


class RerankQuota:
    """Very many orders may become required together. A site reranks only so many at one moment."""

    def __init__(self) -> None:
        self._at, self._left = -math.inf, 0

    def take(self, now: float) -> bool:
        if now != self._at:
            self._at, self._left = now, _RERANKED_AT_ONCE
        self._left -= 1
        return self._left >= 0


class SkuQueue:
    """The waiting orders that want one SKU. They are ranked only when that is needed."""

    __slots__ = ("_quota", "_ranks", "_ripening", "_rows", "_unranked", "largest")

    def __init__(self, quota: RerankQuota) -> None:
        self._quota = quota
        self.largest = 0
        """An upper bound on the units that any one of the orders needs."""
        self._unranked: dict[str, OrderEntry] = {}
        self._ranks: dict[str, Rank] = {}
        self._rows: SortedList[_Row] | None = None
        self._ripening: list[tuple[float, str]] = []
        """When each order that is not yet required will be."""

    def __len__(self) -> int:
        return len(self._unranked) + len(self._ranks)

    def __iter__(self) -> Iterator[OrderEntry]:
        return chain(self._unranked.values(), (order for _, order in self._rows or ()))

    def add(self, order: OrderEntry, need: int) -> None:
        self._unranked[order.order_id] = order
        if need > self.largest:
            self.largest = need

    def remove(self, order: OrderEntry) -> None:
        if self._unranked.pop(order.order_id, None) is None:
            self._unrank(order.order_id)

    def ranked(self, settings: LedgerSettings, now: float) -> SortedList[_Row]:
        if self._rows is None:
            self._rows = SortedList()
        while self._ripening and self._ripening[0][0] <= now and self._quota.take(now):
            _, name = heapq.heappop(self._ripening)
            if name in self._ranks:
                self._unranked[name] = self._unrank(name)
        rows = [(rank_of(settings, order, now), order) for order in self._unranked.values()]
        self._unranked.clear()
        self._rows.update(rows)
        for rank, order in rows:
            self._ranks[order.order_id] = rank
            if rank[1]:
                heapq.heappush(self._ripening, (required_at(settings, order), order.order_id))
        return self._rows

    def _unrank(self, order_id: str) -> OrderEntry:
        assert self._rows is not None
        return self._rows.pop(self._rows.bisect_left((self._ranks.pop(order_id),)))[1]  # type: ignore[arg-type]


ANY_STATION = ""
_NO_SKILLS = frozenset[str]()
_RANKED_TOGETHER = 1_000
STOCK_WAITS = (Wait.OUT_OF_STOCK, Wait.STOCK_UNUSABLE, Wait.RACK_BLOCKED, Wait.STOCK_HELD)
"""The reasons that concern stock. The one that takes longest to end comes first."""

Row = tuple[Any, ...]
"""A sort key, then the order. Each key has the order's number, so orders are never compared."""


@dataclass(slots=True)
class Lane:
    """The orders with one pin and one set of skills that wait for nothing but a station."""

    pin: str | None
    skills: frozenset[str]
    by_age: SortedList[Row] = field(default_factory=SortedList)
    by_urgency: SortedList[Row] = field(default_factory=SortedList)


class Backlog:
    """An order's obstacle and picks may change only while it is out of the backlog."""

    def __init__(self, settings: LedgerSettings) -> None:
        self._settings = settings
        self.lanes: dict[tuple[str | None, frozenset[str]], Lane] = {}
        self.to_refile: list[OrderEntry] = []
        """Orders in lanes whose suited stations may have closed or changed."""
        self._needing_equipment: dict[int, OrderEntry] = {}
        self.wanted: Units = {}
        self.workload = Workload()
        self._by_sku: dict[str, SkuQueue] = {}
        self._quota = RerankQuota()
        self._unindexed: dict[int, OrderEntry] = {}
        """Orders are indexed by SKU only once some SKU is short, which most orders never see."""
        self._touched: set[str] = set()
        self.stale: dict[Obstacle, None] = {}
        """Obstacles that may have gone, or changed their kind."""
        self._ages: dict[int, tuple[float, int, OrderEntry]] = {}
        """When each order was placed, by the order's number."""
        self._held = 0
        """Held orders neither age nor want stock, so they are only counted."""
        self._aside: defaultdict[Obstacle, SortedList[Row]] = defaultdict(SortedList)

    def __len__(self) -> int:
        return len(self._ages) + self._held

    def oldest(self) -> OrderEntry | None:
        return min(self._ages.values())[-1] if self._ages else None

    @property
    def by_sku(self) -> Mapping[str, SkuQueue]:
        """By SKU."""
        if self._unindexed:
            for order in self._unindexed.values():
                for sku, units in order.demand.items():
                    if sku not in self._by_sku:
                        self._by_sku[sku] = SkuQueue(self._quota)
                    self._by_sku[sku].add(order, units)
            self._unindexed = {}
        return self._by_sku

    def required_at(self, order: OrderEntry) -> float:
        return required_at(self._settings, order)

    def add(self, order: OrderEntry) -> None:
        if order.held_since is not None:
            self._held += 1
            return
        for index, row in self._rows(order):
            index.add(row)
        self._ages[order.number] = order.placed_at, order.number, order
        self._unindexed[order.number] = order
        if order.obstacle is None and order.needs_equipment:
            self._needing_equipment[order.number] = order
        wanted, remaining = self.wanted, order.remaining
        needs = order.demand if order.names_lots else remaining
        for sku, units in needs.items():
            wanted[sku] = wanted.get(sku, 0) + units
        self._touched.update(needs)
        self.workload.count(order, remaining, 1)
        if order.ship_short_at is not None and len(self._unindexed) >= _RANKED_TOGETHER:
            # Orders that may ship short are likely to be ranked. One planning step must not be
            # left to rank a whole backlog.
            skus = {sku for each in self._unindexed.values() for sku in each.demand}
            for sku in skus:
                self.by_sku[sku].ranked(self._settings, order.placed_at)

    def remove(self, order: OrderEntry) -> None:
        if order.held_since is not None:
            self._held -= 1
            return
        for index, row in self._rows(order):
            index.remove(row)
        del self._ages[order.number]
        self.workload.count(order, order.remaining, -1)
        indexed = self._unindexed.pop(order.number, None) is None
        for sku, units in order.demand.items():
            add_to(self.wanted, sku, -units)
            self._touched.add(sku)
            if indexed:
                self._by_sku[sku].remove(order)
                if not self._by_sku[sku]:
                    del self._by_sku[sku]
        if order.obstacle and not self._aside[order.obstacle]:
            del self._aside[order.obstacle]
            self.stale.pop(order.obstacle, None)
        elif not order.obstacle:
            self._needing_equipment.pop(order.number, None)
            if not self.lanes[key := _lane_of(order)].by_age:
                del self.lanes[key]

    def lanes_for(self, stations: Collection[Station]) -> list[Lane]:
        """The lanes whose pin and skills allow any of the stations."""
        return [
            lane
            for lane in self.lanes.values()
            if any(
                lane.pin in (None, station.station_id) and lane.skills.issubset(station.skills)
                for station in stations
            )
        ]

    def stock_changed(self, sku: str) -> None:
        if sku in self.wanted:
            self._touched.add(sku)
            for reason in STOCK_WAITS if self._aside else ():
                self.mark_stale((reason, sku))

    def take_touched(self) -> set[str]:
        """The SKUs whose waiting orders, or the stock for them, changed since the last call."""
        skus, self._touched = self._touched, set()
        return skus

    def station_changed(self, station_id: str) -> None:
        for subject in (ANY_STATION, station_id):
            self.mark_stale((Wait.NO_STATION, subject))
            self.mark_stale((Wait.TOO_LARGE, subject))
        self.stale |= dict.fromkeys(each for each in self._aside if each[0] == Wait.UNSUITED)
        self.to_refile = list(self._needing_equipment.values())

    def mark_stale(self, obstacle: Obstacle) -> None:
        if obstacle in self._aside:
            self.stale[obstacle] = None

    def count(self, obstacle: Obstacle) -> int:
        return len(self._aside.get(obstacle, ()))

    def set_aside(self, obstacle: Obstacle, above: float, most: float) -> Iterator[OrderEntry]:
        """The orders under the obstacle whose need is in this range, the most urgent first."""
        if above >= most or not (rows := self._aside.get(obstacle)):
            return iter(())
        runs = []
        start, end = rows.bisect_left((above, math.inf)), rows.bisect_left((most, math.inf))
        while start < end:
            stop = rows.bisect_left((rows[start][0], math.inf))
            runs.append(row[1:] for row in rows.islice(start, stop))
            start = stop
        return (row[-1] for row in heapq.merge(*runs))

    def _rows(self, order: OrderEntry) -> list[tuple[SortedList[Row], Row]]:
        by_age = order.placed_at, order.number, order
        by_urgency = required_at(self._settings, order), order.number, order
        if order.obstacle is None:
            key = _lane_of(order)
            lane = self.lanes.get(key) or self.lanes.setdefault(key, Lane(*key))
            return [(lane.by_age, by_age), (lane.by_urgency, by_urgency)]
        reason, subject = order.obstacle
        need = order.demand[subject] if reason in STOCK_WAITS else sum(order.remaining.values())
        return [(self._aside[order.obstacle], (need, *by_urgency))]


def _lane_of(order: OrderEntry) -> tuple[str | None, frozenset[str]]:
    return order.station_id, frozenset(order.needs_skills) if order.needs_skills else _NO_SKILLS
