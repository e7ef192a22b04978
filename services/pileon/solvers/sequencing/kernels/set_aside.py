"""Giving a home face to each order that one face can fill, so that the search need not see it."""

from typing import NamedTuple

from pileon.solvers.engines.compiled import inlined, kernel
from pileon.solvers.engines.random import Generator, below, uniform
from pileon.solvers.sequencing.kernels.tables import NONE, Ints, SkuTable, of_sku, owned

SPARE, KEPT, OWED = 0, 1, 2
"""A face's standing. Kept and owed faces hold all that is still needed; an owed face must also be
shown at a moment when a bin is free."""

SEARCHED, ANYWHERE = -1, -2
"""In place of a home: left to the search, or a single unit that is taken from what is left over."""

_MOST_HOMES_TRIED = 256


class SetAside(NamedTuple):
    home: Ints
    standing: Ints
    stock: Ints
    wanted: Ints
    """Per SKU, the units that the searched orders need."""
    movable: Ints
    """The orders that may be given a home, in the order in which they choose."""


@inlined
def _slot_on(slots: SkuTable, face: int, sku: int) -> int:
    """A face's slots are sorted by SKU."""
    low, high = slots.owner_start[face], slots.owner_start[face + 1]
    while low < high:
        middle = (low + high) // 2
        if slots.sku[middle] == sku:
            return int(middle)
        low, high = (middle + 1, high) if slots.sku[middle] < sku else (low, middle)
    return NONE


@inlined
def _harm(lines: SkuTable, slots: SkuTable, aside: SetAside, order: int, face: int) -> float:
    """How much of what it would take others may want from this face. Negative if it cannot."""
    harm = 0.0
    for line in owned(lines, order):
        sku, units = lines.sku[line], lines.units[line]
        slot = _slot_on(slots, face, sku)
        if slot == NONE or aside.stock[slot] < units:
            return -1.0
        harm += max(0, min(units, aside.wanted[sku] - aside.stock[slot])) / units
    return harm


@inlined
def _choose_home(
    lines: SkuTable, slots: SkuTable, aside: SetAside, order: int, random: Generator, noise: float
) -> tuple[int, float, int]:
    """The least harmful face, its harm, and how many faces could fill the order."""
    best, best_harm, least, options = NONE, 0.0, 1e300, 0
    sku = lines.sku[lines.owner_start[order]]
    holders = len(of_sku(slots, sku))
    first = below(random, holders)
    for turn in range(min(holders, _MOST_HOMES_TRIED)):
        slot = slots.by_sku[slots.sku_start[sku] + (first + turn) % holders]
        face = slots.owner[slot]
        if aside.standing[face] == SPARE or not aside.stock[slot]:
            continue
        harm = _harm(lines, slots, aside, order, face)
        if harm >= 0:
            options += 1
            cost = harm + noise * uniform(random) if harm else -aside.standing[face]
            if cost < least:
                best, best_harm, least = face, harm, cost
    return best, best_harm, options


@inlined
def _move_in(lines: SkuTable, slots: SkuTable, aside: SetAside, order: int, face: int) -> None:
    aside.home[order], aside.standing[face] = face, OWED
    for line in owned(lines, order):
        aside.stock[_slot_on(slots, face, lines.sku[line])] -= lines.units[line]
        aside.wanted[lines.sku[line]] -= lines.units[line]


@inlined
def _settle_single(lines: SkuTable, slots: SkuTable, aside: SetAside, order: int) -> None:
    """Take a unit that nobody else wants from an owed face, or else owe every holder a visit."""
    sku = lines.sku[lines.owner_start[order]]
    for entry in of_sku(slots, sku):
        slot = slots.by_sku[entry]
        face = slots.owner[slot]
        if aside.standing[face] == OWED and aside.stock[slot] > aside.wanted[sku]:
            aside.stock[slot] -= 1
            aside.home[order] = face
            return
    for entry in of_sku(slots, sku):
        slot = slots.by_sku[entry]
        if aside.standing[slots.owner[slot]] == KEPT and aside.stock[slot]:
            aside.standing[slots.owner[slot]] = OWED


@kernel
def choose_homes(
    lines: SkuTable, slots: SkuTable, aside: SetAside, random: Generator, noise: float
) -> None:
    """Harmless homes first, then orders that have only one, then the rest."""
    for order in aside.movable:
        first = lines.owner_start[order]
        if lines.owner_start[order + 1] == first + 1 and lines.units[first] == 1:
            aside.home[order] = ANYWHERE
            aside.wanted[lines.sku[first]] -= 1
    for stage in range(3):
        for order in aside.movable:
            if aside.home[order] != SEARCHED:
                continue
            face, harm, options = _choose_home(lines, slots, aside, order, random, noise)
            its_turn = harm == 0 or stage == 2 or (stage == 1 and options == 1)
            if face != NONE and its_turn and (harm == 0 or uniform(random) > noise / 8):
                _move_in(lines, slots, aside, order, face)
    for sole_holders in (True, False):
        for order in aside.movable:
            holders = of_sku(slots, lines.sku[lines.owner_start[order]])
            if aside.home[order] == ANYWHERE and (len(holders) == 1) == sole_holders:
                _settle_single(lines, slots, aside, order)
