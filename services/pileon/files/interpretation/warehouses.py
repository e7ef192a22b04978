"""One plan is for one warehouse: no robot brings a rack from another."""

import re

from pileon.files.interpretation.carrying import lies_in_bins
from pileon.files.interpretation.marks import is_blank
from pileon.files.lookalikes import loosely
from pileon.files.tables.cells import Cell
from pileon.files.tables.names import PERHAPS
from pileon.files.tables.options import flag
from pileon.files.tables.table import Table, listed

_PLACE_ON_A_RACK = re.compile(
    r"(?i).{1,2}|.*(\d|top|bottom|upper|lower|middle|left|right|front|back|shelf|level|floor).*"
)


def keep_one_warehouse(orders: Table, stock: Table) -> None:
    """Where one file names a single warehouse, the other's rows for the rest are set aside."""
    if stock.key(stock.used["rack"][0]) == "warehouse":
        return
    held = _warehouses(stock, _stock_column(stock))
    wanted = _warehouses(orders, _orders_column(orders, held))
    for table, own, others in ((stock, held, wanted), (orders, wanted, held)):
        if len(own) < 2 or table.used["warehouse"][0] in table.settled:
            continue
        column = table["warehouse"]
        if len(others) != 1 or not others.keys() <= own.keys():
            raise table.fault(
                f"{column.header!r} holds {listed(own.values())}, and a plan is for one warehouse; "
                f"choose with {flag('--where', column.header, next(iter(own.values())))}, "
                "or give --column warehouse= if they are one floor"
            )
        rest = [cell for cell in column.values() if _name(cell) in own.keys() - others.keys()]
        why = f"whose {column.header!r} is {listed(rest)}, as the other file is for "
        why += listed(others.values())
        table.set_aside(table.having(table.used["warehouse"][0], rest), why)
    if held and wanted and held.keys().isdisjoint(wanted):
        orders.remark(
            f"{orders['warehouse'].header!r} is {listed(wanted.values())}, but the stock is that "
            f"of {listed(held.values())}"
        )


def _name(cell: Cell) -> str:
    return loosely(str(cell))


def _warehouses(table: Table, position: int | None) -> dict[str, Cell]:
    if position is None:
        return {}
    values = table.use("warehouse", position).values()
    found: dict[str, Cell] = {}
    for cell in values:
        if not is_blank(cell):
            found.setdefault(_name(cell), cell)
    return found


def _stock_column(stock: Table) -> int | None:
    """Of the columns that fit, one that tells warehouses apart, if any does."""
    fitting = [
        position
        for position in stock.candidates("warehouse")
        if position not in stock.used["rack"]
        and (stock.rank("warehouse", position) < PERHAPS or _holds_buildings(stock, position))
    ]
    several = (position for position in fitting if len(stock.column(position).values()) > 1)
    return next(several, next(iter(fitting), None))


def _holds_buildings(stock: Table, position: int) -> bool:
    """A `Location` may be a slot of the rack, or where the rack stands."""
    column, racks = stock.column(position), stock["rack"].cells
    if lies_in_bins(stock):
        return True
    if any(_PLACE_ON_A_RACK.fullmatch(str(cell)) for cell in column.values()):
        return False
    places = {pair for pair in zip(racks, column.cells, strict=True) if pair[1] != ""}
    return len(places) > len({rack for rack, _ in places})


def _orders_column(orders: Table, held: dict[str, Cell]) -> int | None:
    """A `Site` or a `Store` may be where an order came from, unless the stock lies there."""
    for position in orders.candidates("warehouse"):
        names = set(map(_name, orders.column(position).values()))
        if names and (orders.rank("warehouse", position) < PERHAPS or names & held.keys()):
            return position
    return None
