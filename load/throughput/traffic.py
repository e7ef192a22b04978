"""A site with ample stock, and the events that it sends."""

from collections.abc import Iterator
from random import Random

from load.floor import Floor
from pileon.generator import SKUS_PER_RACK
from pileon_contracts import (
    Data,
    Line,
    OrderCancelled,
    OrderPlaced,
    RackStocked,
    Stock,
    StockAdjusted,
)

_RACKS_PER_SKU = 50
_UNITS_PER_SLOT = 1_000


class Traffic:
    """Orders have one to three lines. Half of the lines are for a quarter of the SKUs."""

    def __init__(self, site_id: str, racks: int, stations: int) -> None:
        self.placed = 0
        self._random = Random(site_id)
        self._skus = [f"sku{n}" for n in range(max(50, racks * SKUS_PER_RACK // _RACKS_PER_SKU))]
        self._site_id = site_id
        self.floor = Floor(site_id, map(self._rack, range(racks)), stations)

    def orders(self, count: int) -> Iterator[OrderPlaced]:
        random = self._random
        for _ in range(count):
            self.placed += 1
            drawn = (random.random() ** 2 for _ in range(random.randint(1, 3)))
            skus = dict.fromkeys(self._skus[int(len(self._skus) * each)] for each in drawn)
            lines = tuple(Line(sku, random.randint(1, 2)) for sku in skus)
            yield OrderPlaced(site_id=self._site_id, order_id=self._name(self.placed), lines=lines)

    def mixed(self, rounds: int, *, orders: int) -> Iterator[Data]:
        """Each round has so many orders, a cancellation and a stock adjustment."""
        for _ in range(rounds):
            yield from self.orders(orders)
            name = self._name(self._random.randint(1, self.placed))
            yield OrderCancelled(site_id=self._site_id, order_id=name)
            rack = self._random.choice(self.floor.racks)
            sku = self._random.choice(rack.stock).sku
            yield StockAdjusted(site_id=self._site_id, rack_id=rack.rack_id, sku=sku, change=1)

    def _name(self, number: int) -> str:
        return f"{self._site_id}-{number}"

    def _rack(self, number: int) -> RackStocked:
        skus = self._random.sample(self._skus, SKUS_PER_RACK)
        rows = tuple(Stock(sku, _UNITS_PER_SLOT) for sku in skus)
        return RackStocked(site_id=self._site_id, rack_id=f"r{number}", stock=rows)
