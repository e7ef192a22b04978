"""Random problems by the recipe in section 7.1 of Valle and Beasley's paper."""

import numpy as np
from numpy.typing import NDArray

from pileon.model import InputError, Line, Order, Problem, Rack, Stock
from pileon.model.problem import require_whole
from pileon.model.totals import counted

Numbers = NDArray[np.int64]

SKUS_PER_RACK = 25
MOST_UNITS_PER_SLOT = 4
SKUS_PER_MINILOAD_RACK = 4

_MU = 1 / 1.73
_SHAPES = np.array([(1, 0), (1, 1), (2, 0), (1, 2), (2, 2)])
"""The units on an order's first and second line."""
_SHAPE_WEIGHTS = (1 - _MU) ** (_SHAPES.sum(axis=1) - 1) * np.array([1, 0.5, 0.5, 1, 1])
_SHAPE_CHANCES = _SHAPE_WEIGHTS / _SHAPE_WEIGHTS.sum()

_MOST_OF_EACH = 1_000_000
_MOST_DRAWS = 2_000
_MOST_NUMBERS_DRAWN = 10_000_000
"""Large problems get fewer draws, so that giving up is as quick for them as for small ones."""


def draw_quantities(random: np.random.Generator) -> tuple[int, ...]:
    """The units on each line of one order: 1 to 4 in all, and about 1.6 on average."""
    return tuple(int(units) for units in _draw_shapes(random, 1)[0] if units)


def generate(
    *, orders: int, skus: int, racks: int, seed: int = 0, miniload: bool = False
) -> Problem:
    """A problem without stations whose racks, taken together, can fill all of its orders."""
    for name, size in (("orders", orders), ("skus", skus), ("racks", racks)):
        require_whole(size, f"the number of {name}", 1, _MOST_OF_EACH)
    require_whole(seed, "the seed", most=2**63 - 1)
    random = np.random.default_rng(seed)
    draw_racks = _draw_miniload_racks if miniload else _draw_racks
    draws = min(_MOST_DRAWS, 1 + _MOST_NUMBERS_DRAWN // (orders + skus + racks * SKUS_PER_RACK))
    for _ in range(draws):
        ordered = _draw_distinct(random, orders, min(2, skus), skus)[:, [0, -1]]
        wanted = _draw_shapes(random, orders)
        demand = _per_sku(ordered, wanted, skus)
        stocked, held = draw_racks(random, racks, demand)
        short = np.count_nonzero(demand > _per_sku(stocked, held, skus))
        if not short:
            return _problem(ordered, wanted, stocked, held)
    raise InputError(
        f"{counted(racks, 'rack')} cannot fill {counted(orders, 'order')} over "
        f"{counted(skus, 'SKU')}: stock fell short in all {draws:,} draws, for "
        f"{counted(int(short), 'SKU')} in the last; ask for more racks or fewer orders"
    )


def _draw_shapes(random: np.random.Generator, orders: int) -> Numbers:
    shapes: Numbers = _SHAPES[random.choice(len(_SHAPES), orders, p=_SHAPE_CHANCES)]
    return shapes


def _draw_distinct(random: np.random.Generator, rows: int, width: int, among: int) -> Numbers:
    """Rows of `width` different numbers below `among`, by Floyd's method, all rows at once."""
    tops = np.arange(among - width, among)
    drawn = random.integers(tops[:, np.newaxis] + 1, size=(width, rows))
    for column in range(1, width):
        drawn[column, (drawn[:column] == drawn[column]).any(axis=0)] = tops[column]
    return random.permuted(drawn.T, axis=1)


def _draw_racks(
    random: np.random.Generator, racks: int, demand: Numbers
) -> tuple[Numbers, Numbers]:
    stocked = _draw_distinct(random, racks, min(SKUS_PER_RACK, len(demand)), len(demand))
    return stocked, random.integers(1, MOST_UNITS_PER_SLOT + 1, stocked.shape)


def _draw_miniload_racks(
    random: np.random.Generator, racks: int, demand: Numbers
) -> tuple[Numbers, Numbers]:
    """Racks of ordered SKUs, each with its whole demand. Every SKU is dealt to a rack first."""
    ordered = random.permutation(np.flatnonzero(demand))
    slots = _draw_distinct(random, racks, min(SKUS_PER_MINILOAD_RACK, len(ordered)), len(ordered))
    for card in range(min(len(ordered), slots.size)):
        slot, rack = divmod(card, racks)
        # If the rack has drawn this SKU already, the two slots change places.
        slots[rack, slots[rack] == card] = slots[rack, slot]
        slots[rack, slot] = card
    stocked = ordered[random.permutation(slots)]
    return stocked, demand[stocked]


def _per_sku(skus: Numbers, units: Numbers, count: int) -> Numbers:
    return np.bincount(skus.ravel(), units.ravel(), count).astype(np.int64)


def _problem(ordered: Numbers, wanted: Numbers, stocked: Numbers, held: Numbers) -> Problem:
    orders = (
        Order(f"o{number}", tuple(Line(_name(sku), q) for sku, q in zip(*row, strict=True) if q))
        for number, row in enumerate(zip(ordered.tolist(), wanted.tolist(), strict=True), 1)
    )
    # Racks share their equal rows, which keeps a large problem small in memory.
    base = int(held.max()) + 1
    codes = np.sort(stocked * base + held)
    rows = {code: Stock(_name(code // base), code % base) for code in np.unique(codes).tolist()}
    racks = (
        Rack(f"r{number}", tuple(map(rows.__getitem__, row)))
        for number, row in enumerate(codes.tolist(), 1)
    )
    return Problem(tuple(orders), tuple(racks))


def _name(sku: int) -> str:
    return f"sku{sku + 1}"
