"""What the racks really hold: picks take it, some is missing, and slots are refilled."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import partial
from random import Random

from pileon.model import Face, Rack
from pileon.model.problem import stock_by_face
from pileon.simulation.policy import Policy
from pileon.simulation.scenario import Scenario
from pileon.simulation.warehouse.clock import Clock
from pileon_contracts import StockAdjusted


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
        slots[sku] -= got
        if 2 * slots[sku] <= self._full[face][sku]:
            self._order_refill(face, sku)
        return got

    def refill_for(self, needs: Iterable[Mapping[str, int]]) -> None:
        """An order may need more than is left, though no slot is half empty."""
        for lines in needs:
            for sku, units in lines.items():
                if units > sum(self._stock[face][sku] for face in self._holders[sku]):
                    for face in self._holders[sku]:
                        self._order_refill(face, sku)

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
