"""Rows of cells, from whatever kind of file."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from pileon.files.tables.cells import Cell

Row = tuple[int, list[Cell]]
"""Its number, from 1, and its cells."""

DELIMITERS = ",;\t|"


@dataclass(frozen=True)
class Looks:
    """What only someone who looks at a worksheet sees."""

    hidden: set[int] = field(default_factory=set)
    """The numbers of the rows that are hidden, by a filter or by hand."""
    merged: list[tuple[int, int, int]] = field(default_factory=list)
    """The position of each merged cell's column, and its first and last row."""


@dataclass(frozen=True)
class Sheet:
    """One place where the table may be: a worksheet, or the text split by one delimiter."""

    where: str
    rows: Callable[[], Iterator[Row]]
    title: str | None = None
    delimiter: str | None = None
    assumed_code_page: bool = False
    looks: Callable[[], Looks] = Looks
