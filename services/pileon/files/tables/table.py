"""A table while it is being interpreted: its columns, the rows still in it, and what to tell."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from itertools import compress
from operator import not_
from pathlib import Path

from pileon.files.tables.body import EMPTY, read_body, rows_without_data
from pileon.files.tables.cells import Cell, Column, spelled_out
from pileon.files.tables.delimited import delimited_sheets
from pileon.files.tables.headers import Header
from pileon.files.tables.layouts import SIZES
from pileon.files.tables.options import TableOptions
from pileon.files.tables.profiles import key_of
from pileon.files.tables.sheets import MOST_BYTES, Sheet, require_within
from pileon.files.text import Note, code_page_doubt, listed, rows_text
from pileon.model import InputError
from pileon.model.totals import counted

_IDS = ("order", "rack", "sku", "face", "station", "lot")
_READ_WITH_ALL_ROWS = ("lot", "expires", "x", "y", *SIZES)
_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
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
    def __init__(self, header: Header, options: TableOptions, more: Iterable[int] = ()) -> None:
        """Read the columns that fit a field or a condition, and any `more`."""
        self.header, self.layout, self.options = header, header.layout, options
        self.where, self.names = header.sheet.where, header.names
        self.used: dict[str, list[int]] = {}
        """The positions of the columns that each field is read from."""
        self.settled: set[int] = set()
        """The columns whose values the user has chosen with `--where`."""
        self.quantities: list[int | Decimal] = []
        """One for each row, once they have been read."""
        self.aside: list[SetAside] = []
        self.remarks = [f"read as an export of {system.name}" for system in header.systems]
        self._columns: dict[int, Column] = {}
        asked = (header.position_of(each.column) for each in options.conditions(self.layout))
        wanted = {position for field in header.candidates for position in self.candidates(field)}
        wanted.update(more, (position for position in asked if position is not None))
        self.rows, self.cells = read_body(header, wanted)
        if kinds := rows_without_data(header, self.rows, self.cells):
            for kind in (each for each in kinds if each != EMPTY):
                self._record((self.rows[index] for index in sorted(kinds[kind])), kind)
            self.drop(list(map(set().union(*kinds.values()).__contains__, range(len(self.rows)))))

    def candidates(self, field: str) -> list[int]:
        """The columns that the field may be in, those that fit best first."""
        if self.options.all_rows and field in self.layout.qualifiers and not self.named(field):
            asked_for = field == "unit" and (self.options.units or self.options.profile.units)
            if not asked_for and field not in _READ_WITH_ALL_ROWS:
                return []
        return list(self.header.candidates.get(field, ()))

    def named(self, field: str) -> bool:
        return field in self.header.named

    def rank(self, field: str, position: int) -> int:
        return self.header.candidates[field][position]

    def key(self, position: int) -> str:
        return key_of(self.names[position])

    def position(self, field: str) -> int:
        return self.used[field][0]

    def column(self, position: int, field: str = "") -> Column:
        """A column keeps its distinct values, so it is made anew only when its cells change."""
        column = self._columns.get(position)
        if column is None or column.cells is not self.cells[position]:
            column = Column(self.where, self.names[position], self.rows, self.cells[position])
        column.optional_field = "" if field in self.layout.needed else field
        self._columns[position] = column
        return column

    def use(self, field: str, position: int) -> Column:
        if position not in self.used.setdefault(field, []):
            self.used[field].append(position)
            if field in _IDS:
                self.cells[position] = spelled_out(self.column(position), self.remark)
                ids = self.column(position).texts() if self.header.sheet.assumed_code_page else ()
                self.remarks += filter(None, [code_page_doubt(ids, self.where)])
        return self.column(position, field)

    def varies_within(self, field: str, position: int) -> list[tuple[Cell, Cell]]:
        """The racks or SKUs whose rows differ in a column, each paired with each of its values."""
        pairs = set(zip(self[field].cells, self.cells[position], strict=True))
        counts = Counter(name for name, cell in pairs if cell != "")
        return [(name, cell) for name, cell in pairs if cell != "" and counts[name] > 1]

    def is_net_of_refunds(self) -> bool:
        """Whether the quantity is WooCommerce's `Quantity (- Refund)`."""
        return self.key(self.position("quantity")) == "quantityrefund"

    def taken(self, but: str = "") -> set[int]:
        """The columns that some field is read from, and the parts of those that are joined."""
        used = {position for field in self.used.keys() - {but} for position in self.used[field]}
        return used.union(*(self.header.joins.get(position, ()) for position in used))

    def __contains__(self, field: str) -> bool:
        return field in self.used

    def __getitem__(self, field: str) -> Column:
        return self.column(self.position(field), field)

    def set_aside(self, which: Sequence[bool], why: str, advice: str = "") -> None:
        """Drop the rows marked, and say so. With `advice`, to drop the last row is an error."""
        if any(which):
            said = self._record(compress(self.rows, which), why)
            if advice and all(which):
                raise self.fault(f"no row is left: {said}; {advice}")
            self.drop(which)

    def rule_out(self, position: int, values: Collection[Cell], advice: str = "") -> None:
        """Set aside the rows with these values. Without stock there is still a plan to make."""
        if values:
            why = f"whose {self.names[position]!r} is {listed(values)}"
            advice = f"--all-rows reads them{advice}" if self.layout.name == "orders" else ""
            self.set_aside(self.having(position, values), why, advice)

    def drop(self, which: Sequence[bool]) -> None:
        keep = list(map(not_, which))
        self.rows = list(compress(self.rows, keep))
        self.quantities = list(compress(self.quantities, keep))
        for position, cells in self.cells.items():
            self.cells[position] = list(compress(cells, keep))

    def having(self, position: int, values: Collection[Cell]) -> list[bool]:
        return list(map(set(values).__contains__, self.cells[position]))

    def remark(self, text: str) -> None:
        self.remarks.append(text)

    def fault(self, cause: str) -> InputError:
        return InputError(f"{self.where}: {cause}")

    def account(self, *, complete: bool) -> Iterator[str]:
        """The columns used, the remarks and, unless reading stopped early, the other columns."""
        fields, taken = (*self.layout.fields, "where"), self.taken()
        if used := [f"{f} = {self.names[p]!r}" for f in fields for p in self.used.get(f, ())]:
            yield f"columns {', '.join(used)}"
        unused = [n for p, n in enumerate(self.names[: self.header.width]) if n and p not in taken]
        if complete and unused:
            yield f"not used: {listed(unused, _MOST_COLUMNS_LISTED)}"
        yield from self.remarks

    def _record(self, rows: Iterable[int], why: str) -> SetAside:
        self.aside.append(SetAside(self.where, why, tuple(dict.fromkeys(rows))))
        self.remark(str(self.aside[-1]))
        return self.aside[-1]


@contextmanager
def accounted_for(tables: Sequence[Table], note: Note) -> Iterator[None]:
    """Tell what was done with the tables, also if interpreting them ends in an error."""
    complete = False
    try:
        yield
        complete = True
    finally:
        for table in tables:
            for line in table.account(complete=complete):
                note(f"{table.where}: {line}")


def sheets_of(path: Path, encoding: str | None) -> list[Sheet]:
    require_within(path.stat().st_size, MOST_BYTES, "bytes", path)
    if path.is_file():
        with path.open("rb") as file:
            if file.read(4) in _WORKBOOK_SIGNATURES:
                from pileon.files.tables.workbooks import worksheets

                return worksheets(path)
    return delimited_sheets(path, encoding)
