"""The orders as the choice of racks sees them.

Orders of one line, which are most, disappear into a table for each SKU of what any supply of it is
worth to them. Only longer orders are still followed one by one.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pileon.solvers.allocation.instance import Instance, Ints, Rows, ints, starts


class Reduced(NamedTuple):
    lines: Rows
    stock: Rows
    wanted_by: Rows
    """For each SKU, the orders of several lines."""
    worth: Ints
    """What each order counts towards the minimum: its units, or 1."""
    table_start: Ints
    table: Ints
    """From a SKU's start on: the most worth among its one-line orders for 0, 1, 2, ... units."""


def reduced(instance: Instance, worth: Ints) -> Reduced:
    lines, skus = instance.lines, len(instance.skus)
    order = lines.row_of_entries()
    ranked = np.lexsort((lines.quantity, lines.column))
    is_alone = (np.diff(lines.start) == 1)[order[ranked]]
    alone, longer = ranked[is_alone], ranked[~is_alone]
    wanted_by = Rows(starts(lines.column[longer], skus), order[longer], lines.quantity[longer])
    ends = starts(lines.column[alone], skus).tolist()
    sizes, worths = lines.quantity[alone].tolist(), worth[order[alone]].tolist()
    tables: dict[tuple[int, ...], list[int]] = {}
    table_start, table = [0], []
    for first, end in pairwise(ends):
        key = tuple(sizes[first:end])
        if key not in tables:
            tables[key] = _most_worth(key, worths[first:end]).tolist()
        table += tables[key]
        table_start.append(len(table))
    return Reduced(lines, instance.stock, wanted_by, worth, ints(table_start), ints(table))


def _most_worth(sizes: tuple[int, ...], worths: list[int]) -> Ints:
    """A knapsack of every capacity."""
    best = np.zeros(sum(sizes) + 1, np.int64)
    for size, worth in zip(sizes, worths, strict=True):
        best[size:] = np.maximum(best[size:], best[:-size] + worth)
    return best
