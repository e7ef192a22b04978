"""The lots for the orders of a repair: those that were planned, and then the first to expire."""

from collections.abc import Collection, Iterable

from pileon.ledger.assignments.holds import allowance, available
from pileon.ledger.assignments.progress import picks_by_order
from pileon.ledger.site import Site
from pileon.ledger.storage.entities import AssignmentEntry, OrderEntry
from pileon.ledger.storage.units import Units, add_to
from pileon.model import Face, Visit
from pileon.model.items import MARK
from pileon.model.lots import SECONDS_IN_A_DAY


class LotChooser:
    def __init__(
        self,
        site: Site,
        assignment: AssignmentEntry,
        ahead: Iterable[Visit],
        orders: Iterable[OrderEntry],
    ) -> None:
        self._site, self._assignment = site, assignment
        planned = picks_by_order(ahead) if site.levels.lots else {}
        self._planned = {o.order_id: planned[o.order_id] for o in orders if o.order_id in planned}
        """For the orders that are yet to have their turn."""
        self._left: Units = {}

    def choose(self, order: OrderEntry, own_faces: Collection[Face]) -> Units:
        """Its needs as items. If there are too few, the rest stays a need that nothing covers."""
        needs, lots = order.remaining, self._site.levels.lots
        planned = self._planned.pop(order.order_id, {})
        if not lots or lots.keys().isdisjoint(needs):
            return needs
        chosen = {need: units for need, units in needs.items() if MARK in need or need not in lots}
        for sku in (sku for sku in needs if sku not in chosen):
            items, units = self._site.lots.in_turn(sku), needs[sku]
            others = {i: sum(picks.get(i, 0) for picks in self._planned.values()) for i in items}
            own = {item: min(planned.get(item, 0), self._supply(item)) for item in items}
            for supply in (
                own,
                {item: self._supply(item) - others[item] for item in items},
                {item: self._supply(item) for item in items},
            ):
                units = self._take(chosen, supply, units, own_faces)
            add_to(chosen, sku, units)
        return chosen

    def keep(self, chosen: Units) -> None:
        for item, units in chosen.items() if self._site.levels.lots else ():
            self._left[item] = self._supply(item) - units

    def _take(self, chosen: Units, supply: Units, units: int, own_faces: Collection[Face]) -> int:
        """`supply` has the first to expire first. Return the units that are still lacking."""
        lots = self._site.lots
        slack = self._site.settings.expiry_slack_days * SECONDS_IN_A_DAY
        while units and (items := [item for item, n in supply.items() if n > chosen.get(item, 0)]):
            front = (i for i in items if lots.expires_at(i) <= lots.expires_at(items[0]) + slack)
            item = min(front, key=lambda item: self._trouble(item, own_faces))
            some = min(units, supply[item] - chosen.get(item, 0))
            add_to(chosen, item, some)
            units -= some
        return units

    def _trouble(self, item: str, own_faces: Collection[Face]) -> tuple[bool, bool]:
        site, faces = self._site, self._faces(item)
        racks = (site.state.racks[rack_id] for rack_id, _ in faces)
        at_hand = any(available(site, rack, self._assignment.station_id) for rack in racks)
        return faces.isdisjoint(own_faces), not at_hand

    def _supply(self, item: str) -> int:
        if item not in self._left:
            slots = ((*face, item) for face in self._faces(item))
            self._left[item] = sum(allowance(self._site, self._assignment, slot) for slot in slots)
        return self._left[item]

    def _faces(self, item: str) -> set[Face]:
        held = {slot[:2] for slot in self._assignment.held if slot[2] == item}
        return held.union(self._site.levels[item].faces)
