"""Rows that a status says are not to be picked."""

import re
from itertools import compress
from typing import get_args

from pileon.files.interpretation.marks import Counts
from pileon.files.tables.cells import Cell
from pileon.files.tables.layouts import PERHAPS
from pileon.files.tables.options import flag
from pileon.files.tables.profiles import (
    OF_A_LINE,
    Statuses,
    Verdict,
    fits,
    profile_line,
    shown_by,
    word_lists,
)
from pileon.files.tables.table import Table
from pileon.files.text import listed, rows_text

# "wc-processing" and "10 - Released"; "Shipped - Delivered to Buyer" and "Cancelled by customer".
_PREFIX = re.compile(r"(?i)^(wc-|\d+[\s.:_-]+(?=[^\W\d]))")
_DETAIL = re.compile(r"(?i)\s+[-–]\s.*|\s*[(:].*|[ _]by[ _].*")
_MOST_FLAGS_SHOWN = 6
_MOST_STATUSES = 500


class StatusColumn:
    def __init__(self, table: Table, position: int, *, own_words: bool = True) -> None:
        self.table, self.position, self.header = table, position, table.names[position]
        self.words: list[Statuses] = table.header.own_words(position) if own_words else []
        self.may_only_rule_out = bool(self.words) and not any(each.pick for each in self.words)
        """Its values need not be known, as with a payment status."""
        if not self.words:
            signs = shown_by(table.column(position).texts()[:_MOST_STATUSES], table.layout)
            self.words = [*table.header.sections[:2], *signs, *table.header.sections[2:]]

    def meaning(self, verdict: Verdict | None) -> list[Cell]:
        """Its values with that verdict. `None` asks for those that are not known."""
        values = self.table.column(self.position).values()
        return [cell for cell in values if self._verdict(str(cell)) == verdict]

    def flags(self, values: list[Cell], sign: str) -> str:
        flags = [flag("--where", self.header, value, sign) for value in values]
        return " ".join(flags[:_MOST_FLAGS_SHOWN]) + (" ..." if flags[_MOST_FLAGS_SHOWN:] else "")

    def _verdict(self, text: str) -> str | None:
        for spelling in (text, bare := _PREFIX.sub("", text), _DETAIL.sub("", bare)):
            for words in self.words:
                for verdict in get_args(Verdict):
                    if fits(getattr(words, verdict), spelling):
                        return str(verdict)
        return None


def apply_statuses(table: Table) -> list[StatusColumn]:
    """Set aside what known statuses rule out, and return the columns that were looked at."""
    found = []
    for position in (each for each in table.candidates("status") if each not in table.settled):
        status = StatusColumn(table, position)
        # A "State" may hold Ohio, or OK for Oklahoma.
        known = (cell for verdict in get_args(Verdict) for cell in status.meaning(verdict))
        if table.rank("status", position) >= PERHAPS and all(len(str(c)) < 3 for c in known):
            continue
        if (values := status.meaning("leave")) or not status.may_only_rule_out:
            table.use("status", position)
            _keep_reversals(table, position, values)
            table.rule_out(position, values, f", and so does {status.flags(values, '=')}")
        found.append(status)
    return found


def _keep_reversals(table: Table, position: int, values: list[Cell]) -> None:
    """A negative line that is marked as cancelled is the cancellation of a line that is not."""
    negative = {cell for cell in table["quantity"].distinct if str(cell).startswith("-")}
    cancelled = {v for v in values if fits(word_lists("cancelled"), _DETAIL.sub("", str(v)))}
    if negative and cancelled:
        lines = zip(table[table.layout.owner].cells, table["sku"].cells, strict=True)
        rows = list(zip(lines, table["quantity"].cells, table.cells[position], strict=True))
        gone = {line for line, units, cell in rows if cell in values and units not in negative}
        table.cells[position] = [
            "" if units in negative and cell in cancelled and line not in gone else cell
            for line, units, cell in rows
        ]


def require_known_statuses(table: Table, statuses: list[StatusColumn]) -> None:
    """This comes last, as a status that is not known matters only on a row that is still there."""
    for status in statuses:
        if not status.may_only_rule_out and (unknown := status.meaning(None)):
            leaving, present = status.flags(unknown, "!="), table.column(status.position).distinct
            cause = f"{status.header!r} holds {listed(unknown)}, which is not a known status"
            if len(present) > 1:
                own = (
                    f'.values."{status.header}"' if table.header.own_words(status.position) else ""
                )
                raise table.fault(
                    f"{cause}. Name all the values to pick, as in {status.flags(present, '=')}; "
                    f"or those to leave out, as in {leaving}; --all-rows reads every row"
                    + profile_line(f"{table.layout.name}{own}.leave", unknown[:50])
                )
            table.remark(f"{cause}, on every row that was read; {leaving} would leave them out")


def remark_on_part_orders(table: Table, statuses: list[StatusColumn], counts: Counts) -> None:
    """Point out partly shipped orders, unless other columns say how many units are left."""
    of_lines = [s for s in statuses if OF_A_LINE.search(s.header) and not s.may_only_rule_out]
    for status in statuses if "open" not in counts else ():
        values = []
        if "shipped" not in counts and (status in of_lines or not of_lines):
            values += status.meaning("partly")
        if "cancelled" not in counts and not table.is_net_of_refunds():
            values += status.meaning("reduced")
        if values:
            rows = rows_text(list(compress(table.rows, table.having(status.position, values))))
            table.remark(
                f"{status.header!r} is {listed(values)} in {rows}, and no column says how many "
                f"units are left, so all are picked; {status.flags(values, '!=')} leaves them out"
            )
