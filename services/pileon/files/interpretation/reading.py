"""The steps from two exports to the rows that are to be picked, in their order."""

from pileon.files.interpretation import lines, places, statuses
from pileon.files.interpretation.carrying import carry_down, lies_in_bins
from pileon.files.interpretation.columns import choose_columns, choose_skus
from pileon.files.interpretation.filters import apply_conditions, mind_hidden_rows
from pileon.files.interpretation.lots import choose_lots
from pileon.files.interpretation.marks import apply_marks
from pileon.files.interpretation.netting import keep_whole_quantities
from pileon.files.interpretation.quantities import Quantities
from pileon.files.interpretation.units import convert_units
from pileon.files.tables.options import flag
from pileon.files.tables.table import Table


def interpret(orders: Table, stock: Table) -> None:
    """Leave in each table the rows that count, with their quantities in whole pieces.

    Rows are set aside before their numbers are read, so a cancelled line cannot stop a plan.
    """
    tables = orders, stock
    for table in tables:
        choose_columns(table)
    carried, _ = map(carry_down, tables)
    choose_skus(orders, stock)
    choose_lots(orders, stock)
    places.find_warehouses_in_paths(stock)
    ordered, held = map(Quantities, tables)
    for table in tables:
        _set_aside_non_lines(table, carried)
        mind_hidden_rows(table)
    apply_conditions(tables)
    families = lines.find_families(orders)
    status_columns = [statuses.apply_statuses(table) for table in tables]
    counts = [apply_marks(table) for table in tables]
    places.set_aside_closed_places(stock)
    places.keep_one_warehouse(orders, stock)
    ordered.keep_open_units(counts[0])
    held.keep_free_units(counts[1])
    if families:
        lines.keep_one_generation(orders, families, ordered.of(orders["quantity"]))
    for table, columns, found in zip(tables, status_columns, counts, strict=True):
        statuses.require_known_statuses(table, columns)
        statuses.remark_on_part_orders(table, columns, found)
        _require_owners(table)
    convert_units([ordered, held])
    for table in tables:
        keep_whole_quantities(table)


def _set_aside_non_lines(table: Table, carried: set[int]) -> None:
    if not any(table["sku"].distinct):
        raise table.fault("no row below the header has a SKU and a quantity")
    if "order" in table:
        lines.name_goods_without_sku(table, carried)
    if "" in table["sku"].distinct:
        pairs = zip(table["sku"].cells, table["quantity"].cells, strict=True)
        table.set_aside([pair == ("", "") for pair in pairs], "with no SKU and no quantity")
        pairs = zip(table["sku"].cells, table["quantity"].cells, strict=True)
        skuless = [not sku and quantity != "0" for sku, quantity in pairs]
        table.set_aside(skuless, f"with no SKU in {table['sku'].header!r}")
    if lies_in_bins(table):
        why = f"with no {table['rack'].header!r}"
        advice = "name the column of the racks with --column rack=HEADER"
        table.set_aside(table.having(table.position("rack"), [""]), why, advice)


def _require_owners(table: Table) -> None:
    column = table[owner := table.layout.owner]
    if column.distinct == [""]:
        cure = f"name the column that has the ids with --column {owner}=HEADER"
        raise table.fault(f"the whole column {column.header!r} is empty; {cure}")
    if "" in column.distinct:
        cure = flag("--where", f"{table.layout.name}.{column.header}", sign="!=")
        cause = f"the cell is empty, though other rows have their id; {cure} leaves such rows out"
        raise column.fault(column.cells.index(""), cause)
