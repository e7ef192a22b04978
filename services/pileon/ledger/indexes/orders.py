"""Indexes of a site's orders: by their status, and by the times at which they change."""

from collections.abc import Iterator

from sortedcontainers import SortedList

from pileon.ledger.storage.entities import OrderEntry, Wait
from pileon.ledger.storage.units import add_to


class OrderIndex:
    def __init__(self) -> None:
        self.waiting: dict[Wait, int] = {}
        self.assigned = 0
        self.is_batching = False
        """Whether the planner is keeping queued orders, so that more can share each visit."""
        self.given_up: dict[str, set[str]] = {}
        """By SKU, the orders for which stations are no longer asked to pick it."""
        self.finishing: set[str] = set()
        """Orders that need nothing more, but that a station may still be picking for."""
        self.with_lots: set[str] = set()
        """Unfinished orders that have been given units of a lot."""

    def count(self, order: OrderEntry, sign: int) -> None:
        """Count the order under its status, or take it out before that changes."""
        if order.reason:
            add_to(self.waiting, order.reason, sign)
        elif order.assignment_id and not order.cancelled:
            self.assigned += sign

    def give_up(self, order_id: str, sku: str) -> None:
        self.given_up.setdefault(sku, set()).add(order_id)

    def take_up(self, order_id: str, sku: str) -> None:
        self.given_up[sku].remove(order_id)
        if not self.given_up[sku]:
            del self.given_up[sku]


class Timers:
    def __init__(self) -> None:
        self.shipping_short: dict[str, None] = {}
        """The unfinished orders whose `ship_short_at` has come."""
        self._moments: dict[str, float] = {}
        self._queue: SortedList[tuple[float, str]] = SortedList()

    def set_for(self, order: OrderEntry, now: float) -> None:
        name = order.order_id
        self.drop(name)
        if order.ship_short_at is not None and order.ship_short_at <= now:
            self.shipping_short[name] = None
        moments = (order.release_at, order.ship_short_at)
        if coming := [at for at in moments if at is not None and at > now]:
            self._moments[name] = min(coming)
            self._queue.add((min(coming), name))

    def drop(self, order_id: str) -> None:
        self.shipping_short.pop(order_id, None)
        if order_id in self._moments:
            self._queue.remove((self._moments.pop(order_id), order_id))

    def due(self, now: float) -> Iterator[str]:
        while self._queue and self._queue[0][0] <= now:
            _, name = self._queue.pop(0)
            del self._moments[name]
            yield name
