"""Which orders and racks one wave chooses from, and what is kept back for required orders."""

import heapq
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice, takewhile

from pileon.ledger.assignments.drafts import Draft, fits, next_assignment
from pileon.ledger.assignments.progress import available
from pileon.ledger.backlog import ANY_STATION, Lane
from pileon.ledger.fefo import FefoView
from pileon.ledger.orders.allotment import Allotment
from pileon.ledger.orders.wait_reasons import obstacle_of
from pileon.ledger.site import Site
from pileon.ledger.storage.entities import OrderEntry, Wait
from pileon.ledger.storage.units import Claim, Units, cover, merge
from pileon.model import Face, Station
from pileon.model.workload import can_hold
from pileon.planner.settings import PlanningSettings
from pileon.planner.waves.urgency import is_over_age

# Orders, lines and faces looked at in one pass; about 20 ms.
_EFFORT = 20_000
# An order that is picked from no more slots than this fits in a record, whatever its ids.
_SURELY_SMALL = 100

Cursor = tuple[float, ...]
"""A place among the waiting orders, by age. Empty, it is their beginning."""


@dataclass(slots=True)
class _Load:
    orders: int = 0
    units: int = 0


class Candidates:
    """Looks at waiting orders, the most urgent first, with an effort that no backlog can raise.

    It takes only orders that the allotment of scarce stock allows.
    A required order that these stations can take is required of the wave. One that they cannot
    take yet has its racks and stock kept from every order after it.
    """

    def __init__(
        self,
        site: Site,
        settings: PlanningSettings,
        stations: Sequence[Station],
        declined: set[str],
        allotment: Allotment,
    ) -> None:
        self._site, self._settings, self.stations = site, settings, stations
        self.shelf = FefoView(site, [station.station_id for station in stations])
        self.orders: list[OrderEntry] = []
        self.required: set[str] = set()
        self.racks: dict[str, None] = {}
        self.kept: Claim = {}
        self.passed_over: list[tuple[OrderEntry, Wait]] = []
        self.misfiled: list[OrderEntry] = []
        """Orders whose obstacle is not the one that they are filed under."""
        self.effort = 0
        self._seen, self._allotment = set(declined), allotment
        self._loads = {station.station_id: _Load() for station in stations}
        self._taken: Claim = {}
        """What required orders need, in this wave or later."""
        self._kept_racks: set[str] = set()
        self._keepers = 0

    def look_at_most_urgent(self) -> bool:
        """Return whether that was every order which these stations might take."""
        site = self._site
        others = [lane for pin, lane in site.backlog.lanes.items() if not self._takes(pin)]
        # Of orders that cannot be in this wave, only those that may have something kept matter.
        lanes: list[tuple[Lane, int | None]] = [(lane, None) for lane in self._own_lanes()]
        lanes += [(lane, self._settings.keeping_orders) for lane in others]
        by_age = heapq.merge(*(islice(lane.by_age, most) for lane, most in lanes))
        by_urgency = heapq.merge(*(islice(lane.by_urgency, most) for lane, most in lanes))
        overdue = takewhile(partial(is_over_age, site), (row[-1] for row in by_age))
        return not self._look_at(chain(overdue, (row[-1] for row in by_urgency)))

    def look_further(self, cursor: Cursor) -> Cursor:
        """Go on by age from the cursor; return where to go on next time."""
        runs = (lane.by_age.irange(cursor) for lane in self._own_lanes())
        return self._look_at(row[-1] for row in heapq.merge(*runs))

    @property
    def full(self) -> bool:
        settings = self._settings
        return len(self.orders) >= settings.wave_orders or len(self.racks) >= settings.wave_racks

    @property
    def units(self) -> int:
        return sum(sum(order.remaining.values()) for order in self.orders)

    def widen(self) -> None:
        """Add racks for each wanted SKU in turn, so that the solver has a choice."""
        skus = dict.fromkeys(sku for order in self.orders for sku in self.shelf.needs(order))
        walks = [iter(self.shelf.faces(sku)) for sku in skus]
        refused = set(self._kept_racks)
        limit, racks = self.effort + _EFFORT, self._site.state.racks
        while walks and self.effort < limit:
            self.effort += len(walks)
            faces = [(walk, next(walk, None)) for walk in walks]
            walks = [walk for walk, face in faces if face]
            for rack_id in (face[0] for _, face in faces if face):
                if len(self.racks) >= self._settings.wave_racks:
                    return
                if rack_id in self.racks or rack_id in refused:
                    continue
                if any(available(self._site, racks[rack_id], name) for name in self._loads):
                    self.racks[rack_id] = None
                else:
                    refused.add(rack_id)

    def _takes(self, pin: str) -> bool:
        return pin == ANY_STATION or pin in self._loads

    def _own_lanes(self) -> list[Lane]:
        lanes = self._site.backlog.lanes
        return [lanes[pin] for pin in (ANY_STATION, *self._loads) if pin in lanes]

    def _look_at(self, orders: Iterable[OrderEntry]) -> Cursor:
        """Return the place after the last order looked at; empty if none is left."""
        limit = self.effort + _EFFORT
        for order in orders:
            self.effort += 1
            if order.order_id not in self._seen:
                self._seen.add(order.order_id)
                self._consider(order)
            if self.full or self.effort > limit:
                return order.placed_at, order.number + 1
        return ()

    def _consider(self, order: OrderEntry) -> None:
        site, needs = self._site, self.shelf.needs(order)
        self.effort += 5 + len(needs)
        obstacle = obstacle_of(site, order)
        if obstacle != order.obstacle:
            self.misfiled.append(order)
        urgent = site.backlog.required_at(order) <= site.now
        if obstacle is None and self._allotment.allows(order):
            self._admit(order, needs, urgent=urgent)
        elif obstacle is None:
            self.passed_over.append((order, Wait.STOCK_HELD))

    def _admit(self, order: OrderEntry, needs: Units, *, urgent: bool) -> None:
        units, found = sum(needs.values()), None
        requiring = urgent and not self._no_room()
        for station, found in self._covers(order, needs):
            load = self._loads[station.station_id]
            if not requiring:
                break
            if can_hold(station, load.orders + 1, load.units + units):
                load.orders, load.units = load.orders + 1, load.units + units
                self.required.add(order.order_id)
                merge(self._taken, found)
                self._add(order, found)
                return
        if found is None:
            self._pass_over(order, needs, urgent=urgent)
        elif requiring:
            # It has no place in the room that is left; those that do must not take its stock.
            self._keep(found)
        elif order.station_id is None:
            # To the solver a pinned order is a required one, and could displace an older one.
            self._add(order, found)

    def _covers(self, order: OrderEntry, needs: Units) -> Iterator[tuple[Station, Claim]]:
        """The stations of this wave that could pick the order now, each with stock for it."""
        units = sum(needs.values())
        for station in self.stations:
            if order.station_id in (None, station.station_id) and can_hold(station, 1, units):
                offers = partial(self._at_hand, station.station_id, units > _SURELY_SMALL)
                found = cover(needs, offers, self._taken)
                if found and self._sendable(order, station, found):
                    yield station, found

    def _add(self, order: OrderEntry, found: Claim) -> None:
        self.orders.append(order)
        self.racks.update(dict.fromkeys(rack_id for rack_id, _, _ in found))

    def _no_room(self) -> bool:
        loads = ((station, self._loads[station.station_id]) for station in self.stations)
        return not any(can_hold(s, load.orders + 1, load.units + 1) for s, load in loads)

    def _pass_over(self, order: OrderEntry, needs: Units, *, urgent: bool) -> None:
        """Say why these stations cannot have the order, and keep what it will need if it is due."""
        large = sum(needs.values()) > _SURELY_SMALL
        for station in self._takers(order, needs):
            offers = partial(self._in_time, station.station_id, large)
            if (found := cover(needs, offers, self._taken)) is None:
                continue
            if not self._sendable(order, station, found):
                self.passed_over.append((order, Wait.TOO_LARGE))
                return
            if station.station_id in self._loads:
                self.passed_over.append((order, Wait.RACKS_UNAVAILABLE))
            if urgent:
                self._keep(found)
            return
        self.passed_over.append((order, Wait.RACKS_UNAVAILABLE))

    def _keep(self, claim: Claim) -> None:
        if self._keepers >= self._settings.keeping_orders:
            return
        self._keepers += 1
        merge(self._taken, claim)
        merge(self.kept, claim)
        if not self._settings.share_racks:
            # A rack that is in the wave already is there for a more urgent order.
            self._kept_racks.update(rack for rack, _, _ in claim if rack not in self.racks)

    def _takers(self, order: OrderEntry, needs: Units) -> list[Station]:
        """The open stations that are large enough for the order, those of this wave first."""
        units, stations = sum(needs.values()), self._site.open_stations.values()
        self.effort += len(stations) // 10
        allowed = (
            s
            for s in stations
            if order.station_id in (None, s.station_id) and self._site.takes_work(s.station_id)
        )
        takers = (station for station in allowed if can_hold(station, 1, units))
        return sorted(takers, key=lambda station: station.station_id not in self._loads)

    def _sendable(self, order: OrderEntry, station: Station, found: Claim) -> bool:
        if len(found) <= _SURELY_SMALL:
            return True
        self.effort += 5 * len(found)
        assignment = next_assignment(self._site, station.station_id)
        needs = {order.order_id: self.shelf.needs(order)} if self.shelf.has_lots else {}
        return fits(self._site, assignment, Draft(station.bins, [order], found, lots=needs))

    def _free(self, sku: str, fullest_first: bool = False) -> Iterator[tuple[Face, int]]:
        faces: Iterable[tuple[Face, int]] = self.shelf.faces(sku).items()
        if fullest_first:
            faces = sorted(faces, key=lambda item: -item[1])
            self.effort += len(faces) // 5
        for item in faces:
            self.effort += 1
            yield item

    def _at_hand(self, station_id: str, large: bool, sku: str) -> Iterator[tuple[Face, int]]:
        site, racks = self._site, self._site.state.racks
        for face, units in self._free(sku, large):
            if face[0] not in self._kept_racks and available(site, racks[face[0]], station_id):
                yield face, units

    def _in_time(self, station_id: str, large: bool, sku: str) -> Iterator[tuple[Face, int]]:
        """Racks that are free come first, so a rack once kept stays the one that is kept."""
        yield from self._at_hand(station_id, large, sku)
        racks = self._site.state.racks
        yield from (item for item in self._free(sku, large) if racks[item[0][0]].serves(station_id))
