"""Reversals and corrections: a negative row takes back what other rows of the same thing give."""

from decimal import Decimal

from pileon.files.tables.cells import Cell, not_whole
from pileon.files.tables.table import Table, rows_text
from pileon.model.totals import counted


def whole_quantities(table: Table) -> list[int]:
    """Leave only rows with units to pick, and return how many each has."""
    if Decimal in set(map(type, table.quantities)):
        _require_whole(table)
    may_be_empty = table.layout.name == "stock" and max(table.quantities, default=1) > 0
    if not table.options.all_rows and min(table.quantities, default=0) < 0:
        _net(table)
    returns = " (returns)" if table.layout.name == "orders" else ""
    table.set_aside([n < 0 for n in table.quantities], f"with a negative quantity{returns}")
    table.set_aside([n == 0 for n in table.quantities], "with a quantity of zero")
    if not table.rows and not may_be_empty:
        raise table.fault("no row has a quantity above zero")
    return list(map(int, table.quantities))


def _require_whole(table: Table) -> None:
    column = table["quantity"]
    for index, quantity in enumerate(table.quantities):
        if quantity % 1:
            cell = column.cells[index]
            is_own = not any(field in table for field in ("open", "shipped", "blocked", "unit"))
            cause = (
                not_whole(cell)
                if is_own
                else f"the row comes to {quantity:f} units, which is not a whole number"
            )
            raise column.fault(index, cause)


def _net(table: Table) -> None:
    units, owners, skus = table.quantities, table[table.layout.owner].cells, table["sku"].cells
    negative = [index for index, quantity in enumerate(units) if quantity < 0]
    lines: dict[tuple[Cell, Cell], list[int]] = {(owners[n], skus[n]): [] for n in negative}
    for index, line in enumerate(zip(owners, skus, strict=True)):
        if line in lines and units[index] > 0:
            lines[line].append(index)
    details = [table[field].cells for field in ("face", "lot") if field in table]
    touched: set[int] = set()
    for index in negative:
        # A row that names no face or lot may correct any, but first those that name none.
        same = [
            other
            for other in reversed(lines[owners[index], skus[index]])
            if all(cells[index] in ("", cells[other]) for cells in details)
        ]
        same.sort(key=lambda other: any(cells[other] != cells[index] for cells in details))
        for other in same:
            if taken := min(units[other], -units[index]):
                units[other] -= taken
                units[index] += taken
                touched |= {index, other}
    if touched:
        count = counted(len(touched.intersection(negative)), "negative row")
        rows = rows_text([table.rows[index] for index in sorted(touched)])
        table.remark(f"netted {count} with the same {table.layout.owner} and SKU: {rows}")
        table.drop([not quantity and index in touched for index, quantity in enumerate(units)])
