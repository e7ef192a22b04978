"""Rows of an order that are not plain lines: those with no SKU, and parents with their children."""

from collections.abc import Collection
from decimal import Decimal

from pileon.files.interpretation.quantities import Amount
from pileon.files.lookalikes import loosely
from pileon.files.tables.cells import Cell, is_number
from pileon.files.tables.profiles import fits, word_lists
from pileon.files.tables.table import Table
from pileon_contracts.shapes import MAX_ID_LENGTH

Families = dict[int, tuple[int, bool]]
"""For the row of each child line: its parent's row, and whether the two have the same SKU."""


def name_goods_without_sku(orders: Table, carried: Collection[int]) -> None:
    """Give such goods a SKU that no rack holds, so that the plan leaves their order out by name.

    A fee or a tip is not goods. Nor is a row of sums, which has no description or, if the file
    has no descriptions, is among the `carried` rows that had no order id.
    """
    if "" not in orders["sku"].distinct or orders.options.all_rows:
        return
    texts = next((orders.cells[each] for each in orders.candidates("description")), None)
    skus, units, ids = list(orders["sku"].cells), orders["quantity"].cells, orders["order"].cells
    for index, row in enumerate(orders.rows):
        if skus[index] == "" and is_number(units[index]) and ids[index] != "":
            text = str(texts[index]) if texts else "" if row in carried else f"row {row}"
            if text and not fits(word_lists("fee"), text):
                skus[index] = f"(no SKU) {text}"[:MAX_ID_LENGTH]
    orders.cells[orders.position("sku")] = skus


def find_families(orders: Table) -> Families:
    """Magento, for one, has a row for a product and another for its chosen variant or its parts."""
    for parent in orders.candidates("parent")[:1]:
        for line in orders.candidates("line") if orders.column(parent).values() else ():
            ids, rows, skus = orders["order"].cells, orders.rows, orders["sku"].cells
            index_of = {key: n for n, key in enumerate(_keys(ids, orders.cells[line])) if key[1]}
            parents = enumerate(map(index_of.get, _keys(ids, orders.cells[parent])))
            if pairs := [(n, up) for n, up in parents if up is not None and up != n]:
                orders.use("line", line)
                orders.use("parent", parent)
                return {rows[n]: (rows[up], skus[n] == skus[up]) for n, up in pairs}
    return {}


def _keys(orders: list[Cell], lines: list[Cell]) -> list[tuple[Cell, str]]:
    return [(order, loosely(str(line))) for order, line in zip(orders, lines, strict=True)]


def keep_one_generation(orders: Table, families: Families, ordered: list[Amount | None]) -> None:
    """Keep a bundle's parts, as far as the bundle is still open, and drop a line's duplicate.

    `ordered` holds each row's quantity before what has been shipped was taken off.
    """
    index_of = {row: index for index, row in enumerate(orders.rows)}
    repeats = {row for row, (up, same) in families.items() if same or up not in index_of}
    for row, (up, _) in families.items():
        if row in index_of and row not in repeats and (whole := ordered[index_of[up]]):
            child, left = index_of[row], orders.quantities[index_of[up]]
            orders.quantities[child] = min(
                orders.quantities[child], Decimal(ordered[child] or 0) * left / whole
            )
    bundles = {up for up, same in families.values() if not same}
    orders.set_aside([row in repeats for row in orders.rows], "for which a parent row stands")
    orders.set_aside([row in bundles for row in orders.rows], "whose parts have rows of their own")
