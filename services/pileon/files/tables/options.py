"""What the user says about files that do not speak for themselves."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path

from pileon.files.tables.cells import DecimalMark
from pileon.files.tables.dates import DateOrder
from pileon.files.tables.layouts import LAYOUTS, Layout
from pileon.files.tables.profiles import Profile, read_profile
from pileon.model import InputError
from pileon.model.problem import require_whole


@dataclass(frozen=True)
class Condition:
    """One `--where`."""

    table: str
    """It is empty if the condition is for whichever table has the column."""
    column: str
    value: str
    keeps: bool

    @classmethod
    def parse(cls, text: str) -> "Condition":
        column, equals, value = text.partition("=")
        table, rest = split_table(column)
        if not equals or not (name := rest.removesuffix("!").strip()):
            raise InputError(f"--where takes COLUMN=VALUE or COLUMN!=VALUE, not {text!r}")
        return cls(table, name, value.strip(), keeps=not column.endswith("!"))

    def __str__(self) -> str:
        column = f"{self.table}.{self.column}" if self.table else self.column
        return flag("--where", column, self.value, "=" if self.keeps else "!=")


def split_table(text: str) -> tuple[str, str]:
    """The table that `orders.Status` names, or "" if none is named, and the rest of the text."""
    table, dot, rest = text.partition(".")
    table = table.strip().lower()
    return (table, rest) if dot and table in (each.name for each in LAYOUTS) else ("", text)


def flag(name: str, key: str, value: object = "", sign: str = "=") -> str:
    """A flag as it can be pasted into a shell."""
    return f"{name} {shlex.quote(key)}{sign}{'' if value == '' else shlex.quote(str(value))}"


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    columns: Mapping[str, str | Sequence[str]] = field(default_factory=dict)
    sheets: Sequence[str] = ()
    encoding: str | None = None
    dates: DateOrder | None = None
    decimal: DecimalMark | None = None
    where: Sequence[str] = ()
    units: Mapping[str, int] = field(default_factory=dict)
    all_rows: bool = False
    visible_rows: bool = False
    ignore: Sequence[str] = ()
    profile: Profile = field(default_factory=Profile)

    def __post_init__(self) -> None:
        if self.dates not in (None, "day-first", "month-first"):
            raise InputError(f"dates must be day-first or month-first, not {self.dates!r}")
        if self.decimal not in (None, "point", "comma"):
            raise InputError(f"decimal must be point or comma, not {self.decimal!r}")
        for name, size in self.units.items():
            require_whole(size, f"--unit: the size of {name!r}", 1)

    def with_profile(self, path: str | PathLike[str] | None) -> "TableOptions":
        """These options and a profile's. Where both say something, these hold."""
        if path is None:
            return self
        own = read_profile(Path(path))
        where = [f"{t.name}.{each}" for t in LAYOUTS for each in own.sections(t)[0].where]
        dates, decimal = self.dates or own.dates, self.decimal or own.decimal
        where += [*own.where, *self.where]
        return replace(self, profile=own, dates=dates, decimal=decimal, where=where)

    def conditions(self, *layouts: Layout) -> list[Condition]:
        """The conditions that may be meant for these tables."""
        tables = ["", *(layout.name for layout in layouts)]
        return [each for each in map(Condition.parse, self.where) if each.table in tables]

    def choices(self, layout: Layout) -> dict[str, list[str]]:
        """The headers that the user gave for the table's fields. An empty one skips the field."""
        found: dict[str, list[str]] = {}
        for key, headers in self.columns.items():
            table, name = split_table(key.strip().lower())
            if not any(name in each.fields and table in ("", each.name) for each in LAYOUTS):
                known = "; ".join(f"{one.name}: {', '.join(one.fields)}" for one in LAYOUTS)
                raise InputError(f"--column: there is no field {key!r}. The fields are {known}")
            if name in layout.fields and table in ("", layout.name):
                given = [headers] if isinstance(headers, str) else headers
                found.setdefault(name, []).extend(map(str.strip, given))
        return found
