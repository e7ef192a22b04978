"""What the racks really hold: picks take it, some is missing, and slots are refilled."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from random import Random

from pileon.model import Face, Rack
from pileon.model.events import rack_stocked
from pileon.model.problem import stock_by_face
from pileon.simulation.policy import Policy
from pileon.simulation.scenario import Scenario
from pileon.simulation.warehouse.clock import Clock
from pileon_contracts import Stock, StockAdjusted

_PATIENCE_SECONDS = 5.0


class Shelves:
    def __init__(
        self, scenario: Scenario, racks: tuple[Rack, ...], policy: Policy, clock: Clock
    ) -> None:
        self._scenario, self._policy, self._clock = scenario, policy, clock
        self._full, self._stock = stock_by_face(racks), stock_by_face(racks)
        self._holders: defaultdict[str, list[Face]] = defaultdict(list)
        for face, units in self._full.items():
            for sku in units:
                self._holders[sku].append(face)
        self._luck = Random(f"picks {scenario.seed}")
        self._refilling: set[tuple[Face, str]] = set()
        self._racks = {rack.rack_id: rack for rack in racks}
        self._counting: set[str] = set()
        self._presented: dict[str, list[tuple[Face, str]]] = {}
        """The racks in front of a picker, each with the refills that wait for it to leave."""

    def present(self, rack_id: str) -> None:
        self._presented[rack_id] = []

    def release(self, rack_id: str) -> None:
        for face, sku in self._presented.pop(rack_id):
            self._refill(face, sku)

    def take(self, face: Face, sku: str, quantity: int) -> int:
        slots = self._stock[face]
        if self._luck.random() < self._scenario.short_pick_rate:
            slots[sku] = 0
        got = min(quantity, slots[sku])
        self.remove(face, sku, got)
        return got

    def remove(self, face: Face, sku: str, units: int) -> None:
        self._stock[face][sku] -= units
        if 2 * self._stock[face][sku] <= self._full[face][sku]:
            self._order_refill(face, sku)

    def stock_of(self, face: Face) -> Mapping[str, int]:
        return self._stock[face]

    def order_count(self, rack_id: str) -> None:
        """It takes as long as a refill."""
        if rack_id in self._racks and rack_id not in self._counting:
            self._counting.add(rack_id)
            self._clock.after(self._scenario.restock_seconds, partial(self._count, rack_id))

    def refill_for(self, needs: Iterable[Mapping[str, int]]) -> None:
        """An order may need more than is left, though no slot is half empty."""
        for lines in needs:
            for sku, units in lines.items():
                if units > sum(self._stock[face][sku] for face in self._holders[sku]):
                    for face in self._holders[sku]:
                        self._order_refill(face, sku)

    def _count(self, rack_id: str) -> None:
        if rack_id in self._presented:
            self._clock.after(_PATIENCE_SECONDS, partial(self._count, rack_id))
            return
        self._counting.remove(rack_id)
        rack = self._racks[rack_id]
        slots = dict.fromkeys((row.face, row.sku) for row in rack.stock)
        rows = tuple(
            Stock(sku, self._stock[rack_id, side].get(sku, 0), side)
            for side, sku in slots
            if (rack_id, side) in self._stock
        )
        counted = rack_stocked(self._policy.site_id, replace(rack, stock=rows))
        self._policy.tell(counted, self._clock.now)

    def _order_refill(self, face: Face, sku: str) -> None:
        if (face, sku) not in self._refilling and self._stock[face][sku] < self._full[face][sku]:
            self._refilling.add((face, sku))
            self._clock.after(self._scenario.restock_seconds, partial(self._refill, face, sku))

    def _refill(self, face: Face, sku: str) -> None:
        rack_id, side = face
        if rack_id in self._presented:
            self._presented[rack_id].append((face, sku))
            return
        self._refilling.remove((face, sku))
        change = self._full[face][sku] - self._stock[face][sku]
        self._stock[face][sku] += change
        adjusted = StockAdjusted(
            site_id=self._policy.site_id, rack_id=rack_id, face=side, sku=sku, change=change
        )
        self._policy.tell(adjusted, self._clock.now)
