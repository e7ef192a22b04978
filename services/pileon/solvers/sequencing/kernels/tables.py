"""Orders and stock as flat arrays. A *slot* is the stock of one SKU on one face."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pileon.solvers.engines.compiled import inlined, kernel

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

NONE = -1


class SkuTable(NamedTuple):
    """Order lines, or slots. Their owners are orders, or faces."""

    owner: Ints
    sku: Ints
    units: Ints
    owner_start: Ints
    by_sku: Ints
    sku_start: Ints


def rows(owner: Ints, sku: Ints, units: Ints, owners: int, skus: int) -> SkuTable:
    """Index rows that are sorted by their owner."""
    table = SkuTable(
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
def owned(table: SkuTable, owner: int) -> range:
    return range(table.owner_start[owner], table.owner_start[owner + 1])


@inlined
def of_sku(table: SkuTable, sku: int) -> range:
    """Where `by_sku` lists the rows of an SKU."""
    return range(table.sku_start[sku], table.sku_start[sku + 1])


@kernel
def _index(table: SkuTable) -> None:
    for row in range(len(table.sku)):
        table.owner_start[table.owner[row] + 1] += 1
        table.sku_start[table.sku[row]] += 1
    for starts in (table.owner_start, table.sku_start):
        for index in range(1, len(starts)):
            starts[index] += starts[index - 1]
    for row in range(len(table.sku) - 1, -1, -1):
        table.sku_start[table.sku[row]] -= 1
        table.by_sku[table.sku_start[table.sku[row]]] = row
