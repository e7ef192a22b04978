"""Reversals and corrections: a negative row takes back what other rows of the same thing give."""

from decimal import Decimal

from pileon.files.tables.cells import Cell, not_whole
from pileon.files.tables.table import Table
from pileon.files.text import rows_text
from pileon.model.totals import counted


def keep_whole_quantities(table: Table) -> None:
    """Leave only the rows with units to pick, each with an `int` for its quantity."""
    if Decimal in set(map(type, table.quantities)):
        # Three thirds of a box must be one box.
        table.quantities = [round(Decimal(quantity), 9) for quantity in table.quantities]
        _require_whole(table)
        table.quantities = list(map(int, table.quantities))
    distinct = set(table.quantities) or {1}
    if min(distinct) < 0 and not table.options.all_rows:
        _net(table)
    if min(distinct) <= 0:
        returns = " (returns)" if "order" in table else ""
        table.set_aside([n < 0 for n in table.quantities], f"with a negative quantity{returns}")
        table.set_aside([n == 0 for n in table.quantities], "with a quantity of zero")
    if not table.rows and ("order" in table or max(distinct) <= 0):
        raise table.fault("no row has a quantity above zero")


def _require_whole(table: Table) -> None:
    column = table["quantity"]
    for index, quantity in enumerate(table.quantities):
        if quantity % 1:
            is_own = not any(field in table for field in ("open", "shipped", "blocked", "unit"))
            sum_ = f"the row comes to {float(quantity):g} units, which is not a whole number"
            raise column.fault(index, not_whole(column.cells[index]) if is_own else sum_)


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
