"""Columns such as `Cancelled` or `Blocked`, which hold either a mark or a number of units."""

import re
from datetime import datetime

from pileon.files.tables.cells import Cell, is_number
from pileon.files.tables.layouts import MARK, MARK_OR_UNITS, UNITS
from pileon.files.tables.options import flag
from pileon.files.tables.profiles import OF_A_LINE, letters_of
from pileon.files.tables.table import Table
from pileon.files.text import listed

Counts = dict[str, list[int]]
"""The columns that hold numbers of units, by their field."""

_RULING_OUT = ("cancelled", "hold", "shipped", "blocked")
_RULING_IN = ("open", "available")
_NO = re.compile(r"(?i)no?|false|f|nein|falsch|non|faux|0([.,]0+)?|(0000|0001|1899|1900)-.*|0{8}")
_YES = re.compile(r"(?i)y(es)?|true|t|x|ja?|wahr|oui|vrai|s[ií]|-?1([.,]0+)?|[✓✔]")
_DATE = re.compile(r".*\d\.?[-/. 年]\w+[-/., 月]+\d.*|\w+[-/. ]+\d+[-/., ]+\d\d.*|\d{5,}([.,]\d+)?")


def apply_marks(table: Table) -> Counts:
    """Set aside the rows that a mark rules out, and return the columns that hold units instead."""
    counts: Counts = {}
    marks = []
    taken = {position for field in table.layout.plain for position in table.used.get(field, ())}
    for field in (*_RULING_OUT, *_RULING_IN):
        for position in table.candidates(field):
            if position not in taken and _holds_units(table, field, position):
                counts.setdefault(field, []).append(position)
            elif position not in taken | table.settled:
                marks.append((field, position))
    for field, position in marks:
        if field != "shipped" or not _lines_say_more(table, position, counts):
            _apply(table, field, position)
    return counts


def _holds_units(table: Table, field: str, position: int) -> bool:
    rank, column = table.rank(field, position), table.column(position)
    if rank == MARK or field == "hold" or (rank == UNITS and not table.named(field)):
        return rank == UNITS and field != "hold"
    values = column.values()
    if not values or not all(map(is_number, values)) or _are_dates(field, values):
        return False
    if rank <= UNITS or not all(_NO.fullmatch(str(v)) or _YES.fullmatch(str(v)) for v in values):
        return True
    # Only 0 and 1 are left, which may be either. Beside `Ordered`, `Shipped` counts units too.
    if table.key(table.position("quantity")) in ("ordered", "unrestricted"):
        return True
    if table.key(table.position("quantity")) == "onhand" and rank != MARK_OR_UNITS:
        return True
    if rank == MARK_OR_UNITS or position in table.settled:
        return False
    pairs = set(zip(column.cells, table["quantity"].cells, strict=True))
    if any(_YES.fullmatch(str(mark)) and not _YES.fullmatch(str(n)) for mark, n in pairs):
        to_pick = flag("--where", column.header, 1, "=" if field in _RULING_IN else "!=")
        raise table.fault(
            f"{column.header!r} holds only 0 and 1. If those are units, give "
            f"{flag('--column', field, column.header)}; if no and yes, give {to_pick} "
            f"--column {field}="
        )
    return True


def _are_dates(field: str, values: list[Cell]) -> bool:
    """Days as a spreadsheet numbers them, or as 20260131."""
    days = (re.fullmatch(r"4\d{4}([.,]\d+)?|20\d{6}", str(value)) for value in values)
    return field in ("shipped", "cancelled") and all(days)


def _lines_say_more(table: Table, position: int, counts: Counts) -> bool:
    """An order has a date of shipping as soon as a part of it has gone."""
    if table.named("shipped"):
        return False
    by_line = any(OF_A_LINE.search(table.names[each]) for each in table.candidates("status"))
    dated = any(map(is_date, table.column(position).values()))
    return dated and (by_line or "shipped" in counts or "open" in counts)


def _apply(table: Table, field: str, position: int) -> None:
    column, key = table.use(field, position), table.key(position)
    answers = {cell: answer(cell, key) for cell in column.values()}
    if unclear := [cell for cell, yes in answers.items() if yes is None]:
        raise table.fault(
            f"{column.header!r} holds {listed(unclear)}, which is neither yes nor no; leave out "
            f"such rows with {flag('--where', column.header, unclear[0], '!=')}, or skip the "
            f"column with --column {field}="
        )
    values = [cell for cell, yes in answers.items() if yes == (field in _RULING_OUT)]
    table.rule_out(position, values, f", and --column {field}= skips the column")


def answer(cell: Cell, key: str = "") -> bool | None:
    """Whether a cell of the column with that key says yes, or `None` if that is unclear."""
    text, word = str(cell), letters_of(str(cell))
    if _NO.fullmatch(text) or word in (f"not{key}", f"un{key}"):
        return False
    if _YES.fullmatch(text) or is_date(cell) or "reason" in key or key.endswith("code"):
        return True
    # "Canceled" in the column "Cancelled".
    return True if len(word) > 3 and word[:6] in key else None


def is_date(cell: Cell) -> bool:
    return isinstance(cell, datetime) or bool(_DATE.fullmatch(str(cell)))
