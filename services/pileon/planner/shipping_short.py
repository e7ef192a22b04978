"""How much an order goes without, once its `ship_short_at` has come."""

import math
from collections import deque
from collections.abc import Callable
from functools import cache, partial

from pileon.ledger.orders import transitions
from pileon.ledger.orders.allotment import Allotment
from pileon.ledger.ranking import Rank, is_urgent, rank_of
from pileon.ledger.site import Site
from pileon.ledger.storage.entities import AssignmentEntry, OrderEntry
from pileon.ledger.storage.units import Units, demand_of, less
from pileon.model.items import MARK, sku_of
from pileon.planner.repair.giving_up import holding

_ORDERS_PER_TICK = 200
# Time alone changes who comes first. A round of many orders is put off in proportion.
_LOOK_AGAIN_SECONDS, _SECONDS_PER_ORDER = 10.0, 0.005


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
        if since < (len(site.alarms.shipping_short) - _ORDERS_PER_TICK) * _SECONDS_PER_ORDER:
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
