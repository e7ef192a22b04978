"""What an export says only once, on the first line of an order or a rack, holds for the rest."""

import re
from itertools import compress, pairwise
from operator import not_

from pileon.files.tables.cells import Cell, is_number
from pileon.files.tables.names import A_BIN, PERHAPS, UNITS_OR_MARK, is_of_a_line
from pileon.files.tables.table import Table, rows_text

_OF_A_WHOLE_ORDER = ("station", "required", "priority", "due", "arrival", "warehouse")
_DATE_OF_CANCELLING = re.compile(r"cancel\w+(at|on|date|time)|datecancel\w+")


def carry_down(table: Table) -> None:
    position = table.used[table.layout.owner][0]
    # A bin that is left empty means stock that has not been put away.
    carried = not lies_in_bins(table) and _carry_ids(table, position)
    if table.layout.owner == "order":
        _inherit(table, carried)
    else:
        for warehouse in table.candidates("warehouse"):
            if table.rank("warehouse", warehouse) < PERHAPS and warehouse != position:
                _carry_ids(table, warehouse)


def lies_in_bins(table: Table) -> bool:
    return "rack" in table and table.rank("rack", table.used["rack"][0]) >= A_BIN


def _carry_ids(table: Table, position: int) -> bool:
    """Where other ids stand on each of their lines, an empty one has been lost, and stays empty."""
    ids = table.cells[position]
    if "" not in ids or any(one == other != "" for one, other in pairwise(ids)):
        return False
    filled = table.cells[position] = _filled(ids)
    rows = [row for row, old, new in zip(table.rows, ids, filled, strict=True) if old != new]
    if rows:
        name = table.header.names[position]
        table.remark(f"took {name!r} from the row above where it is empty: {rows_text(rows)}")
    return bool(rows)


def _filled(cells: list[Cell]) -> list[Cell]:
    above: Cell = ""
    return [above := above if cell == "" else cell for cell in cells]


def _inherit(table: Table, carried: bool) -> None:
    """Fill the columns that only the orders' first rows use, before any such row is set aside."""
    names, ids = table.header.names, table["order"].cells
    lines_own = {
        p
        for field in ("sku", "quantity", "open", "unit", "factor", "lot")
        for p in table.candidates(field)
    }
    gapped = [
        position
        for position, cells in table.cells.items()
        if position not in lines_own and not is_of_a_line(names[position]) and "" in cells
    ]
    if not gapped:
        return
    first_of: dict[Cell, int] = {}
    firsts = list(map(first_of.setdefault, ids, range(len(ids))))
    later = list(map(int.__ne__, firsts, range(len(ids))))
    nested = carried or any(map(is_of_a_line, names))
    for position in gapped:
        cells = table.cells[position]
        if any(compress(cells, later)) or table.key(position).startswith(("line", "item")):
            continue
        always = all(compress(cells, map(not_, later)))
        if _is_the_orders(table, position, nested or always, nested and not carried):
            table.cells[position] = list(map(cells.__getitem__, firsts))


def _is_the_orders(table: Table, position: int, likely: bool, marked: bool) -> bool:
    """A lone mark may be for its line alone, and a number of units always is.

    `likely`: every order has a value, or its id too is given once. `marked`: the headers say which
    columns are the lines'.
    """
    key = table.key(position)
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
