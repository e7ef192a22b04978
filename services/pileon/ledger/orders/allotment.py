"""Which orders get scarce stock. No solver has a say in this.

In the order of their rank, each order that the free stock can fill keeps what it needs. A started
or required one also keeps part of a need, so that it is not starved while stock trickles in.
"""

import heapq
import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field

from pileon.ledger.backlog import Rank, is_urgent, rank_of
from pileon.ledger.site import Site
from pileon.ledger.storage.entities import AssignmentEntry, OrderEntry, Wait
from pileon.ledger.storage.units import Units, add_to
from pileon.model.items import MARK, sku_of

# Shares are exact for so many orders (about 20 ms) and so long a chain of SKUs, then estimated.
_EFFORT, _DEEPEST = 5_000, 60


@dataclass(slots=True)
class _Queue:
    """One SKU's orders by rank, and the units that are left for those examined so far."""

    orders: Iterator[OrderEntry]
    left: int
    last: OrderEntry | None = None
    """The order whose turn it is: what it keeps has not yet been taken from `left`."""
    left_for: dict[str, int] = field(default_factory=dict)


class Allotment:
    """Shares of scarce stock, worked out on demand. They hold only until the site changes."""

    def __init__(
        self,
        site: Site,
        left_out: Collection[str] = (),
        supply: Callable[[str], int] | None = None,
    ) -> None:
        """Orders that are `left_out` keep nothing. `supply` is by default the free stock."""
        self._site, self._left_out = site, left_out
        self._supply = supply or (lambda sku: site.levels[sku].free)
        self._returning = _returning(site)
        self._queues: dict[str, _Queue] = {}
        self._kept: dict[str, Units] = {}
        self._effort = self._depth = 0

    def allows(self, order: OrderEntry) -> bool:
        """Whether an order of the backlog may be given to a station, as far as stock goes."""
        needs = order.demand.items()
        return all(self._left_for(order, sku, need) >= need for sku, need in needs)

    def kept_by(self, order: OrderEntry) -> Units:
        if order.order_id not in self._kept:
            self._kept[order.order_id] = self._work_out(order)
        return self._kept[order.order_id]

    def keepers(self, sku: str) -> Iterator[OrderEntry]:
        """The orders that keep any units of a SKU, by rank, up to the limit of effort."""
        left = self._supply(sku)
        for order in self._by_rank(sku):
            if left <= 0 or self._effort > _EFFORT:
                return
            if units := self.kept_by(order).get(sku, 0):
                left -= units
                yield order

    def _work_out(self, order: OrderEntry) -> Units:
        site, needs = self._site, order.demand
        self._effort += 1
        if order.order_id in self._left_out or not _can_go(site, order):
            return {}
        if self.allows(order):
            return needs
        if not is_urgent(rank_of(site.settings, order, site.now)):
            return {}
        # It may never go while it lacks a SKU altogether, so it keeps only what it is short of.
        hopeful = all(site.levels[sku].total for sku in needs)
        kept = {
            sku: min(need, self._left_for(order, sku, need))
            for sku, need in needs.items()
            if hopeful or site.levels[sku].total < need
        }
        return _within_their_skus(kept) if order.names_lots else kept

    def _left_for(self, order: OrderEntry, sku: str, need: int) -> int:
        """The units that higher-ranked orders leave. Any number from `need` up means enough."""
        site, supply = self._site, self._supply(sku)
        if not supply or (site.backlog.wanted.get(sku, 0) <= supply and sku not in self._returning):
            return supply
        queue = self._queues.get(sku)
        if queue and order.order_id in queue.left_for:
            return queue.left_for[order.order_id]
        ahead, mean, largest = self._ahead_of(order, sku)
        if ahead * largest + need <= supply:
            return need
        queue = queue or self._queues.setdefault(sku, _Queue(self._by_rank(sku), supply))
        if self._depth < _DEEPEST and self._take_turns(queue, sku, order):
            return queue.left_for.get(order.order_id, 0)
        return max(0, supply - math.ceil(ahead * mean))

    def _take_turns(self, queue: _Queue, sku: str, order: OrderEntry) -> bool:
        """Go on to the order's turn, or until nothing is left. Each order asked about on the way
        ranks before this one, so the recursion ends. Returns false if the effort ran out."""
        self._depth += 1
        while queue.left > 0 and queue.last is not order and self._effort <= _EFFORT:
            if queue.last:
                queue.left -= self.kept_by(queue.last).get(sku, 0)
            queue.last = next(queue.orders, order)
            queue.left_for[queue.last.order_id] = queue.left = max(0, queue.left)
        self._depth -= 1
        return queue.left <= 0 or queue.last is order

    def _ahead_of(self, order: OrderEntry, sku: str) -> tuple[int, float, int]:
        """At most how many orders rank before this one, and their mean and largest need."""
        site, returning = self._site, self._returning.get(sku, ())
        largest = max((other.demand[sku] for _, other in returning), default=0)
        if (waiting_orders := site.backlog.by_sku.get(sku)) is None:
            return len(returning), largest, largest
        rows = waiting_orders.ranked(site.settings, site.now)
        ahead = rows.bisect_left((rank_of(site.settings, order, site.now),))  # type: ignore[arg-type]
        mean = site.backlog.wanted[sku] / len(rows)
        return ahead + len(returning), mean, max(largest, waiting_orders.largest)

    def _by_rank(self, sku: str) -> Iterator[OrderEntry]:
        site, waiting_orders = self._site, self._site.backlog.by_sku.get(sku)
        waiting = waiting_orders.ranked(site.settings, site.now) if waiting_orders else ()
        return (order for _, order in heapq.merge(waiting, self._returning.get(sku, ())))


