"""Compiled loops over every small set of faces: which can fill a station, and at what price."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pileon.solvers.allocation.instance import Ints, Rows
from pileon.solvers.engines.compiled import inlined, kernel

Reals = NDArray[np.float64]
Small = NDArray[np.int16]

UNCONTESTED = -1
ORDER, SKU, ROOM = 0, 1, 2
"""An entry: a covered order, the SKU that it competes for, and how many of those rivals fit."""


class Tables(NamedTuple):
    lines: Rows
    stock: Rows
    wanted_by: Rows
    """The orders of each SKU, smallest quantity first."""


class Catalogue(NamedTuple):
    """Sets of faces of one size. Set `i` has the entries from `start[i]` up to `start[i + 1]`."""

    faces: Small
    start: Ints
    entries: Small


class Walk(NamedTuple):
    """The set in hand."""

    faces: Ints
    supply: Ints
    demand: Ints
    lines_missing: Ints
    covered: Ints
    """Orders that the set could fill, each taken alone."""
    covered_count: Ints
    """By the number of faces added."""
    contested_sku: Ints


class Offers(NamedTuple):
    """The cheapest load in each block of a catalogue."""

    price: Reals
    set_number: Ints
    orders: Small


@kernel
def list_sets(
    tables: Tables, walk: Walk, first: int, quota: int, catalogue: Catalogue, count: int
) -> int:
    """Add the sets that begin with face `first` and can fill `quota` orders.

    Returns the new count of sets, or -1 if the catalogue is full.
    """
    size, face_count = catalogue.faces.shape[1], len(tables.stock.start) - 1
    depth, face = 0, first
    while True:
        if depth < size and face < face_count:
            _add_face(tables, walk, depth, face)
            depth, face = depth + 1, face + 1
            if depth == size and walk.covered_count[size] >= quota:
                count = _record(tables, walk, quota, catalogue, count)
                if count < 0:
                    return count
        else:
            depth -= 1
            _remove_face(tables, walk, walk.faces[depth])
            face = walk.faces[depth] + 1
            if depth == 0:
                return count


@inlined
def _add_face(tables: Tables, walk: Walk, depth: int, face: int) -> None:
    stock, wanted_by = tables.stock, tables.wanted_by
    count = walk.covered_count[depth]
    for entry in range(stock.start[face], stock.start[face + 1]):
        sku = stock.column[entry]
        before = walk.supply[sku]
        walk.supply[sku] = after = before + stock.quantity[entry]
        for line in range(wanted_by.start[sku], wanted_by.start[sku + 1]):
            if before < wanted_by.quantity[line] <= after:
                order = wanted_by.column[line]
                walk.lines_missing[order] -= 1
                if walk.lines_missing[order] == 0:
                    walk.covered[count] = order
                    count += 1
    walk.faces[depth], walk.covered_count[depth + 1] = face, count


@inlined
def _remove_face(tables: Tables, walk: Walk, face: int) -> None:
    stock, wanted_by = tables.stock, tables.wanted_by
    for entry in range(stock.start[face], stock.start[face + 1]):
        sku = stock.column[entry]
        before = walk.supply[sku]
        walk.supply[sku] = after = before - stock.quantity[entry]
        for line in range(wanted_by.start[sku], wanted_by.start[sku + 1]):
            if after < wanted_by.quantity[line] <= before:
                walk.lines_missing[wanted_by.column[line]] += 1


@inlined
def _record(tables: Tables, walk: Walk, quota: int, catalogue: Catalogue, count: int) -> int:
    size = catalogue.faces.shape[1]
    begin, covered = catalogue.start[count], int(walk.covered_count[size])
    if count == len(catalogue.faces) or begin + covered > len(catalogue.entries):
        return -1
    _count_demand(tables, walk, covered, 1)
    for place in range(covered):
        walk.contested_sku[walk.covered[place]] = _most_overdrawn(tables, walk, walk.covered[place])
    _count_demand(tables, walk, covered, -1)
    fitting = 0
    for place in range(covered):
        order = walk.covered[place]
        sku = walk.contested_sku[order]
        room, fits = (1, True) if sku == UNCONTESTED else _room(tables, walk, sku, order)
        fitting += fits
        catalogue.entries[begin + place, ORDER] = order
        catalogue.entries[begin + place, SKU] = sku
        catalogue.entries[begin + place, ROOM] = room
    if fitting < quota:
        return count
    for place in range(size):
        catalogue.faces[count, place] = walk.faces[place]
    catalogue.start[count + 1] = begin + covered
    return count + 1


@inlined
def _count_demand(tables: Tables, walk: Walk, covered: int, sign: int) -> None:
    lines = tables.lines
    for place in range(covered):
        order = walk.covered[place]
        for line in range(lines.start[order], lines.start[order + 1]):
            walk.demand[lines.column[line]] += sign * lines.quantity[line]


@inlined
def _most_overdrawn(tables: Tables, walk: Walk, order: int) -> int:
    """Letting an order compete for one SKU only is a relaxation that a greedy choice solves."""
    worst, most = UNCONTESTED, 0
    for line in range(tables.lines.start[order], tables.lines.start[order + 1]):
        sku = tables.lines.column[line]
        if walk.demand[sku] - walk.supply[sku] > most:
            worst, most = sku, walk.demand[sku] - walk.supply[sku]
    return worst


@inlined
def _room(tables: Tables, walk: Walk, sku: int, order: int) -> tuple[int, bool]:
    """How many of the rivals for a SKU fit, smallest first, and whether this order is one."""
    wanted_by, left, room, fits = tables.wanted_by, walk.supply[sku], 0, False
    for line in range(wanted_by.start[sku], wanted_by.start[sku + 1]):
        rival = wanted_by.column[line]
        if walk.lines_missing[rival] == 0 and walk.contested_sku[rival] == sku:
            left -= wanted_by.quantity[line]
            if left < 0:
                break
            room, fits = room + 1, fits or rival == order
    return room, fits


@kernel
def find_offers(
    catalogue: Catalogue, face_price: Reals, order_price: Reals, offers: Offers, scratch: Ints
) -> None:
    """Lower each block's price to that of its cheapest load, where that is below it."""
    sets, blocks, quota = len(catalogue.faces), len(offers.price), offers.orders.shape[1]
    for block in range(blocks):
        for number in range(sets * block // blocks, sets * (block + 1) // blocks):
            price = 0.0
            for place in range(catalogue.faces.shape[1]):
                price += face_price[catalogue.faces[number, place]]
            if price + _at_least(catalogue, number, order_price, quota) >= offers.price[block]:
                continue
            price += _cheapest_orders(catalogue, number, order_price, quota, scratch)
            if price < offers.price[block]:
                offers.price[block], offers.set_number[block] = price, number
                for place in range(quota):
                    offers.orders[block, place] = catalogue.entries[scratch[place], ORDER]


@inlined
def _at_least(catalogue: Catalogue, number: int, order_price: Reals, quota: int) -> float:
    """A quick bound on `_cheapest_orders`, which spares most sets the sorting."""
    begin, end = catalogue.start[number], catalogue.start[number + 1]
    total = dearest = 0.0
    for entry in range(begin, end):
        price = order_price[catalogue.entries[entry, ORDER]]
        total, dearest = total + price, max(dearest, price)
    return max(0.0, total - float(end - begin - quota) * dearest)


@inlined
def _cheapest_orders(
    catalogue: Catalogue, number: int, order_price: Reals, quota: int, chosen: Ints
) -> float:
    """The price of a set's cheapest `quota` orders, whose entries are left first in `chosen`."""
    entries, begin = catalogue.entries, catalogue.start[number]
    count = catalogue.start[number + 1] - begin
    for place in range(count):
        price, slot = order_price[entries[begin + place, ORDER]], place
        while slot > 0 and order_price[entries[chosen[slot - 1], ORDER]] > price:
            chosen[slot] = chosen[slot - 1]
            slot -= 1
        chosen[slot] = begin + place
    total, taken = 0.0, 0
    for place in range(count):
        entry, rivals = chosen[place], 0
        if entries[entry, SKU] != UNCONTESTED:
            for earlier in range(taken):
                rivals += entries[chosen[earlier], SKU] == entries[entry, SKU]
        if rivals < entries[entry, ROOM]:
            chosen[taken] = entry
            total, taken = total + order_price[entries[entry, ORDER]], taken + 1
            if taken == quota:
                return float(total)
    return math.inf
