"""The moments at which time alone changes an order."""

from collections.abc import Iterator

from sortedcontainers import SortedList

from pileon.ledger.storage.entities import OrderEntry


class Alarms:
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

    def ringing(self, now: float) -> Iterator[str]:
        while self._queue and self._queue[0][0] <= now:
            _, name = self._queue.pop(0)
            del self._moments[name]
            yield name
