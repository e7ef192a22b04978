"""Rows that a status says are not to be picked."""

import re
from dataclasses import dataclass
from itertools import compress

from pileon.files.interpretation.marks import Counts, is_blank
from pileon.files.interpretation.status_words import (
    CANCELLED,
    STOCK_STATUSES,
    STOCK_VETOES,
    Verdict,
    Words,
    order_statuses,
    order_vetoes,
    word_of,
)
from pileon.files.tables.cells import Cell, Column
from pileon.files.tables.names import LESS_REFUNDS, PERHAPS_STATUS, VETO, is_of_a_line, letters_of
from pileon.files.tables.options import flag
from pileon.files.tables.table import Table, listed, rows_text

_NOT_A_WAREHOUSE = re.compile(r"(?i)(virtual locations|partners?( locations)?)/.*")
"""Odoo keeps what was sold, scrapped or lost as stock in such places."""
_MOST_FLAGS_SHOWN = 6


@dataclass(frozen=True)
class _Status:
    table: Table
    position: int
    words: Words

    @property
    def column(self) -> Column:
        return self.table.column(self.position, "status")

    def meaning(self, verdict: Verdict | None) -> list[Cell]:
        """Its values with that verdict; `None` asks for those that are not known."""
        values = (cell for cell in self.column.values() if not is_blank(cell))
        return [cell for cell in values if self.words.get(word_of(cell, self.words)) is verdict]


def apply_statuses(table: Table) -> list[int]:
    """Set aside what known statuses rule out, and return the columns that were looked at."""
    found = []
    for position in table.candidates("status"):
        status, rank = _status(table, position), table.rank("status", position)
        if (
            position in table.settled
            or rank > VETO
            or (rank == PERHAPS_STATUS and not _shows_statuses(status))
        ):
            continue
        if (values := status.meaning(Verdict.LEAVE)) or rank != VETO:
            column = table.use("status", position)
            why = f"whose {column.header!r} is {listed(values)}"
            advice = f"--all-rows reads them, and so does {_flags(column, values, '=')}"
            table.rule_out(_ruled_out(status, values), why, advice)
        found.append(position)
    return found


def require_known_statuses(table: Table, positions: list[int]) -> None:
    """Last of all, as a status that is not known matters only on a row that is still there."""
    for position in (each for each in positions if table.rank("status", each) != VETO):
        status = _status(table, position)
        column = status.column
        if unknown := status.meaning(None):
            leaving = _flags(column, unknown, "!=")
            cause = f"{column.header!r} holds {listed(unknown)}, which is not a known status"
            if len(set(column.cells)) > 1:
                raise table.fault(
                    f"{cause}. Name all the values to pick, as in "
                    f"{_flags(column, [*dict.fromkeys(column.cells)], '=')}; "
                    f"or those to leave out, as in {leaving}; --all-rows reads every row"
                )
            table.remark(f"{cause}, on every row that was read; {leaving} would leave them out")


def remark_on_part_orders(table: Table, positions: list[int], counts: Counts) -> None:
    """Unless other columns tell how many of a line's units are left."""
    if "open" in counts:
        return
    names = table.header.names
    of_lines = [p for p in positions if is_of_a_line(names[p]) and table.rank("status", p) != VETO]
    for position in positions:
        status, values = _status(table, position), []
        if "shipped" not in counts and (position in of_lines or not of_lines):
            values += status.meaning(Verdict.PARTLY)
        if "cancelled" not in counts and table.key(table.used["quantity"][0]) != LESS_REFUNDS:
            values += status.meaning(Verdict.REDUCED)
        if values:
            rows = rows_text(list(compress(table.rows, table.having(position, values))))
            table.remark(
                f"{names[position]!r} is {listed(values)} in {rows}, and no column says how many "
                f"units are left, so all are picked; {_flags(status.column, values, '!=')} leaves "
                "them out"
            )


def remark_on_other_statuses(table: Table) -> None:
    for position in table.candidates("status"):
        if table.rank("status", position) > VETO and position not in table.settled:
            status = _status(table, position)
            if values := status.meaning(Verdict.LEAVE):
                table.remark(
                    f"read the rows whose {status.column.header!r} is {listed(values)}; "
                    f"{_flags(status.column, values, '!=')} leaves them out"
                )


def set_aside_closed_places(table: Table) -> None:
    """Stock whose rack is called `Quarantine`, say, or `WH/Quality Control`."""
    position = table.used["rack"][0]
    if table.options.all_rows or position in table.settled:
        return
    closed = [
        rack
        for rack in table["rack"].texts()
        if _NOT_A_WAREHOUSE.fullmatch(rack)
        or letters_of(rack.rpartition("/")[2].partition(" - ")[0]) in STOCK_VETOES
    ]
    why = f"whose {table['rack'].header!r} is {listed(closed)}"
    table.rule_out(table.having(position, closed), why, "--all-rows reads them")


def _status(table: Table, position: int) -> _Status:
    vetoes = table.rank("status", position) == VETO
    if table.layout.name == "stock":
        words = STOCK_VETOES if vetoes else STOCK_STATUSES
    elif vetoes:
        words = order_vetoes(table.header.names[position])
    else:
        words = order_statuses(table.key(position), table.system, table.column(position).values())
    return _Status(table, position, words)


def _shows_statuses(status: _Status) -> bool:
    """`State` may hold Ohio, or OK for Oklahoma."""
    return any(len(str(cell)) > 2 for verdict in Verdict for cell in status.meaning(verdict))


def _ruled_out(status: _Status, values: list[Cell]) -> list[bool]:
    """A negative line that is marked as cancelled is the cancellation of a line that is not."""
    table = status.table
    which = table.having(status.position, values)
    units = table["quantity"]
    negative = {cell for cell in units.values() if str(cell).startswith("-")}
    cancelled = {cell for cell in values if word_of(cell, status.words) in CANCELLED}
    if negative and cancelled:
        lines = list(zip(table[table.layout.owner].cells, table["sku"].cells, strict=True))
        rows = list(zip(lines, units.cells, status.column.cells, strict=True))
        gone = {
            row[0] for row, out in zip(rows, which, strict=True) if out and row[1] not in negative
        }
        for index, (line, quantity, cell) in enumerate(rows):
            if quantity in negative and cell in cancelled and line not in gone:
                which[index] = False
    return which


def _flags(column: Column, values: list[Cell], sign: str) -> str:
    flags = [flag("--where", column.header, value, sign) for value in values]
    return " ".join(flags[:_MOST_FLAGS_SHOWN]) + (" ..." if flags[_MOST_FLAGS_SHOWN:] else "")
