"""The options that say where orders and stock come from."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import click

from pileon.cli.options.base import FILE, option_group
from pileon.cli.output.terminal import BadInput, tell

if TYPE_CHECKING:
    from pileon.files import Format, PickLog, ProblemFile, Spreadsheets, TableOptions


@dataclass(frozen=True)
class Tables:
    """Spreadsheets of orders and stock. Reading one says which columns were used."""

    orders: Path | None
    stock: Path | None
    columns: tuple[str, ...]
    sheets: tuple[str, ...]
    encoding: str | None
    dates: Literal["day-first", "month-first"] | None
    decimal: Literal["point", "comma"] | None
    where: tuple[str, ...]
    units: tuple[str, ...]
    all_rows: bool
    visible_rows: bool
    ignore: tuple[str, ...]
    profile: Path | None

    @property
    def paths(self) -> list[Path]:
        return [path for path in (self.orders, self.stock) if path is not None]

    def read(self, *, arrivals: bool = False, note: Callable[[str], None] = tell) -> Spreadsheets:
        from pileon.files import read_both

        orders, stock = _needed(self.orders, "--orders"), _needed(self.stock, "--stock")
        return read_both(orders, stock, self._options(), arrivals=arrivals, note=note)

    def read_beside(
        self, log: PickLog, *, arrivals: bool = False, note: Callable[[str], None] = tell
    ) -> Spreadsheets:
        """Whichever of the two files were given. The problem has nothing for a missing one."""
        from pileon.files import read_both

        orders, stock = self.orders or log, self.stock or log
        return read_both(orders, stock, self._options(), arrivals=arrivals, note=note)

    def read_picks(self, path: Path, note: Callable[[str], None] = tell) -> PickLog:
        from pileon.files import read_pick_log

        return read_pick_log(path, self._options(), note)

    def _options(self) -> TableOptions:
        from pileon.files import TableOptions

        columns: dict[str, list[str]] = {}
        for choice in self.columns:
            field, equals, header = choice.partition("=")
            if not equals:
                raise BadInput(f"--column takes FIELD=HEADER, such as sku=Article, not {choice!r}")
            columns.setdefault(field, []).append(header)
        return TableOptions(
            columns=columns,
            sheets=self.sheets,
            encoding=self.encoding,
            dates=self.dates,
            decimal=self.decimal,
            where=self.where,
            units=dict(map(_unit, self.units)),
            all_rows=self.all_rows,
            visible_rows=self.visible_rows,
            ignore=self.ignore,
        ).with_profile(self.profile)

    def flags_given(self) -> list[str]:
        """Those of its flags that were given and that mean nothing for a problem file."""
        flags = {
            "--column": self.columns,
            "--sheet": self.sheets,
            "--dates": self.dates,
            "--decimal": self.decimal,
            "--where": self.where,
            "--unit": self.units,
            "--all-rows": self.all_rows,
            "--visible-rows": self.visible_rows,
            "--ignore": self.ignore,
            "--profile": self.profile,
        }
        return [flag for flag, value in flags.items() if value]


def _unit(text: str) -> tuple[str, int]:
    name, _, size = map(str.strip, text.rpartition("="))
    if not name or not (size.isdecimal() and len(size) < 12):
        raise BadInput(f"--unit takes NAME=N with a whole number, such as Dozens=12, not {text!r}")
    return name, int(size)


def _needed(path: Path | None, flag: str) -> Path:
    if path is None:
        raise BadInput(f"{flag} FILE is missing: --orders and --stock go together")
    return path


table_options = option_group(
    "tables",
    Tables,
    click.option("--orders", type=FILE, help="Order lines as CSV, TSV, xlsx, xls or ods."),
    click.option("--stock", type=FILE, help="What each rack holds, as CSV, TSV, xlsx, xls or ods."),
    click.option(
        "--column",
        "columns",
        multiple=True,
        metavar="FIELD=HEADER",
        help="Name the column of a field, such as order, rack, sku, quantity, due, status, lot or "
        "expires. A+B joins two columns, and an empty HEADER skips the field. Repeatable.",
    ),
    click.option(
        "--ignore",
        multiple=True,
        metavar="COLUMN",
        help="Do not read this column, and do not stop for it. Repeatable.",
    ),
    click.option("--profile", type=FILE, help="A TOML file that says how to read your exports."),
    click.option(
        "--where",
        multiple=True,
        metavar="COLUMN=VALUE",
        help="Keep only such rows; COLUMN!=VALUE leaves them out. Repeatable.",
    ),
    click.option(
        "--unit",
        "units",
        multiple=True,
        metavar="NAME=N",
        help="A unit of measure is N pieces, as in Dozens=12. Repeatable.",
    ),
    click.option(
        "--all-rows",
        is_flag=True,
        help="Take rows as they stand: no statuses, open quantities, units, warehouses or netting.",
    ),
    click.option("--visible-rows", is_flag=True, help="Leave out the rows that a sheet hides."),
    click.option(
        "--sheet",
        "sheets",
        multiple=True,
        metavar="NAME",
        help="The sheet to read, where several fit. Repeatable.",
    ),
    click.option("--encoding", metavar="NAME", help="The code page of files that are not Unicode."),
    click.option(
        "--dates",
        type=click.Choice(["day-first", "month-first"]),
        help="How to read 01/02/2026, where the file does not show it.",
    ),
    click.option(
        "--decimal",
        type=click.Choice(["point", "comma"]),
        help="How to read 1.000 and 1,000, where the file does not show it.",
    ),
)


@dataclass(frozen=True)
class Source:
    """A problem file, or spreadsheets in its place."""

    problem: Path | None
    format: Format | None
    tables: Tables

    @property
    def paths(self) -> list[Path]:
        return self.tables.paths if self.problem is None else [self.problem]

    def read(self, note: Callable[[str], None] = tell) -> ProblemFile:
        from pileon.files import ProblemFile, read_problem_file

        if (self.problem is None) == (not self.tables.paths):
            raise BadInput("give either a problem file, or --orders FILE and --stock FILE")
        if self.problem is None:
            if self.format is not None:
                note("--format is for a problem file; ignored here.")
            read = self.tables.read(note=note)
            return ProblemFile(read.problem, set_aside=read.set_aside)
        if flags := self.tables.flags_given():
            note(f"{', '.join(flags)}: for spreadsheets only; ignored here.")
        return read_problem_file(
            self.problem, self.format, encoding=self.tables.encoding, note=note
        )


format_option = click.option(
    "--format",
    type=click.Choice(["json", "sbpo"]),
    help="Of PROBLEM. sbpo is the Mercado Libre format.  [default: by its content]",
)


def _at_most_one(_: click.Context, __: click.Parameter, paths: tuple[Path, ...]) -> Path | None:
    if len(paths) > 1:
        given = ", ".join(map(str, paths))
        raise BadInput(f"give one problem file, or --orders FILE --stock FILE, not {given}")
    return paths[0] if paths else None


_source_group = option_group(
    "source",
    Source,
    click.argument("problem", type=FILE, nargs=-1, callback=_at_most_one, metavar="[PROBLEM]"),
    format_option,
)


def source_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """PROBLEM, `--format` and the spreadsheet options, passed to the command as `source`."""
    return table_options(_source_group(command))
