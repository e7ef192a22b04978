"""Which column holds which field, and in which row of which sheet the header stands."""

from collections.abc import Sequence
from functools import cached_property
from itertools import islice
from unicodedata import normalize

from pileon.files.tables import wide_rows
from pileon.files.tables.layouts import ORDERS, STOCK, Layout
from pileon.files.tables.options import TableOptions, split_table
from pileon.files.tables.profiles import (
    OF_A_LINE,
    Statuses,
    common,
    fits,
    letters_of,
    profile_line,
    recognised,
)
from pileon.files.tables.sheets import MOST_COLUMNS, Sheet, require_within
from pileon.files.text import brief, listed
from pileon.model import InputError

_ROWS_SEARCHED = 100
_ROWS_SAMPLED = 1_000
_ONE_UNIT_A_ROW = "1"


class Header:
    """One row of a sheet, taken as the header of a table."""

    def __init__(
        self, sheet: Sheet, row: int, names: list[str], layout: Layout, options: TableOptions
    ) -> None:
        self.sheet, self.row, self.layout, self.width = sheet, row, layout, len(names)
        self.names = list(names)
        """The headers in the file, and then those of the columns that are made from them."""
        self.joins: dict[int, list[int]] = {}
        """The parts of each joined column. One with no parts holds a 1 in every row."""
        self.systems = recognised(names)
        profiles = (options.profile, *self.systems, common())
        self.sections = [section for profile in profiles for section in profile.sections(layout)]
        ignore = [name for t, name in map(split_table, options.ignore) if t in ("", layout.name)]
        ignore += self.entries("ignore")
        self.ignored = {column for column, name in enumerate(names) if fits(ignore, name)}
        self.candidates: dict[str, dict[int, int]] = {}
        """For each field, the columns that fit it and their ranks, the best first."""
        self.named: set[str] = set()
        """The fields whose columns the user chose with `--column`."""
        self._find_columns(options.choices(layout))
        self.wide = None
        if self.candidates.get("order") and not self.candidates["sku"]:
            self.wide = wide_rows.wide_rows(names)
        if self.wide:
            self.ignored.update(self.wide.columns)
            for field in wide_rows.FIELDS:
                self.candidates[field] = {len(self.names): 0}
                self.names.append(f"{field} in {names[self.wide.columns[0]]}, ...")

    def entries(self, key: str) -> list[str]:
        """All that the profiles list under one key."""
        return [entry for section in self.sections for entry in getattr(section, key)]

    def own_words(self, position: int) -> list[Statuses]:
        """What the profiles say of the values in this one column."""
        columns = (item for section in self.sections for item in section.values.items())
        return [words for entry, words in columns if fits([entry], self.names[position])]

    def sample(self, position: int) -> set[str]:
        """The values of a column in the first rows."""
        return {str(row[position]).strip() for row in self._first_rows if position < len(row)} - {
            ""
        }

    @cached_property
    def _first_rows(self) -> list[list[object]]:
        return list(islice(self.sheet.rows(), self.row, self.row + _ROWS_SAMPLED))

    def missing(self) -> list[str]:
        return [field for field in self.layout.needed if not self.candidates[field]]

    def likeness(self) -> tuple[int, int]:
        """How much the row looks like the header that was meant."""
        found = sum(bool(self.candidates[field]) for field in self.layout.plain)
        return found, sum(map(bool, self.names))

    def position_of(self, name: str) -> int | None:
        """The column with that header, or else the one for the field of that name."""
        return next(iter(self._called(name) or [*self.candidates.get(name.lower(), ())]), None)

    def _find_columns(self, choices: dict[str, list[str]]) -> None:
        for field, headers in choices.items():
            if found := [c for name in headers for c in self._called(name) or self._made(name)]:
                self.candidates[field] = dict.fromkeys(found, 0)
                self.named.add(field)
        taken = self.ignored.union(*self.candidates.values())
        free = {n: name for n, name in enumerate(self.names[: self.width]) if n not in taken}
        for field in (each for each in self.layout.fields if each not in self.named):
            own = [entry for each in self.sections[:-2] for entry in each.columns.get(field, ())]
            table, shared = (each.columns.get(field, ()) for each in self.sections[-2:])
            if field == "status":
                own += [entry for section in self.sections for entry in section.values]
            found_at = self.candidates[field] = self._ranked(
                [*own, *(table or shared)], -len(own), free
            )
            if "" in (*choices.get(field, ()), *own):
                self.ignored.update(found_at)
                found_at.clear()
        if not self.candidates[owner := self.layout.owner]:
            # "Name" or "ID" is the order only where other headers are marked as those of its lines.
            whole = {n: name for n, name in free.items() if not OF_A_LINE.search(name)}
            if owner == "rack" or len(whole) < len(free):
                self.candidates[owner] = self._ranked(self.entries("last_resort"), 0, whole)

    def _ranked(self, entries: list[str], first: int, free: dict[int, str]) -> dict[int, int]:
        ranks: dict[int, int] = {}
        for rank, entry in enumerate(entries, first):
            fitting = [column for column, name in free.items() if name and fits([entry], name)]
            exact = [column for column in fitting if letters_of(free[column]) == letters_of(entry)]
            for column in exact or fitting or self._made(entry):
                ranks.setdefault(column, rank)
        return ranks

    def _called(self, name: str) -> list[int]:
        exact = [column for column, own in enumerate(self.names) if name and own == name]
        wanted = letters_of(name) or None
        return exact or [c for c, own in enumerate(self.names) if letters_of(own) == wanted]

    def _made(self, name: str) -> list[int]:
        """A new column for `Article+Size`, or for a quantity of 1, if the header has its parts."""
        parts = [self._called(part.strip()) for part in name.split("+")] if "+" in name else []
        if not all(parts) or not (parts or name == _ONE_UNIT_A_ROW):
            return []
        if not parts and any(fits(common().columns["quantity"], each) for each in self.names):
            return []
        self.joins[len(self.names)] = [found[0] for found in parts]
        self.names.append(name)
        return [len(self.names) - 1]


