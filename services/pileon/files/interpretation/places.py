"""Where stock lies. A plan takes it only from storage, and only from one warehouse."""

import re

from pileon.files.interpretation.carrying import lies_in_bins
from pileon.files.lookalikes import loosely
from pileon.files.tables.cells import Cell
from pileon.files.tables.layouts import PERHAPS
from pileon.files.tables.options import flag
from pileon.files.tables.profiles import fits, mentions, profile_line, word_lists
from pileon.files.tables.table import Table
from pileon.files.text import listed

PLACE_ON_A_RACK = re.compile(
    r"(?i).{1,2}|.*(\d|top|bottom|upper|lower|middle|left|right|front|back|shelf|level|floor).*"
)
_WORD = re.compile(r"[^\W\d]{2}")
_STEP = re.compile(r"\s*[/>\\]\s*")
_BESIDE = re.compile(r"(.+)/[^/\d]{4,}")


def set_aside_closed_places(stock: Table) -> None:
    """Set aside stock in places such as `Goods In Transit` or `WH/Quarantine/Q1`."""
    closed, rack = stock.header.entries("not_storage"), stock.position("rack")
    kept = [entry for own in stock.options.profile.sections(stock.layout) for entry in own.storage]
    # In Odoo, a place such as WH/Output that lies beside WH/Stock is on the way in or out.
    roots = {root for name in stock["rack"].texts() if (root := _root(name))}
    for position in dict.fromkeys(
        [rack, *stock.candidates("place"), *stock.candidates("warehouse")]
    ):
        names = [] if stock.options.all_rows else stock.column(position).texts()
        # A rack may be called 9010, which as a kind of place is SAP's goods receipt area.
        names = [name for name in names if position != rack or _WORD.search(name)]
        beside = {
            n for n in names if (way := _BESIDE.fullmatch(n)) and way[1] in roots and not _root(n)
        }
        found = [n for n in names if (n in beside or mentions(closed, n)) and not fits(kept, n)]
        if found and position not in stock.settled:
            stock.use("rack" if position == rack else "place", position)
            stock.rule_out(position, found)


def _root(path: str) -> str:
    """The warehouse in a path such as `WH/Stock/K1`, or "" if the path has no such form."""
    steps = _STEP.split(path)
    ends = (n for n in range(1, len(steps)) if fits(word_lists("stock_root"), steps[n]))
    return "/".join(steps[: next(ends, 0)])


def find_warehouses_in_paths(stock: Table) -> None:
    """`WH/Stock/K1` and `CHIC/Stock/K1` show two warehouses, which then get a column."""
    roots: dict[Cell, str] = {}
    for rack in stock["rack"].texts():
        first, *rest = _STEP.split(rack)
        is_named = len(rest) > 1 and len(first) > 2 and first.isalpha()
        roots[rack] = _root(rack) or (first if is_named else "")
    skipped = "" in stock.options.choices(stock.layout).get("warehouse", ())
    if len(set(roots.values()) - {""}) > 1 and not (skipped or stock.named("warehouse")):
        stock.header.candidates["warehouse"][position := len(stock.names)] = 0
        stock.names.append(f"Warehouse in {stock['rack'].header}")
        stock.cells[position] = [roots.get(rack, "") for rack in stock["rack"].cells]


def keep_one_warehouse(orders: Table, stock: Table) -> None:
    """Where one file names a single warehouse, the other's rows for the rest are set aside."""
    if stock.key(stock.position("rack")) == "warehouse":
        return
    held = _warehouses(stock, _stock_column(stock))
    wanted = _warehouses(orders, _orders_column(orders, held))
    for table, own, others in ((stock, held, wanted), (orders, wanted, held)):
        if len(own) < 2 or table.position("warehouse") in table.settled:
            continue
        column, first = table["warehouse"], next(iter(own.values()))
        if len(others) != 1 or not others.keys() <= own.keys():
            raise table.fault(
                f"{column.header!r} holds {listed(own.values())}, and a plan is for one warehouse; "
                f"choose with {flag('--where', column.header, first)}, "
                "or give --column warehouse= if they are one floor"
                + profile_line(f"{table.layout.name}.where", [f"{column.header}={first}"])
            )
        rest = [cell for cell in column.values() if loosely(str(cell)) not in others]
        why = f"whose {column.header!r} is {listed(rest)}, as the other file is for "
        why += listed(others.values())
        table.set_aside(table.having(table.position("warehouse"), rest), why)
    if held and wanted and held.keys().isdisjoint(wanted):
        orders.remark(
            f"{orders['warehouse'].header!r} is {listed(wanted.values())}, but the stock is that "
            f"of {listed(held.values())}"
        )


def _warehouses(table: Table, position: int | None) -> dict[str, Cell]:
    values = [] if position is None else table.use("warehouse", position).values()
    return {loosely(str(cell)): cell for cell in values}


def _stock_column(stock: Table) -> int | None:
    """Of the columns that fit, one that tells warehouses apart, if any does."""
    rack = stock.position("rack")
    fitting = [
        position
        for position in stock.candidates("warehouse")
        if position not in (rack, *stock.header.joins.get(rack, ()))
        and (stock.rank("warehouse", position) < PERHAPS or _holds_buildings(stock, position))
    ]
    several = (position for position in fitting if len(stock.column(position).values()) > 1)
    return next(several, next(iter(fitting), None))


def _holds_buildings(stock: Table, position: int) -> bool:
    """A `Location` may be a slot of the rack, or the building in which the rack stands."""
    slots = any(PLACE_ON_A_RACK.fullmatch(str(cell)) for cell in stock.column(position).values())
    return lies_in_bins(stock) or (not slots and bool(stock.varies_within("rack", position)))


def _orders_column(orders: Table, held: dict[str, Cell]) -> int | None:
    """A `Site` or a `Store` may be where an order came from, unless the stock lies there."""
    for position in orders.candidates("warehouse"):
        names = {loosely(str(cell)) for cell in orders.column(position).values()}
        if names and (orders.rank("warehouse", position) < PERHAPS or names & held.keys()):
            return position
    return None
