"""What the racks really hold: picks take it, some is missing, and slots are refilled."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from random import Random

from pileon.model import Face, Rack
from pileon.model.events import rack_stocked
from pileon.model.problem import stock_by_face
from pileon.simulation.policy import Policy
from pileon.simulation.scenario import Scenario
from pileon.simulation.warehouse.clock import Clock
from pileon.simulation.warehouse.lots import Lots
from pileon_contracts import Stock, StockAdjusted

_PATIENCE_SECONDS = 5.0


class Shelves:
    def __init__(
        self,
        scenario: Scenario,
        racks: tuple[Rack, ...],
        policy: Policy,
        clock: Clock,
        expired: Callable[[int, float], None] = lambda *_: None,
    ) -> None:
        """`expired` is told the units that expire on a rack, and the time."""
        self._scenario, self._policy, self._clock = scenario, policy, clock
        self._full, self._stock = stock_by_face(racks), stock_by_face(racks)
        self._holders: defaultdict[str, list[Face]] = defaultdict(list)
        for face, units in self._full.items():
            for sku in units:
                self._holders[sku].append(face)
        self._lots, self._expired = (
            Lots(scenario, self._holders, policy, clock, self._expire),
            expired,
        )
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

    def rows_of(self, rack_id: str) -> tuple[Stock, ...]:
        """The rack's stock now. It has the scenario's lots, and not those of the user's file."""
        slots = dict.fromkeys((row.face, row.sku) for row in self._racks[rack_id].stock)
        return tuple(
            Stock(sku, self._stock[face].get(sku, 0), side, *self._lots.of(face, sku))
            for side, sku in slots
            if (face := (rack_id, side)) in self._stock
        )

    def order_count(self, rack_id: str) -> None:
        """Have the rack counted, which takes as long as a refill."""
        if rack_id in self._racks and rack_id not in self._counting:
            self._counting.add(rack_id)
            self._clock.after(self._scenario.restock_seconds, partial(self._count, rack_id))

    def refill_for(self, needs: Iterable[Mapping[str, int]]) -> None:
        """Refill any SKU of which an order needs more than is left, however full its slots."""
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
        counted = rack_stocked(
            self._policy.site_id, replace(self._racks[rack_id], stock=self.rows_of(rack_id))
        )
        self._policy.tell(counted, self._clock.now)

    def _order_refill(self, face: Face, sku: str) -> None:
        if (face, sku) not in self._refilling and self._stock[face][sku] < self._full[face][sku]:
            self._refilling.add((face, sku))
            self._clock.after(self._scenario.restock_seconds, partial(self._refill, face, sku))

    def _refill(self, face: Face, sku: str) -> None:
        if (rack_id := face[0]) in self._presented:
            self._presented[rack_id].append((face, sku))
            return
        self._refilling.remove((face, sku))
        change = self._full[face][sku] - self._stock[face][sku]
        self._stock[face][sku] += change
        self._tell(face, sku, change)

    def _expire(self, face: Face, sku: str) -> None:
        """The units are written off at once, so no policy can pick them."""
        if units := self._stock[face][sku]:
            self._expired(units, self._clock.now)
            self.remove(face, sku, units)
            self._tell(face, sku, -units)

    def _tell(self, face: Face, sku: str, change: int) -> None:
        lot, expires_at = self._lots.of(face, sku)
        adjusted = StockAdjusted(
            site_id=self._policy.site_id,
            rack_id=face[0],
            face=face[1],
            sku=sku,
            change=change,
            lot=lot,
            expires_at=expires_at,
        )
        self._policy.tell(adjusted, self._clock.now)
