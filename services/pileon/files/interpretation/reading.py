"""The steps from two exports to the rows that are to be picked, in their order."""

from pileon.files.interpretation.amounts import Amounts
from pileon.files.interpretation.carrying import carry_down, lies_in_bins
from pileon.files.interpretation.filters import apply_conditions, mind_hidden_rows
from pileon.files.interpretation.free_units import read_free_units
from pileon.files.interpretation.lots import choose_lots
from pileon.files.interpretation.marks import apply_marks
from pileon.files.interpretation.netting import whole_quantities
from pileon.files.interpretation.open_units import read_open_units
from pileon.files.interpretation.rivals import choose_columns
from pileon.files.interpretation.skus import choose_skus
from pileon.files.interpretation.statuses import (
    apply_statuses,
    remark_on_other_statuses,
    remark_on_part_orders,
    require_known_statuses,
    set_aside_closed_places,
)
from pileon.files.interpretation.units import convert_units
from pileon.files.interpretation.warehouses import keep_one_warehouse
from pileon.files.tables.options import flag
from pileon.files.tables.table import Table


def understand(orders: Table, stock: Table) -> tuple[list[int], list[int]]:
    """Leave in each table the rows that count, and return their units.

    Rows are set aside before their numbers are read, so a cancelled line cannot stop a plan.
    """
    tables = orders, stock
    for table in tables:
        choose_columns(table)
        carry_down(table)
    choose_skus(orders, stock)
    choose_lots(orders, stock)
    amounts = [Amounts(table) for table in tables]
    for table in tables:
        _set_aside_non_lines(table)
        mind_hidden_rows(table)
    apply_conditions(tables)
    statuses = [apply_statuses(table) for table in tables]
    counts = [apply_marks(table) for table in tables]
    set_aside_closed_places(stock)
    keep_one_warehouse(orders, stock)
    read_open_units(amounts[0], counts[0])
    read_free_units(amounts[1], counts[1])
    for table, positions, found in zip(tables, statuses, counts, strict=True):
        require_known_statuses(table, positions)
        remark_on_part_orders(table, positions, found)
        remark_on_other_statuses(table)
        _require_owners(table)
    convert_units(tables, amounts)
    return whole_quantities(orders), whole_quantities(stock)


def _set_aside_non_lines(table: Table) -> None:
    if "" in table["sku"].cells:
        pairs = zip(table["sku"].cells, table["quantity"].cells, strict=True)
        table.set_aside([pair == ("", "") for pair in pairs], "with no SKU and no quantity")
        pairs = zip(table["sku"].cells, table["quantity"].cells, strict=True)
        skuless = [not sku and quantity != "0" for sku, quantity in pairs]
        table.set_aside(skuless, f"with no SKU in {table['sku'].header!r}")
    if not table.rows:
        raise table.fault("no row below the header has a SKU and a quantity")
    if lies_in_bins(table):
        why = f"with no {table['rack'].header!r}"
        advice = "name the column of the racks with --column rack=HEADER"
        table.set_aside(table.having(table.used["rack"][0], [""]), why, advice)


def _require_owners(table: Table) -> None:
    column = table[table.layout.owner]
    if "" in column.cells:
        cure = flag("--where", f"{table.layout.name}.{column.header}", sign="!=")
        cause = (
            f"the cell is empty, though other rows each have their id; {cure} leaves such rows out"
        )
        raise column.fault(column.cells.index(""), cause)
