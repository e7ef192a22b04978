"""Rows of cells, from whatever kind of file."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from operator import itemgetter
from typing import Any

from pileon.model import InputError

Columns = dict[int, list[Any]]
"""Cells as the file has them, by the position of their column."""

DELIMITERS = ",;\t|"
MOST_BYTES = 1 << 30
MOST_COLUMNS = 16_384
_ROWS_AT_A_TIME = 256


@dataclass(frozen=True)
class Looks:
    """What a worksheet holds besides its values. Rows count from 1, and columns from 0."""

    hidden: set[int] = field(default_factory=set)
    """The rows that are hidden, by a filter or by hand."""
    merged: list[tuple[int, int, int]] = field(default_factory=list)
    """The column of each merged cell, and its first and last row."""
    padded: list[tuple[int, int, int]] = field(default_factory=list)
    """The column, row and digits of each cell whose format shows 7 as 007."""
    is_known: bool = True
    """It is false for an xls file, of which only the merged cells are known."""
    has_merged: bool = False
    """Whether `merged` has been filled in already, as it is for ods files."""
    uncalculated: dict[int, int] = field(default_factory=dict)
    """The last row, in each column, with a formula that was saved without its value."""


@dataclass(frozen=True)
class Sheet:
    """One place where the table may be: a worksheet, or a text split at one delimiter."""

    where: str
    rows: Callable[[], Iterator[list[Any]]]
    title: str | None = None
    delimiter: str | None = None
    assumed_code_page: bool = False
    looks: Looks = field(default_factory=Looks)
    columns: Callable[[int, int, Sequence[int]], Columns] | None = None
    """A text's own way to read columns, given the header's row and width and their positions."""


def columns_of(rows: Iterator[list[Any]], positions: Sequence[int]) -> Columns:
    columns: Columns = {position: [] for position in positions}
    while batch := list(islice(rows, _ROWS_AT_A_TIME)):
        for position, cells in columns.items():
            cells += map(itemgetter(position), batch)
    return columns


def require_within(count: int, most: int, what: str, where: object) -> None:
    if count > most:
        cause = f"it has over {most:,} {what}, which is the limit"
        raise InputError(f"{where}: {cause}; export fewer rows or columns")
