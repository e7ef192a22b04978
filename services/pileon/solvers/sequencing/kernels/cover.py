"""Few faces that together hold what the orders need, bins aside: a search with weighted SKUs."""

from typing import NamedTuple

from pileon.solvers.engines.compiled import inlined, kernel
from pileon.solvers.engines.random import Generator, below, uniform
from pileon.solvers.sequencing.kernels.tables import NONE, Floats, Ints, SkuTable, of_sku, owned

LEFT_OUT, CHOSEN, ESSENTIAL = 0, 1, 2
SIZE, BEST_SIZE, STEP = 0, 1, 2

_SAMPLED = 40
_THRESHOLD_DECAY = 0.8


class Cover(NamedTuple):
    role: Ints
    best_role: Ints
    members: Ints
    """The chosen faces, without the essential ones."""
    moved_at: Ints
    lacking: Ints
    """Per SKU, demand less the stock on chosen and essential faces."""
    weight: Floats
    """Per SKU, what one lacking unit costs."""
    demand: Ints
    counts: Ints


@inlined
def _worth(slots: SkuTable, cover: Cover, face: int) -> float:
    """The cost of what is lacking without this face and not with it."""
    worth = 0.0
    for slot in owned(slots, face):
        sku, units = slots.sku[slot], slots.units[slot]
        lacking = cover.lacking[sku] + (units if cover.role[face] else 0)
        worth += cover.weight[sku] * max(0, min(units, lacking))
    return worth


@inlined
def _add(slots: SkuTable, cover: Cover, face: int) -> None:
    cover.role[face], cover.moved_at[face] = CHOSEN, cover.counts[STEP]
    cover.members[cover.counts[SIZE]] = face
    cover.counts[SIZE] += 1
    for slot in owned(slots, face):
        cover.lacking[slots.sku[slot]] -= slots.units[slot]


@inlined
def _drop(slots: SkuTable, cover: Cover, place: int) -> None:
    face = cover.members[place]
    cover.role[face], cover.moved_at[face] = LEFT_OUT, cover.counts[STEP]
    cover.counts[SIZE] -= 1
    cover.members[place] = cover.members[cover.counts[SIZE]]
    for slot in owned(slots, face):
        cover.lacking[slots.sku[slot]] += slots.units[slot]


@inlined
def _record(cover: Cover) -> None:
    cover.counts[BEST_SIZE] = cover.counts[SIZE]
    for face in range(len(cover.role)):
        cover.best_role[face] = cover.role[face]


@kernel
def start_cover(slots: SkuTable, cover: Cover) -> None:
    """Add every face whose worth passes a falling threshold, then drop those that do nothing."""
    threshold = 1e18
    while threshold > 0:
        highest = 0.0
        for face in range(len(cover.role)):
            if cover.role[face] == LEFT_OUT:
                worth = _worth(slots, cover, face)
                if worth >= threshold:
                    _add(slots, cover, face)
                else:
                    highest = max(highest, worth)
        threshold = _THRESHOLD_DECAY * highest
    for place in range(cover.counts[SIZE] - 1, -1, -1):
        if _worth(slots, cover, cover.members[place]) == 0:
            _drop(slots, cover, place)
    _record(cover)


@inlined
def _drop_cheapest(slots: SkuTable, cover: Cover, random: Generator) -> int:
    size = cover.counts[SIZE]
    cheapest, least = 0, 1e300
    for draw in range(min(size, _SAMPLED)):
        place = draw if size <= _SAMPLED else below(random, size)
        face = cover.members[place]
        worth = _worth(slots, cover, face) + 1e-9 * cover.moved_at[face]
        if worth < least and cover.moved_at[face] < cover.counts[STEP] - 1:
            cheapest, least = place, worth
    _drop(slots, cover, cheapest)
    return int(min(size, _SAMPLED))


@inlined
def _weigh_lacking(cover: Cover, random: Generator) -> int:
    """Raise the weight of every lacking SKU and return one of them."""
    drawn, count = NONE, 0
    for sku in range(len(cover.lacking)):
        if cover.lacking[sku] > 0:
            cover.weight[sku] += 1 / cover.demand[sku]
            count += 1
            if uniform(random) * count < 1:
                drawn = sku
    return drawn


@inlined
def _add_best_holder(slots: SkuTable, cover: Cover, sku: int) -> int:
    best, most = NONE, -1e300
    for entry in of_sku(slots, sku):
        slot = slots.by_sku[entry]
        face = slots.owner[slot]
        if cover.role[face] == LEFT_OUT:
            just_dropped = cover.moved_at[face] == cover.counts[STEP]
            worth = -1e9 if just_dropped else _worth(slots, cover, face)
            if worth - 1e-9 * cover.moved_at[face] > most:
                best, most = face, worth - 1e-9 * cover.moved_at[face]
    _add(slots, cover, best)
    return len(of_sku(slots, sku))


@kernel
def improve_cover(slots: SkuTable, cover: Cover, random: Generator, moves: int) -> int:
    """Swap faces, recording each cover no larger than the best. Returns the faces weighed."""
    weighed = 0
    while weighed < moves:
        cover.counts[STEP] += 1
        weighed += 1 + len(cover.lacking) // 256
        # Most steps look for a smaller cover; the others for a different one of the same size.
        size = cover.counts[BEST_SIZE] - (cover.counts[STEP] % 256 >= 32)
        while cover.counts[SIZE] >= max(size, 1):
            weighed += _drop_cheapest(slots, cover, random)
        sku = _weigh_lacking(cover, random)
        if sku != NONE:
            weighed += _add_best_holder(slots, cover, sku)
        if cover.counts[SIZE] <= cover.counts[BEST_SIZE] and _covers(cover):
            _record(cover)
    return weighed


@inlined
def _covers(cover: Cover) -> bool:
    sku = 0
    while sku < len(cover.lacking) and cover.lacking[sku] <= 0:
        sku += 1
    return sku == len(cover.lacking)
