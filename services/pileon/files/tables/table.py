"""A table while it is being understood: its columns, the rows still in it, and what to tell."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import compress
from operator import not_
from pathlib import Path

from pileon.files.tables.body import read_body
from pileon.files.tables.cells import Cell, Column, spelled_out
from pileon.files.tables.delimited import delimited_sheets
from pileon.files.tables.headers import Header, find_header
from pileon.files.tables.names import Layout, key_of, letters_of, system_of
from pileon.files.tables.options import TableOptions
from pileon.files.tables.sheets import Sheet
from pileon.files.text import brief, code_page_doubt
from pileon.model import InputError
from pileon.model.totals import counted

_IDS = ("order", "rack", "sku", "face", "station", "lot")
_COUNTS = ("quantity", "open", "shipped", "cancelled", "available", "blocked", "reserved")
_ZIP = b"PK\x03\x04"
_OLD_OR_LOCKED_WORKBOOK = b"\xd0\xcf\x11\xe0"
_MOST_COLUMNS_LISTED = 100


@dataclass(frozen=True)
class SetAside:
    """Rows of a file that were left out of the problem, all for one reason."""

    where: str
    """The file, and the sheet if it is a workbook."""
    reason: str
    """It follows the word "rows", as in "whose 'Status' is 'Cancelled'"."""
    rows: tuple[int, ...]

    def __str__(self) -> str:
        return f"set aside {counted(len(self.rows), 'row')} {self.reason}: {rows_text(self.rows)}"


class Table:
    def __init__(self, header: Header, options: TableOptions) -> None:
        self.header, self.layout, self.options = header, header.layout, options
        self.where, self.system = header.sheet.where, system_of(header.names)
        self.used: dict[str, list[int]] = {}
        """The positions of the columns that each field is read from."""
        self.settled: set[int] = set()
        """The columns whose values the user has chosen with `--where`."""
        self.quantities: list[int | Decimal] = []
        """One for each row, once they have been read."""
        self.aside: list[SetAside] = []
        self._remarks: list[str] = []
        asked = (header.position_of(each.column) for each in options.conditions(self.layout))
        wanted = {position for field in header.candidates for position in self.candidates(field)}
        body = read_body(header, wanted.union(p for p in asked if p is not None))
        looks = header.sheet.looks()
        counts = {position for field in _COUNTS for position in self.candidates(field)}
        for column, top, bottom in looks.merged:
            if column in body.cells and column not in counts:
                body.fill_merged(column, top, bottom)
        self.rows, self.cells, self.hidden = body.rows, body.cells, looks.hidden
        for kind, rows in body.aside.items():
            self._record(rows, kind)

    def candidates(self, field: str) -> list[int]:
        """The columns that the field may be in, those that fit best first."""
        if self.options.all_rows and field in self.layout.qualifiers and not self.named(field):
            asked_for = field == "unit" and self.options.units
            if not asked_for and field not in ("lot", "expires", "x", "y"):
                return []
        return self.header.candidates.get(field, [])

    def named(self, field: str) -> bool:
        """Whether the user gave the field's header."""
        return field in self.header.named

    def rank(self, field: str, position: int) -> int:
        return self.header.rank(field, position)

    def key(self, position: int) -> str:
        return key_of(self.header.names[position])

    def column(self, position: int, field: str = "") -> Column:
        advice = f" (--column {field}= skips the column)"
        advice = "" if field in ("", *self.layout.needed) else advice
        name = self.header.names[position]
        return Column(self.where, name, self.rows, self.cells[position], advice)

    def use(self, field: str, position: int) -> Column:
        if position not in self.used.setdefault(field, []):
            self.used[field].append(position)
            if field in _IDS:
                self.cells[position] = spelled_out(self.column(position), self.remark).cells
                ids = self.column(position).texts() if self.header.sheet.assumed_code_page else ()
                if doubt := code_page_doubt(ids, self.where):
                    self.remark(doubt)
        return self.column(position, field)

    def __contains__(self, field: str) -> bool:
        return field in self.used

    def __getitem__(self, field: str) -> Column:
        return self.column(self.used[field][0], field)

    def set_aside(self, which: Sequence[bool], why: str, advice: str = "") -> None:
        """Drop the rows marked, and say so. With `advice`, to drop the last row is an error."""
        if any(which):
            said = self._record(compress(self.rows, which), why)
            if advice and all(which):
                raise InputError(f"{self.where}: no row is left: {said}; {advice}")
            self.drop(which)

    def _record(self, rows: Iterable[int], why: str) -> SetAside:
        self.aside.append(SetAside(self.where, why, tuple(dict.fromkeys(rows))))
        self.remark(str(self.aside[-1]))
        return self.aside[-1]

    def rule_out(self, which: Sequence[bool], why: str, advice: str) -> None:
        """Set aside rows that are not to be picked. Without stock there is still a plan to make."""
        self.set_aside(which, why, advice if self.layout.name == "orders" else "")

    def drop(self, which: Sequence[bool]) -> None:
        keep = list(map(not_, which))
        self.rows = list(compress(self.rows, keep))
        self.quantities = list(compress(self.quantities, keep))
        for position, cells in self.cells.items():
            self.cells[position] = list(compress(cells, keep))

    def having(self, position: int, values: Collection[Cell]) -> list[bool]:
        return list(map(set(values).__contains__, self.cells[position]))

    def remark(self, text: str) -> None:
        self._remarks.append(text)

    def fault(self, cause: str) -> InputError:
        return InputError(f"{self.where}: {cause}")

    def account(self, *, complete: bool) -> Iterator[str]:
        """The columns used, the remarks and, unless reading stopped early, the other columns."""
        names, fields = self.header.names, (*self.layout.fields, "where")
        used = [f"{field} = {names[p]!r}" for field in fields for p in self.used.get(field, ())]
        if used:
            yield f"{self.where}: columns {', '.join(used)}"
        taken = {position for positions in self.used.values() for position in positions}
        unused = [name for position, name in enumerate(names) if name and position not in taken]
        if complete and unused:
            yield f"{self.where}: not used: {listed(unused, _MOST_COLUMNS_LISTED)}"
        yield from (f"{self.where}: {remark}" for remark in self._remarks)


