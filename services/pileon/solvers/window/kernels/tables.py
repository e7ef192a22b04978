"""The arrays that the search reads and writes. Orders, SKUs, faces and slots count from 0."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Numbers = NDArray[np.int64]
Reals = NDArray[np.float64]

NONE = -1
RANKS = 48
"""Orders are packed by their worth, rounded to so many ranks."""


class Rows(NamedTuple):
    """Row r holds `units[i]` of `item[i]` for each i from `start[r]` up to `start[r + 1]`."""

    start: Numbers
    item: Numbers
    units: Numbers


class Links(NamedTuple):
    lines: Rows
    """The SKUs of each order. The started orders come first."""
    wanters: Rows
    """The orders that want each SKU."""
    stock: Rows
    """The SKUs on each face."""
    holders: Rows
    """The faces that hold each SKU and may be called."""
    started: int
    bins: int
    most_opened: int
    """Orders in one slot."""


class Worth(NamedTuple):
    """What each thing adds to a window's score, before its slot's discount."""

    line: Reals
    opening: Reals
    """By order."""
    finishing: Reals
    """By order and slot."""
    discount: Reals
    """By slot."""
    cost: Reals
    """Of showing each face."""
    appeal: Reals
    """By face: all that it could give. It guides the search, and is no part of the score."""
    unfinished: float
    """The share of its lines' worth that a new order gets if the window does not finish it."""
    bin_cost: float
    """Of keeping a bin from one slot to the next."""
    bins_first: float
    """The greedy packing divides an order's worth by one and this much for each such slot."""
    must_fill: int
    """So many slots, from the first, have or need a called rack, and so must pick something."""
    empty_cost: float
    """Of each of those that does not."""


class Packing(NamedTuple):
    """Scratch for scoring one window."""

    faces: Numbers
    home: Numbers
    """The first slot that shows the same face, where its stock is kept."""
    left: Numbers
    """By slot and SKU."""
    slots_of: Numbers
    """By SKU: a bit for each slot that has any."""
    open_after: Numbers
    omega: Numbers
    has_delta: Numbers
    opened: Numbers
    picks: Numbers
    """By slot: how many."""
    seen: Numbers
    """By order: the last packing that looked at it."""
    next_in_rank: Numbers
    first_in_rank: Numbers
    counts: Numbers
    """Packings made, and lines looked at."""


class Ways(NamedTuple):
    """Ways to pick orders, as the kernels write them down."""

    spans: Numbers
    """Rows of order, first slot, last slot, and where its picks end."""
    worth: Reals
    picks: Numbers
    """Rows of slot, face, SKU and units."""
    counts: Numbers
    """Of ways and of picks."""


def new_packing(links: Links, slots: int) -> Packing:
    orders, skus = len(links.lines.start) - 1, len(links.wanters.start) - 1
    sizes = (skus, slots, slots, slots, slots, slots, orders, orders, RANKS, 2)
    return Packing(
        np.full(slots, NONE, np.int64),
        np.zeros(slots, np.int64),
        np.zeros((slots, skus), np.int64),
        *(np.zeros(size, np.int64) for size in sizes),
    )


def new_ways(ways: int, picks: int) -> Ways:
    return Ways(
        np.empty((ways, 4), np.int64),
        np.empty(ways),
        np.empty((picks, 4), np.int64),
        np.zeros(2, np.int64),
    )
