"""What the user says about files that do not speak for themselves."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from pileon.files.tables.cells import DecimalMark
from pileon.files.tables.dates import DateOrder
from pileon.files.tables.names import PICKS, STOCK, TIMED_ORDERS, Layout, letters_of
from pileon.model import InputError
from pileon.model.problem import require_whole

_LAYOUTS = (TIMED_ORDERS, STOCK, PICKS)


@dataclass(frozen=True)
class Condition:
    """One `--where`."""

    table: str
    """Empty for whichever table has the column."""
    column: str
    value: str
    keeps: bool

    @classmethod
    def parse(cls, text: str) -> "Condition":
        column, equals, value = text.partition("=")
        table, _, rest = column.partition(".")
        if (table := table.strip().lower()) not in (layout.name for layout in _LAYOUTS):
            table, rest = "", column
        if not equals or not (name := rest.removesuffix("!").strip()):
            raise InputError(f"--where takes COLUMN=VALUE or COLUMN!=VALUE, not {text!r}")
        return cls(table, name, value.strip(), keeps=not column.endswith("!"))

    def __str__(self) -> str:
        column = f"{self.table}.{self.column}" if self.table else self.column
        return flag("--where", column, self.value, "=" if self.keeps else "!=")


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

    def __post_init__(self) -> None:
        for name, allowed in (
            ("dates", ("day-first", "month-first")),
            ("decimal", ("point", "comma")),
        ):
            if (value := getattr(self, name)) not in (None, *allowed):
                raise InputError(f"{name} must be {' or '.join(allowed)}, not {value!r}")
        for name, size in self.units.items():
            require_whole(size, f"--unit: the size of {name!r}", 1)

    def conditions(self, layout: Layout | None = None) -> list[Condition]:
        """Those that may be meant for that table, or all."""
        parsed = map(Condition.parse, self.where)
        return [each for each in parsed if layout is None or each.table in ("", layout.name)]

    def choices(self) -> list[tuple[list[Layout], str, str]]:
        """Each header that the user named, after the tables that it may be in and its field."""
        found = []
        for key, headers in self.columns.items():
            table, _, name = key.strip().lower().rpartition(".")
            name = _field_called(name)
            tables = [one for one in _LAYOUTS if name in one.fields and table in ("", one.name)]
            if not tables:
                known = "; ".join(f"{one.name}: {', '.join(one.fields)}" for one in _LAYOUTS)
                raise InputError(f"--column: there is no field {key!r}. The fields are {known}")
            for header in [headers] if isinstance(headers, str) else headers:
                found.append((tables, name, header.strip()))
        return found


def _field_called(name: str) -> str:
    """`order_id` and `qty` name a field as well as `order` and `quantity` do."""
    if any(name in layout.fields for layout in _LAYOUTS):
        return name
    fields = (item for layout in _LAYOUTS for item in layout.fields.items())
    return next((field for field, headers in fields if letters_of(name) in headers), name)
