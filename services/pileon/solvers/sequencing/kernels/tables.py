"""Orders and stock as flat arrays. A *slot* is the stock of one SKU on one face."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pileon.solvers.engines.compiled import inlined, kernel

Whole = NDArray[np.int64]
Real = NDArray[np.float64]

NONE = -1


class Rows(NamedTuple):
    """Order lines, or slots. Their owners are orders, or faces."""

    owner: Whole
    sku: Whole
    units: Whole
    owner_start: Whole
    by_sku: Whole
    sku_start: Whole


def rows(owner: Whole, sku: Whole, units: Whole, owners: int, skus: int) -> Rows:
    """Index rows that are sorted by their owner."""
    table = Rows(
        owner,
        sku,
        units,
        np.zeros(owners + 1, np.int64),
        np.empty(len(sku), np.int64),
        np.zeros(skus + 1, np.int64),
    )
    _index(table)
    return table


@inlined
def owned(table: Rows, owner: int) -> range:
    return range(table.owner_start[owner], table.owner_start[owner + 1])


@inlined
def of_sku(table: Rows, sku: int) -> range:
    """Where `by_sku` lists the rows of an SKU."""
    return range(table.sku_start[sku], table.sku_start[sku + 1])


@kernel
def _index(table: Rows) -> None:
    for row in range(len(table.sku)):
        table.owner_start[table.owner[row] + 1] += 1
        table.sku_start[table.sku[row]] += 1
    for starts in (table.owner_start, table.sku_start):
        for index in range(1, len(starts)):
            starts[index] += starts[index - 1]
    for row in range(len(table.sku) - 1, -1, -1):
        table.sku_start[table.sku[row]] -= 1
        table.by_sku[table.sku_start[table.sku[row]]] = row
