"""What an export says only once, on the first line of an order or a rack, holds for the rest."""

import re
from itertools import compress, pairwise
from operator import not_

from pileon.files.tables.cells import Cell, is_number
from pileon.files.tables.layouts import A_BIN, PERHAPS, SIZES, UNITS_OR_MARK
from pileon.files.tables.profiles import OF_A_LINE, common, fits
from pileon.files.tables.table import Table
from pileon.files.text import rows_text

_OF_A_WHOLE_ORDER = ("station", "required", "priority", "due", "arrival", "warehouse")
_OF_A_LINE = ("sku", "quantity", "open", "unit", "factor", "lot", "description", "parent", *SIZES)
_DATE_OF_CANCELLING = re.compile(r"cancel\w+(at|on|date|time)|datecancel\w+")


def carry_down(table: Table) -> set[int]:
    """Fill the gaps, and return the rows that took their order or rack from a row above."""
    position = table.position(table.layout.owner)
    # A bin that is left empty means stock that has not been put away.
    carried = set() if lies_in_bins(table) else _carry_ids(table, position)
    if "order" in table:
        _inherit(table, bool(carried))
    for warehouse in table.candidates("warehouse") if "rack" in table else ():
        if table.rank("warehouse", warehouse) < PERHAPS and warehouse != position:
            _carry_ids(table, warehouse)
    return carried


def lies_in_bins(table: Table) -> bool:
    if "rack" not in table or table.named("rack"):
        return False
    return fits(common().columns["rack"][A_BIN:], table["rack"].header)


def _carry_ids(table: Table, position: int) -> set[int]:
    """Where other ids stand on each of their lines, an empty one has been lost, and stays empty."""
    ids = table.cells[position]
    if all(ids) or any(one == other != "" for one, other in pairwise(ids)):
        return set()
    filled = table.cells[position] = _filled(ids)
    rows = [row for row, old, new in zip(table.rows, ids, filled, strict=True) if old != new]
    if rows:
        name = table.names[position]
        table.remark(f"took {name!r} from the row above where it is empty: {rows_text(rows)}")
    return set(rows)


def _filled(cells: list[Cell]) -> list[Cell]:
    above: Cell = ""
    return [above := above if cell == "" else cell for cell in cells]


def _inherit(table: Table, carried: bool) -> None:
    """Fill the columns that only the orders' first rows use, before any such row is set aside."""
    names, ids = table.names, table["order"].cells
    lines_own = {position for field in _OF_A_LINE for position in table.candidates(field)}
    gapped = [
        position
        for position, cells in table.cells.items()
        if position not in lines_own and not OF_A_LINE.search(names[position]) and not all(cells)
    ]
    if not gapped:
        return
    first_of: dict[Cell, int] = {}
    firsts = list(map(first_of.setdefault, ids, range(len(ids))))
    later = list(map(int.__ne__, firsts, range(len(ids))))
    nested = carried or any(map(OF_A_LINE.search, names))
    # eBay heads an order of several lines with a row that names no product.
    products = [table.cells[p] for p in table.candidates("sku") + table.candidates("description")]
    headings = {
        first for first in set(compress(firsts, later)) if not any(p[first] for p in products)
    }
    for position in gapped:
        cells = table.cells[position]
        only_first = not any(compress(cells, later))
        likely = nested or all(compress(cells, map(not_, later)))
        if only_first and _is_the_orders(table, position, likely, nested and not carried):
            table.cells[position] = list(map(cells.__getitem__, firsts))
        elif headings:
            pairs = zip(cells, firsts, strict=True)
            table.cells[position] = [own or (cells[n] if n in headings else "") for own, n in pairs]


def _is_the_orders(table: Table, position: int, likely: bool, marked: bool) -> bool:
    """A lone mark may be for its line alone, and a number of units always is.

    `likely`: every order has a value, or its id too is given once. `marked`: the headers say which
    columns are the lines'.
    """
    key = table.key(position)
    if key.startswith(("line", "item")):
        return False
    if marked or key.startswith("order"):
        return True
    if any(position in table.candidates(field) for field in _OF_A_WHOLE_ORDER):
        return True
    for field in ("cancelled", "shipped"):
        may_count = (
            position in table.candidates(field) and table.rank(field, position) <= UNITS_OR_MARK
        )
        if may_count and all(map(is_number, table.column(position).values())):
            return False
    return likely or bool(_DATE_OF_CANCELLING.fullmatch(key))
