"""Which column holds which field, and in which row of which sheet the header stands."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

from pileon.files.tables.names import (
    DOCUMENT,
    ORDERS,
    OTHER_STATUS,
    STOCK,
    Layout,
    Ranks,
    is_of_a_line,
    key_of,
    letters_of,
    system_of,
)
from pileon.files.tables.sheets import Sheet
from pileon.files.tables.wide_rows import WideRows, wide_rows
from pileon.files.text import brief
from pileon.model import InputError

_ROWS_SEARCHED = 100

Choices = Mapping[str, Sequence[str]]
"""The headers that the user gave for each field. An empty one means: read no column."""


@dataclass(frozen=True)
class Header:
    sheet: Sheet
    layout: Layout
    row: int
    names: list[str]
    candidates: dict[str, list[int]]
    """The columns that fit each field, the best first."""
    named: frozenset[str]
    """The fields whose columns the user chose."""
    wide: WideRows | None = None

    @property
    def width(self) -> int:
        """Of the rows in the file."""
        return len(self.names) - (len(self.wide.titles) if self.wide else 0)

    def missing(self) -> list[str]:
        return [field for field in self.layout.needed if field not in self.candidates]

    def likeness(self) -> tuple[int, int]:
        """How much the row looks like the header that was meant."""
        return len(self.candidates.keys() & self.layout.plain.keys()), sum(map(bool, self.names))

    def rank(self, field: str, position: int) -> int:
        """How well the column's header fits the field; 0 is best."""
        if field in self.named:
            return 0
        ranks, key = self.layout.fields[field], key_of(self.names[position])
        return ranks.get(key, len(ranks) + DOCUMENT.get(key, 0))

    def position_of(self, name: str) -> int | None:
        """The column with that header, or else the one for the field of that name."""
        return next(
            iter(_chosen(self.names, [name]) or self.candidates.get(name.lower(), [])), None
        )


def find_header(
    sheets: list[Sheet], layout: Layout, choices: Choices, titles: Sequence[str]
) -> Header:
    """The first row that names the needed fields, in the one sheet that has such a row."""
    headers: list[Header] = []
    fault = InputError(f"{sheets[0].where}: there is no table")
    for sheet in sheets:
        try:
            headers += filter(None, [_best_row(sheet, layout, choices)])
        except InputError as error:
            if sheet.delimiter is None:
                raise
            # With the wrong delimiter, quotation marks make no sense; another may be right.
            fault = error
    if not headers:
        raise fault
    complete = [header for header in headers if not header.missing()]
    if not complete:
        nearest = max(headers, key=Header.likeness)
        raise InputError(_explain_missing(nearest, layout, choices))
    if len(complete) == 1 or complete[0].sheet.title is None:
        return complete[0]
    wanted = set(map(letters_of, titles))
    named = [header for header in complete if letters_of(header.sheet.title or "") in wanted]
    if len(named) == 1:
        return named[0]
    first, second = (header.sheet for header in (named or complete)[:2])
    raise InputError(
        f"{first.where} and sheet {second.title!r} could both hold the {layout.name}; "
        "choose with --sheet NAME"
    )


def _best_row(sheet: Sheet, layout: Layout, choices: Choices) -> Header | None:
    seen = []
    for number, cells in islice(sheet.rows(), _ROWS_SEARCHED):
        names = [str(cell).strip() for cell in cells]
        header = _as_header(sheet, layout, number, names, choices)
        if not header.missing():
            return header
        if any(names):
            seen.append(header)
    return max(seen, key=Header.likeness, default=None)


def _as_header(
    sheet: Sheet, layout: Layout, row: int, names: list[str], choices: Choices
) -> Header:
    chosen = {field: at for field, headers in choices.items() if (at := _chosen(names, headers))}
    skipped: dict[str, list[int]] = {field: [] for field in choices if "" in choices[field]}
    found, wide = _candidates(names, layout, skipped | chosen), None
    if "order" in found and "sku" not in found and (wide := wide_rows(names)):
        found |= {"sku": [len(names)], "quantity": [len(names) + 1]}
        names = [*("" if n in wide.columns else name for n, name in enumerate(names)), *wide.titles]
    return Header(sheet, layout, row, names, found, frozenset(chosen), wide)


def _candidates(
    names: list[str], layout: Layout, given: dict[str, list[int]]
) -> dict[str, list[int]]:
    taken = {column for columns in given.values() for column in columns}
    keys = {column: key_of(name) for column, name in enumerate(names) if column not in taken}
    found = {field: _fitting(keys, ranks) for field, ranks in layout.fields.items()} | given
    if "status" in found and "status" not in given:
        others = (column for column, key in keys.items() if OTHER_STATUS.fullmatch(key))
        found["status"] = list(dict.fromkeys([*found["status"], *others]))
    if not found[layout.owner] and layout.owner not in given:
        found[layout.owner] = _owner_by_context(names, keys, layout)
    return {field: columns for field, columns in found.items() if columns}


def _fitting(keys: dict[int, str], ranks: Ranks) -> list[int]:
    return sorted((c for c, key in keys.items() if key in ranks), key=lambda c: ranks[keys[c]])


def _owner_by_context(names: list[str], keys: dict[int, str], layout: Layout) -> list[int]:
    if layout.owner == "rack":
        # ERPNext has no bins: each shelf is a warehouse, in a tree of warehouses.
        return _fitting(keys, {"warehouse": 0}) if system_of(names) == "erpnext" else []
    own = {column: key for column, key in keys.items() if not is_of_a_line(names[column])}
    return _fitting(own, DOCUMENT) if any(map(is_of_a_line, names)) else []


def _chosen(names: list[str], headers: Sequence[str]) -> list[int]:
    wanted = {letters_of(header) for header in headers} - {""}
    exact = [column for column, name in enumerate(names) if name and name in headers]
    return exact or [column for column, name in enumerate(names) if letters_of(name) in wanted]


def _explain_missing(header: Header, layout: Layout, choices: Choices) -> str:
    missing, names = header.missing(), [name for name in header.names if name]
    where = f"{header.sheet.where}, row {header.row}"
    other = STOCK if layout.name == ORDERS.name else ORDERS
    swapped = _candidates(names, other, {}).keys() >= set(other.needed)
    fields = [" or ".join(map(repr, choices.get(field, ()))) or field for field in missing]
    listed = ", ".join(map(brief, names[:30])) + (", ..." if len(names) > 30 else "")
    flags = " ".join(f"--column {field}=HEADER" for field in missing)
    return (
        f"{where}: found no column for {', '.join(fields)} among {listed}. The {layout.name} "
        f"file needs a header row with {', '.join(layout.needed)}; name its columns with {flags}"
        + (f", or give this file as --{other.name}" if swapped else "")
    )
