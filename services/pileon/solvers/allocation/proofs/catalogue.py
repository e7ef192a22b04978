"""Every set of faces of one size that can fill a station, and the cheapest loads among them."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from pileon.model import Deadline
from pileon.solvers.allocation.instance import Instance, Rows, ints, starts
from pileon.solvers.allocation.proofs.kernels import (
    Catalogue,
    Offers,
    Reals,
    Tables,
    Walk,
    find_offers,
    list_sets,
)

MOST_INDEX = int(np.iinfo(np.int16).max)
"""A catalogue numbers its orders, SKUs and faces in two bytes."""

_BLOCKS = 64


class Load(NamedTuple):
    """Faces and orders for one station."""

    price: float
    faces: list[int]
    orders: list[int]


def catalogue_of(
    instance: Instance, size: int, quota: int, most_entries: int, deadline: Deadline
) -> Catalogue | None:
    """`None` if it would take more entries or more time than there is."""
    lines, skus, orders = instance.lines, len(instance.skus), len(instance.orders)
    by_sku = np.lexsort((lines.quantity, lines.column))
    wanted_by = Rows(
        starts(lines.column, skus), lines.row_of_entries()[by_sku], lines.quantity[by_sku]
    )
    tables = Tables(lines, instance.stock, wanted_by)
    walk = Walk(
        faces=np.zeros(size, np.int64),
        supply=np.zeros(skus, np.int64),
        demand=np.zeros(skus, np.int64),
        lines_missing=np.diff(lines.start),
        covered=np.zeros(orders, np.int64),
        covered_count=np.zeros(size + 1, np.int64),
        contested_sku=np.zeros(orders, np.int64),
    )
    room, count = _empty(most_entries // quota, size, most_entries), 0
    for first in range(len(instance.faces)):
        count = list_sets(tables, walk, first, quota, room, count)
        if count < 0 or deadline.expired():
            return None
    return Catalogue(room.faces[:count], room.start[: count + 1], room.entries[: room.start[count]])


class Prices(NamedTuple):
    faces: Reals
    orders: Reals


def cheap_loads(catalogue: Catalogue, quota: int, prices: Prices, below: float) -> list[Load]:
    """A varied few of the loads that cost less than `below`, with the cheapest among them."""
    return [
        Load(float(price), catalogue.faces[number].tolist(), orders.tolist())
        for price, number, orders in zip(
            *_offers(catalogue, quota, prices, below, _BLOCKS), strict=True
        )
        if price < below
    ]


def narrowed(catalogue: Catalogue, prices: Prices, below: Mapping[int, float]) -> Catalogue:
    """The sets that have a load, of any quota, that costs less than that quota's limit."""
    kept = np.zeros(len(catalogue.faces), np.bool_)
    for quota, limit in below.items():
        kept |= _offers(catalogue, quota, prices, limit, len(kept)).price < limit
    lengths = np.diff(catalogue.start)
    start = np.concatenate((ints([0]), lengths[kept].cumsum()))
    return Catalogue(catalogue.faces[kept], start, catalogue.entries[np.repeat(kept, lengths)])


def _offers(catalogue: Catalogue, quota: int, prices: Prices, below: float, blocks: int) -> Offers:
    offers = Offers(
        np.full(blocks, below), np.zeros(blocks, np.int64), np.zeros((blocks, quota), np.int16)
    )
    find_offers(catalogue, *prices, offers, np.zeros(len(prices.orders), np.int64))
    return offers


def warm_up() -> None:
    """Compile the kernels, or load them from the cache."""
    one = Rows(ints([0, 1]), ints([0]), ints([1]))
    walk = Walk(*(ints([0, 0]) for _ in Walk._fields))
    catalogue = _empty(1, 1, 1)
    list_sets(Tables(one, one, one), walk, 0, 1, catalogue, 0)
    cheap_loads(catalogue, 1, Prices(np.zeros(1), np.zeros(1)), 0.0)


def _empty(sets: int, size: int, entries: int) -> Catalogue:
    return Catalogue(
        np.zeros((sets, size), np.int16),
        np.zeros(sets + 1, np.int64),
        np.zeros((entries, 3), np.int16),
    )
