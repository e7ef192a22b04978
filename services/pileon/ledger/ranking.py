"""Which order comes first when there is too little stock."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator
from itertools import chain

from sortedcontainers import SortedList

from pileon.ledger.settings import LedgerSettings
from pileon.ledger.storage.entities import OrderEntry

Rank = tuple[bool, bool, float, int, float, int]
"""The lower goes first. It ends with the order's number, so no two are equal."""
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
    """Started; then required; then by due time, less the credit for priority; then the oldest."""
    later = not order.picked, required_at(settings, order) > now
    if order.due_at is None:
        return *later, math.inf, -order.priority, order.placed_at, order.number
    due_at = order.due_at - order.priority * settings.priority_seconds
    return *later, due_at, 0, order.placed_at, order.number


def is_urgent(rank: Rank) -> bool:
    """Started or required: it keeps part of what it needs, and gives nothing up."""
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


class Rivals:
    """The waiting orders that want one SKU. They are ranked only once somebody asks."""

    __slots__ = ("_quota", "_ranks", "_ripening", "_rows", "_unranked", "largest")

    def __init__(self, quota: RerankQuota) -> None:
        self._quota = quota
        self.largest = 0
        """No order's need is larger."""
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