def _within_their_skus(kept: Units) -> Units:
    """Of a lot, an order keeps no more than the better orders leave it of the lot's SKU."""
    room = dict(kept)
    for item in (item for item in kept if MARK in item):
        kept[item] = min(kept[item], room.get(sku_of(item), 0))
        add_to(room, sku_of(item), -kept[item])
    return kept


def _can_go(site: Site, order: OrderEntry) -> bool:
    """Whether some station could pick the order, if only there were stock."""
    needs, room = order.demand, site.open_stations.room_for(order)
    if (
        room is None
        or sum(order.remaining.values()) > room
        or order.reason == Wait.TOO_LARGE
        or order.given_up
        or order.held
    ):
        return False
    pinned = [(level, need) for sku, need in needs.items() if (level := site.levels[sku]).pinned]
    return not pinned or any(
        all(level.within_reach(name) >= min(need, level.total) for level, need in pinned)
        for name in site.open_stations.suited_to(order)
    )


def _returning(site: Site) -> dict[str, list[tuple[Rank, OrderEntry]]]:
    """By SKU, the orders that lost their stock and come back when their station has answered."""
    rows: dict[str, list[tuple[Rank, OrderEntry]]] = {}
    for station in (
        site.state.stations.values() if Wait.AWAITING_STATION in site.order_index.waiting else ()
    ):
        for assignment in () if station.stalled else station.assignments:
            for order in dropped_orders(site, assignment):
                row = rank_of(site.settings, order, site.now), order
                for sku, need in order.demand.items():
                    if given_back(site, assignment, sku) < need:
                        rows.setdefault(sku, []).append(row)
    return {sku: sorted(found) for sku, found in rows.items()}


def dropped_orders(site: Site, assignment: AssignmentEntry) -> list[OrderEntry]:
    orders = () if assignment.answered else map(site.wanted_order, assignment.orders)
    return [order for order in orders if order and order.reason]


def given_back(site: Site, assignment: AssignmentEntry, sku: str) -> int:
    """The units that come free when the station accepts the assignment's latest revision."""
    units = 0
    for slot, held in assignment.held.items():
        item, rack = slot[2], site.state.racks[slot[0]]
        if sku in (item, sku_of(item)) and rack.usable and not site.levels.is_stopped(rack, item):
            there = held - max(0, rack.held[slot] - rack.units(slot[1], item))
            units += max(0, there - assignment.claim.get(slot, 0))
    return units
