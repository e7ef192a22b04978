"""Lots and expiry dates."""

import calendar
import re
from collections import Counter
from dataclasses import replace
from datetime import datetime

from pileon.files.interpretation.columns import equally_fitting
from pileon.files.tables import cells, dates
from pileon.files.tables.cells import Cell, is_blank
from pileon.files.tables.layouts import PERHAPS
from pileon.files.tables.table import Table
from pileon_contracts.field_types import EARLIEST, LATEST

_NEVER = re.compile(
    r"(?i)never|false|0|0{8}|99991231|(9999|0000|0001|1899|1900)-.*|.*[-/.](9999|0000|1900)"
)
_MONTH = re.compile(r"(?P<month>\d\d?)[-/.](?P<year>20\d\d)|(?P<y>20\d\d)[-/.](?P<m>\d\d?)")


def choose_lots(orders: Table, stock: Table) -> None:
    for field in ("lot", "expires"):
        if filled := [p for p in stock.candidates(field) if any(stock.cells[p])]:
            stock.use(field, filled[0])
    stocked = set(stock["lot"].cells) - {""} if "lot" in stock else set()
    for position in equally_fitting(orders, "lot"):
        column = orders.column(position)
        # An order's "Batch" is more often a batch of orders than of goods.
        sure = orders.rank("lot", position) < PERHAPS
        if orders.named("lot") or (sure and stocked) or not stocked.isdisjoint(column.cells):
            orders.use("lot", position)
            return
        if sure and column.values():
            orders.remark(f"{column.header!r} names lots, but the stock has none, so any is picked")


def lots_of(table: Table) -> list[str | None]:
    if "lot" not in table:
        return [None] * len(table.rows)
    return table["lot"].convert(lambda cell: None if is_blank(cell) else cells.required_id(cell))


def lots_and_expiries(stock: Table) -> tuple[list[str | None], list[datetime | None]]:
    lots = lots_of(stock)
    if "expires" not in stock:
        return lots, [None] * len(lots)
    column = replace(stock["expires"], cells=stock["expires"].convert(_as_a_day))
    # A lot expires on the day that is written on it, whatever the zone of the export.
    found = dates.moments(column, stock.options.dates, local=True)
    ends = [None if end is None or end >= LATEST else max(end, EARLIEST) for end in found]
    return _told_apart(stock, lots, ends), ends


def _as_a_day(cell: Cell) -> Cell:
    """Goods marked with only a month are good until its end."""
    text = str(cell)
    if is_blank(cell) or _NEVER.fullmatch(text):
        return ""
    if found := _MONTH.fullmatch(text):
        year, month = int(found["year"] or found["y"]), int(found["month"] or found["m"])
        if 1 <= month <= 12:
            return f"{year}-{month:02}-{calendar.monthrange(year, month)[1]}"
    return cell


def _told_apart(
    stock: Table, lots: list[str | None], ends: list[datetime | None]
) -> list[str | None]:
    """A pick list tells units apart only by lot, so dates that share a rack stand in for one."""
    if None not in lots:
        return lots
    slots = list(zip(stock["rack"].cells, stock["sku"].cells, strict=True))
    kinds = Counter(slot for slot, _ in set(zip(slots, ends, strict=True)))
    named = [
        f"{end:%Y-%m-%d}" if lot is None and end and kinds[slot] > 1 else lot
        for slot, lot, end in zip(slots, lots, ends, strict=True)
    ]
    if named != lots:
        stock.remark(
            "where a rack has a SKU with several expiry dates and no lot, the date is the lot"
        )
    return named
