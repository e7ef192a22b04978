"""Which racks a rolling station must leave to the others, unless racks are shared."""

import heapq
from collections.abc import Iterator
from functools import partial
from itertools import islice

from pileon.ledger.backlog import ANY_STATION
from pileon.ledger.orders.allotment import Allotment
from pileon.ledger.site import Site
from pileon.ledger.storage.entities import OrderEntry, StationEntry, Wait
from pileon.model import Face
from pileon.planner.cover import cover
from pileon.planner.lots.shelf import Shelf
from pileon.planner.settings import PlanningSettings

_UNCALLED_KEPT = 5
"""A very large order needs most racks sooner or later, so only its next few are kept for it."""


class RackUse:
    def __init__(self, site: Site, settings: PlanningSettings) -> None:
        self._site, self._settings = site, settings
        self._coming: dict[str, set[str]] = {}
        """By station: racks that are called, or in a wave."""
        self._kept: dict[str, set[str]] = {}
        """By station: the next racks that its started orders need."""

    def station_changed(self, station: StationEntry) -> None:
        coming, kept = set[str](), set[str]()
        for assignment in station.assignments:
            for revision in assignment.revisions:
                visits = assignment.to_do(revision)
                coming.update(visit.rack_id for visit in visits if visit.call is not False)
                later = [visit.rack_id for visit in visits if visit.call is False]
                kept.update(later[:_UNCALLED_KEPT])
                coming.update(rack_id for rack_id, _, _ in revision.reserved)
            coming.update(visit.rack_id for visit in assignment.carried or ())
        for table, racks in ((self._coming, coming), (self._kept, kept)):
            if racks:
                table[station.station_id] = racks
            else:
                table.pop(station.station_id, None)

    def coming_elsewhere(self, station_id: str) -> set[str]:
        return self._of_others(self._coming, station_id)

    def busy_for(self, station_id: str) -> set[str]:
        """Two stations that both need a rack for a started order take turns with it."""
        kept = self._of_others(self._kept, station_id) | self._kept_for_pinned(station_id)
        return self.coming_elsewhere(station_id) | (kept - self._kept.get(station_id, set()))

    def _of_others(self, table: dict[str, set[str]], station_id: str) -> set[str]:
        if self._settings.share_racks:
            return set()
        return set[str]().union(*(racks for name, racks in table.items() if name != station_id))

    def _kept_for_pinned(self, station_id: str) -> set[str]:
        """An order that is pinned to another station would starve if its racks never came free."""
        site, most = self._site, self._settings.keeping_orders
        lanes = site.backlog.lanes.items()
        pinned = [lane.by_urgency for pin, lane in lanes if pin != ANY_STATION]
        if self._settings.share_racks or not pinned:
            return set()
        keeper, allotment = dict[str, str](), Allotment(site)
        for *_, order in islice(heapq.merge(*pinned), most):
            for rack_id in self._awaited_by(order, allotment):
                keeper.setdefault(rack_id, order.station_id)
        return {rack_id for rack_id, name in keeper.items() if name != station_id}

    def _awaited_by(self, order: OrderEntry, allotment: Allotment) -> list[str]:
        """No racks, unless they are all that it waits for: it would keep them without end."""
        site, pin = self._site, order.station_id
        if not (pin and site.takes_work(pin)) or order.reason == Wait.TOO_LARGE:
            return []
        if order.given_up or not allotment.allows(order):
            return []
        shelf = Shelf(site, (pin,))
        found = cover(shelf.needs(order), partial(self._faces, shelf, pin), {}) or {}
        racks = [rack_id for rack_id, _ in {slot[:2] for slot in found}]
        return [] if self._settings.one_face and len(set(racks)) < len(racks) else racks

    def _faces(self, shelf: Shelf, station_id: str, sku: str) -> Iterator[tuple[Face, int]]:
        """In an order that picks do not change, so that a rack once kept stays kept."""
        racks, faces = self._site.state.racks, shelf.faces(sku)
        serving = (item for item in faces.items() if racks[item[0][0]].serves(station_id))
        return iter(sorted(islice(serving, 100), key=lambda item: item[0][0]))