def find_header(sheets: list[Sheet], layout: Layout, options: TableOptions) -> Header:
    """The first row that names the needed fields, in the one sheet that has such a row."""
    options.choices(layout)  # A faulty --column must not be taken for a faulty sheet.
    headers: list[Header] = []
    fault = None
    for sheet in sheets:
        try:
            headers += filter(None, [_best_row(sheet, layout, options)])
        except InputError as error:
            # With the wrong delimiter, quotation marks make no sense; another may be right.
            fault = error
        if sheet.delimiter and headers and not headers[-1].missing():
            return headers[-1]
    if not headers or (fault and not max(map(Header.likeness, headers))[0]):
        raise fault or InputError(f"{sheets[0].where}: there is no table")
    if not (complete := [header for header in headers if not header.missing()]):
        raise InputError(_explain_missing(max(headers, key=Header.likeness), options))
    titles: Sequence[str] = options.sheets or [layout.name]
    named = [header for header in complete if fits(titles, header.sheet.title or "")]
    first, *others = named or complete
    if others:
        raise InputError(
            f"{first.sheet.where} and sheet {others[0].sheet.title!r} could both hold the "
            f"{layout.name}; choose with --sheet NAME"
        )
    return first


def _best_row(sheet: Sheet, layout: Layout, options: TableOptions) -> Header | None:
    seen = []
    for number, cells in enumerate(islice(sheet.rows(), _ROWS_SEARCHED), 1):
        require_within(len(cells), MOST_COLUMNS, "columns", sheet.where)
        if any(names := [normalize("NFKC", str(cell)[:500]).strip() for cell in cells]):
            seen.append(Header(sheet, number, names, layout, options))
            if not seen[-1].missing():
                return seen[-1]
    return max(seen, key=Header.likeness, default=None)


def _explain_missing(header: Header, options: TableOptions) -> str:
    layout, missing, choices = header.layout, header.missing(), options.choices(header.layout)
    fields = [" or ".join(map(brief, choices.get(field, ()))) or field for field in missing]
    flags = " ".join(f"--column {field}=HEADER" for field in missing)
    other = STOCK if layout.name == ORDERS.name else ORDERS
    if not Header(header.sheet, header.row, header.names, other, TableOptions()).missing():
        flags += f", or give this file as --{other.name}"
    if missing == ["quantity"]:
        flags += f". If each row is one unit, give --column {layout.name}.quantity=1"
    if header.sheet.assumed_code_page and not "".join(header.names).isascii():
        flags += ". If these headers look wrong, give --encoding"
    return (
        f"{header.sheet.where}, row {header.row}: found no column for {', '.join(fields)} among "
        f"{listed(filter(None, header.names), 30)}. The {layout.name} file needs a header row with "
        f"{', '.join(layout.needed)}; name its columns with {flags}"
    ) + profile_line(f"{layout.name}.columns", dict.fromkeys(missing, "HEADER"))