def listed(values: Iterable[object], most: int = 8) -> str:
    """Distinct values, as a message quotes them."""
    shown = [brief(str(value)) for value in list(dict.fromkeys(values))[: most + 1]]
    return ", ".join(shown if len(shown) <= most else [*shown[:most], "..."])


def rows_text(rows: Sequence[int]) -> str:
    more = ", ..." if len(rows) > 5 else ""
    return f"{'row' if len(rows) == 1 else 'rows'} {', '.join(map(str, rows[:5]))}{more}"


def read_table(path: Path, layout: Layout, options: TableOptions) -> Table:
    choices: dict[str, list[str]] = {}
    demanded = []
    for tables, name, wanted in options.choices():
        if name in layout.fields and layout.name in (table.name for table in tables):
            choices.setdefault(name, []).append(wanted)
            if wanted and len(tables) == 1:
                demanded.append((name, wanted))
    if not (sheets := _sheets_of(path, options.encoding)):
        raise InputError(f"{path}: the workbook has no visible sheet")
    header = find_header(sheets, layout, choices, options.sheets or [layout.name])
    for name, wanted in demanded:
        if letters_of(wanted) not in map(letters_of, header.names):
            raise InputError(f"{header.sheet.where}: --column {name}: there is no {wanted!r}")
    return Table(header, options)


def _sheets_of(path: Path, encoding: str | None) -> list[Sheet]:
    data = path.read_bytes()
    if data.startswith(_ZIP):
        from pileon.files.tables.workbooks import worksheets

        return worksheets(data, path)
    if data.startswith(_OLD_OR_LOCKED_WORKBOOK):
        raise InputError(f"{path}: this is an .xls file or has a password; save it as xlsx or CSV")
    return delimited_sheets(data, path, encoding)
