"""The arrays that the search reads and writes. Orders, SKUs, faces and visits count from 0."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Numbers = NDArray[np.int64]
Reals = NDArray[np.float64]

NONE = -1
RANKS = 48
"""Orders are packed by their prize, which is rounded to this many ranks."""


class Rows(NamedTuple):
    """Row r holds `units[i]` of `item[i]` for each i from `start[r]` up to `start[r + 1]`."""

    start: Numbers
    item: Numbers
    units: Numbers


class Links(NamedTuple):
    """Which orders want which SKUs, and which faces hold them."""

    lines: Rows
    """The SKUs of each order. The started orders come first."""
    orders: Rows
    """The orders that want each SKU."""
    stock: Rows
    """The SKUs on each face."""
    holders: Rows
    """The faces that hold each SKU and may be called."""
    started: int
    bins: int
    most_opened: int
    """The most orders that one visit opens."""


class Objective(NamedTuple):
    """What each thing adds to a window's score, before its visit's discount."""

    line: Reals
    """The prize for picking each line."""
    opening: Reals
    """The prize for opening each order."""
    finishing: Reals
    """The prize for finishing each order at each visit."""
    discount: Reals
    """The factor on each visit."""
    cost: Reals
    """The cost of showing each face."""
    appeal: Reals
    """All the prizes that each face could give. It guides the search, and is not in the score."""
    usual_visit: float
    """The cost of a usual visit, which sets the scale of everything else."""
    unfinished: float
    """The share of its lines' prizes that a new order gets if the window does not finish it."""
    bin_cost: float
    """The cost of keeping a bin from one visit to the next."""
    bins_first: float
    """The greedy packing divides an order's prize by one plus this much for each such visit."""
    must_fill: int
    """This many visits, from the first, have or need a called rack, and so must pick something."""
    empty_cost: float
    """The cost of each of those visits that picks nothing."""


class Packing(NamedTuple):
    """The working memory for scoring one window."""

    faces: Numbers
    home: Numbers
    """The first visit that shows the same face, where its stock is kept."""
    left: Numbers
    """The units that are left, by visit and SKU."""
    visits_of: Numbers
    """For each SKU, a bit for each visit whose face holds it."""
    open_after: Numbers
    omega: Numbers
    has_delta: Numbers
    opened: Numbers
    picks: Numbers
    """How many picks each visit has."""
    seen: Numbers
    """For each order, the last packing that looked at it."""
    next_in_rank: Numbers
    first_in_rank: Numbers
    counts: Numbers
    """How many packings have been made, and how many lines looked at."""


class Patterns(NamedTuple):
    """Pick patterns, as the kernels write them down."""

    spans: Numbers
    """Rows of order, first visit, last visit, and where its picks end."""
    prize: Reals
    picks: Numbers
    """Rows of visit, face, SKU and units."""
    counts: Numbers
    """How many patterns and how many picks have been written."""


def new_packing(links: Links, visits: int) -> Packing:
    orders, skus = len(links.lines.start) - 1, len(links.orders.start) - 1
    sizes = (skus, visits, visits, visits, visits, visits, orders, orders, RANKS, 2)
    return Packing(
        np.full(visits, NONE, np.int64),
        np.zeros(visits, np.int64),
        np.zeros((visits, skus), np.int64),
        *(np.zeros(size, np.int64) for size in sizes),
    )


def new_patterns(patterns: int, picks: int) -> Patterns:
    return Patterns(
        np.empty((patterns, 4), np.int64),
        np.empty(patterns),
        np.empty((picks, 4), np.int64),
        np.zeros(2, np.int64),
    )
