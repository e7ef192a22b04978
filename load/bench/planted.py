"""Waves of very many orders whose minimum a few planted racks are known to meet.

They are shaped like Mercado Libre's: 480 racks of unequal size, a SKU on about three of them, and
one or two orders for a SKU. Odd draws have orders of one line, and even draws of about three.
"""

from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate
from random import Random

from pileon.model import Line, Order, Problem, Rack, Stock

_RACKS = 480
_SKUS_PER_ORDER = 0.8
_SLOTS_PER_SKU = 3
_LEAD_WITH_ONE_LINE, _LEAD_WITH_SEVERAL = 1.1, 1.5
"""The planted racks get orders until they fill this many times what the largest racks do."""


@dataclass(frozen=True)
class Planted:
    orders: int
    racks: int
    """How many are planted."""
    seed: int

    def __str__(self) -> str:
        lines = "one line" if self.seed % 2 else "several lines"
        return f"{self.orders} orders of {lines}, {self.racks} racks planted, draw {self.seed}"


Units = Counter[int]


@lru_cache(maxsize=1)
def draw(planted: Planted) -> tuple[Problem, int]:
    """The problem, and the units that the planted racks can fill."""
    random, skus = Random(planted.seed), int(_SKUS_PER_ORDER * planted.orders)
    racks = _racks(random, skus)
    popularity = list(accumulate(random.lognormvariate(0, 0.8) for _ in range(skus)))
    orders = [
        _order(random, planted, random.choices(range(skus), cum_weights=popularity, k=8))
        for _ in range(planted.orders)
    ]
    by_size = sorted(racks, key=len, reverse=True)
    largest, _ = _filled(by_size[: planted.racks], orders)
    units, spare = _filled(random.sample(by_size[: _RACKS // 5], planted.racks), orders)
    extra, lead = [], _LEAD_WITH_ONE_LINE if planted.seed % 2 else _LEAD_WITH_SEVERAL
    while units <= lead * largest and (left := list(+spare)):
        order = _order(random, planted, random.choices(left, k=8)) & spare
        spare.subtract(order)
        units += order.total()
        extra.append(order)
    orders = random.sample(orders + extra, len(orders) + len(extra))
    return Problem(
        tuple(
            Order(f"o{n}", tuple(Line(f"sku{sku}", q) for sku, q in order.items()))
            for n, order in enumerate(orders)
        ),
        tuple(
            Rack(f"r{n}", tuple(Stock(f"sku{sku}", q) for sku, q in rack.items()))
            for n, rack in enumerate(racks)
        ),
    ), units


def _racks(random: Random, skus: int) -> list[Units]:
    sizes = (
        random.triangular(0.1, 1.6, 1.3) * _SLOTS_PER_SKU * skus / _RACKS for _ in range(_RACKS)
    )
    return [
        Counter(
            {sku: int(1 + random.lognormvariate(0.7, 1)) for sku in random.sample(range(skus), n)}
        )
        for n in (1 + int(size) for size in sizes)
    ]


def _order(random: Random, planted: Planted, skus: list[int]) -> Units:
    lines = 1 if planted.seed % 2 else 2 + int(random.expovariate(1))
    return Counter({sku: 1 + int(random.expovariate(1.5)) for sku in skus[:lines]})


def _filled(racks: list[Units], orders: list[Units]) -> tuple[int, Units]:
    """The units of the orders that the racks fill, largest first, and the stock that is left."""
    spare, units = sum(racks, Counter[int]()), 0
    for order in sorted(orders, key=Counter.total, reverse=True):
        if all(spare[sku] >= quantity for sku, quantity in order.items()):
            spare.subtract(order)
            units += order.total()
    return units, spare
