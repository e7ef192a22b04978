"""The orders and stock that rolling stations choose from: copies that later events leave alone."""

import heapq
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice, takewhile
from typing import NamedTuple

from pileon.ledger.backlog import ANY_STATION, Lane
from pileon.ledger.site import Site
from pileon.ledger.storage.entities import OrderEntry
from pileon.ledger.storage.units import Units
from pileon.model import Face
from pileon.planner.lots.shelf import Shelf
from pileon.planner.settings import PlanningSettings
from pileon.planner.urgency import firm_at, is_over_age

# A SKU is offered on so many faces, or on its share of all, unless its orders need more.
_FACES_FOR_A_SKU, _FACES_IN_ALL, _FACES_SEARCHED = 12, 12_000, 5_000


class Offered(NamedTuple):
    """An order, as it was when the pool was made."""

    order_id: str
    needs: Units
    station_id: str | None
    placed_at: float
    due_at: float | None
    required_at: float
    firm_at: float


@dataclass(frozen=True, slots=True)
class Pool:
    orders: dict[str, Offered]
    """The most urgent first."""
    free: dict[str, dict[Face, int]]
    """By SKU."""
    pins: dict[str, str]
    """The station of each of those racks that serves only one."""


def offered(site: Site, order: OrderEntry, needs: Units) -> Offered:
    times = (order.placed_at, order.due_at, site.backlog.required_at(order), firm_at(site, order))
    return Offered(order.order_id, needs, order.station_id, *times)


def waiting_orders(
    site: Site, settings: PlanningSettings, station_ids: Iterable[str], left_out: Collection[str]
) -> list[OrderEntry]:
    """Those over age, and then the most urgent.

    Of a backlog too deep for one window, half comes from the orders that can still be on time.
    """
    lanes = site.backlog.lanes
    own = [lanes[pin] for pin in (ANY_STATION, *station_ids) if pin in lanes]
    by_age = (row[-1] for row in heapq.merge(*(lane.by_age for lane in own)))
    over_age = takewhile(lambda order: is_over_age(site, order), by_age)
    ranked, most = chain(over_age, _by_urgency(own, 0)), settings.window_orders
    savable = _by_urgency(own, site.now - settings.due_margin_seconds / 2)
    found: dict[str, OrderEntry] = {}
    for orders, limit in ((ranked, (most + 1) // 2), (savable, most), (ranked, most)):
        while len(found) < limit and (order := next(orders, None)):
            if order.order_id not in left_out:
                found.setdefault(order.order_id, order)
        if orders is ranked and len(found) < limit:
            break
    return list(found.values())


def pool_of(
    site: Site,
    shelf: Shelf,
    orders: Iterable[OrderEntry],
    more_needs: Iterable[Units],
    own_racks: Iterable[str],
    is_open: Callable[[str], bool],
) -> Pool:
    """`own_racks` come anyway, so all that they hold is offered."""
    pooled = {order.order_id: offered(site, order, shelf.needs(order)) for order in orders}
    wanted: Units = {}
    for needs in chain((order.needs for order in pooled.values()), more_needs):
        for sku, units in needs.items():
            wanted[sku] = wanted.get(sku, 0) + units
    most = max(_FACES_FOR_A_SKU, _FACES_IN_ALL // max(1, len(wanted)))
    free = {sku: _some_of(shelf.faces(sku), most, n, is_open) for sku, n in wanted.items()}
    racks = site.state.racks
    for rack_id in own_racks:
        for side, stock in shelf.on_rack(racks[rack_id], free).items():
            for sku, units in stock.items():
                free[sku][rack_id, side] = units
    faces = set[Face]().union(*free.values())
    pins = {rack_id: pin for rack_id, _ in faces if (pin := racks[rack_id].station_id)}
    return Pool(pooled, free, pins)


def _by_urgency(lanes: list[Lane], since: float) -> Iterator[OrderEntry]:
    return (row[-1] for row in heapq.merge(*(lane.by_urgency.irange((since,)) for lane in lanes)))


def _some_of(
    faces: dict[Face, int], most: int, wanted: int, is_open: Callable[[str], bool]
) -> dict[Face, int]:
    if len(faces) <= most:
        return faces.copy()
    some, count = {}, 0
    for face, units in islice(faces.items(), _FACES_SEARCHED):
        if is_open(face[0]):
            some[face] = units
            wanted, count = wanted - units, count + 1
            if count >= most and wanted <= 0:
                return some
    return dict(islice(faces.items(), _FACES_SEARCHED))
