"""Orders that a station cannot take for now, and that must not fill its pool for ever."""

from collections.abc import Iterable, Sequence

from pileon.ledger.backlog import ANY_STATION
from pileon.ledger.orders import transitions
from pileon.ledger.site import Site
from pileon.ledger.storage.entities import OrderEntry, Wait

BRIEFLY_SECONDS = 10.0


class SetAside:
    def __init__(self, site: Site, window_orders: int) -> None:
        self._site, self._crowd = site, window_orders // 2
        self._until: dict[str, dict[str, float]] = {}
        """By the station that they are set aside for, and then by order."""

    def add(self, order_id: str, seconds: float, station_id: str = ANY_STATION) -> None:
        self._until.setdefault(station_id, {})[order_id] = self._site.now + seconds

    def for_all(self, station_ids: Sequence[str]) -> set[str]:
        """The orders that none of these stations is to be offered."""
        now = self._site.now
        self._until = {
            station_id: left
            for station_id, orders in self._until.items()
            if (left := {name: until for name, until in orders.items() if until > now})
        }
        everywhere, *each = (set(self._until.get(n, ())) for n in (ANY_STATION, *station_ids))
        return everywhere | set.intersection(*each)

    def pass_over(
        self, names: Sequence[str], reason: Wait | None, station_id: str = ANY_STATION
    ) -> None:
        """Tell the orders why, if there is a reason. So many that they crowd the pool leave it."""
        crowded = len(names) > self._crowd
        for order in self.refile(names):
            if reason:
                transitions.pass_over(self._site, order, reason)
            if crowded:
                self.add(order.order_id, BRIEFLY_SECONDS, station_id)
        if crowded:
            self._site.agenda.note_change()

    def refile(self, names: Iterable[str]) -> list[OrderEntry]:
        """Those that still wait, each now filed under what is in its way."""
        orders = [o for name in names if (o := self._site.wanted_order(name)) and o.in_backlog]
        for order in orders:
            transitions.refile(self._site, order)
        return orders
