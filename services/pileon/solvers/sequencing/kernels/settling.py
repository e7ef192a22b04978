"""Giving a home face to each order that one face can fill, so that the search need not see it."""

from typing import NamedTuple

from pileon.solvers.engines.compiled import inlined, kernel
from pileon.solvers.engines.random import Generator, below, uniform
from pileon.solvers.sequencing.kernels.tables import NONE, Rows, Whole, of_sku, owned

SPARE, KEPT, OWED = 0, 1, 2
"""A face's standing. Kept and owed faces hold all that is still needed; an owed face must also be
shown at a moment when a bin is free."""

SEARCHED, ANYWHERE = -1, -2
"""In place of a home: left to the search, or a single unit that is taken from what is left over."""

_MOST_HOMES_TRIED = 256


class Settlement(NamedTuple):
    home: Whole
    standing: Whole
    stock: Whole
    wanted: Whole
    """Per SKU, the units that the searched orders need."""
    movable: Whole
    """The orders that may be given a home, in the order in which they choose."""


@inlined
def _slot_on(slots: Rows, face: int, sku: int) -> int:
    """A face's slots are sorted by SKU."""
    low, high = slots.owner_start[face], slots.owner_start[face + 1]
    while low < high:
        middle = (low + high) // 2
        if slots.sku[middle] == sku:
            return int(middle)
        low, high = (middle + 1, high) if slots.sku[middle] < sku else (low, middle)
    return NONE


@inlined
def _harm(lines: Rows, slots: Rows, settlement: Settlement, order: int, face: int) -> float:
    """How much of what it would take others may want from this face. Negative if it cannot."""
    harm = 0.0
    for line in owned(lines, order):
        sku, units = lines.sku[line], lines.units[line]
        slot = _slot_on(slots, face, sku)
        if slot == NONE or settlement.stock[slot] < units:
            return -1.0
        harm += max(0, min(units, settlement.wanted[sku] - settlement.stock[slot])) / units
    return harm


@inlined
def _choose_home(
    lines: Rows, slots: Rows, settlement: Settlement, order: int, random: Generator, noise: float
) -> tuple[int, float, int]:
    """The least harmful face, its harm, and how many faces could fill the order."""
    best, best_harm, least, options = NONE, 0.0, 1e300, 0
    sku = lines.sku[lines.owner_start[order]]
    holders = len(of_sku(slots, sku))
    first = below(random, holders)
    for turn in range(min(holders, _MOST_HOMES_TRIED)):
        slot = slots.by_sku[slots.sku_start[sku] + (first + turn) % holders]
        face = slots.owner[slot]
        if settlement.standing[face] == SPARE or not settlement.stock[slot]:
            continue
        harm = _harm(lines, slots, settlement, order, face)
        if harm >= 0:
            options += 1
            cost = harm + noise * uniform(random) if harm else -settlement.standing[face]
            if cost < least:
                best, best_harm, least = face, harm, cost
    return best, best_harm, options


@inlined
def _move_in(lines: Rows, slots: Rows, settlement: Settlement, order: int, face: int) -> None:
    settlement.home[order], settlement.standing[face] = face, OWED
    for line in owned(lines, order):
        settlement.stock[_slot_on(slots, face, lines.sku[line])] -= lines.units[line]
        settlement.wanted[lines.sku[line]] -= lines.units[line]


@inlined
def _settle_single(lines: Rows, slots: Rows, settlement: Settlement, order: int) -> None:
    """Take a unit that nobody else wants from an owed face, or else owe every holder a visit."""
    sku = lines.sku[lines.owner_start[order]]
    for entry in of_sku(slots, sku):
        slot = slots.by_sku[entry]
        face = slots.owner[slot]
        if settlement.standing[face] == OWED and settlement.stock[slot] > settlement.wanted[sku]:
            settlement.stock[slot] -= 1
            settlement.home[order] = face
            return
    for entry in of_sku(slots, sku):
        slot = slots.by_sku[entry]
        if settlement.standing[slots.owner[slot]] == KEPT and settlement.stock[slot]:
            settlement.standing[slots.owner[slot]] = OWED


@kernel
def settle(
    lines: Rows, slots: Rows, settlement: Settlement, random: Generator, noise: float
) -> None:
    """Harmless homes first, then orders that have only one, then the rest."""
    for order in settlement.movable:
        first = lines.owner_start[order]
        if lines.owner_start[order + 1] == first + 1 and lines.units[first] == 1:
            settlement.home[order] = ANYWHERE
            settlement.wanted[lines.sku[first]] -= 1
    for stage in range(3):
        for order in settlement.movable:
            if settlement.home[order] != SEARCHED:
                continue
            face, harm, options = _choose_home(lines, slots, settlement, order, random, noise)
            its_turn = harm == 0 or stage == 2 or (stage == 1 and options == 1)
            if face != NONE and its_turn and (harm == 0 or uniform(random) > noise / 8):
                _move_in(lines, slots, settlement, order, face)
    for sole_holders in (True, False):
        for order in settlement.movable:
            holders = of_sku(slots, lines.sku[lines.owner_start[order]])
            if settlement.home[order] == ANYWHERE and (len(holders) == 1) == sole_holders:
                _settle_single(lines, slots, settlement, order)
