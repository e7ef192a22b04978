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
    from pileon.files import Format, ProblemFile, Spreadsheets, TableOptions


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

    @property
    def paths(self) -> list[Path]:
        return [path for path in (self.orders, self.stock) if path is not None]

    def read(self, *, arrivals: bool = False, note: Callable[[str], None] = tell) -> Spreadsheets:
        from pileon.files import read_both

        orders, stock = _needed(self.orders, "--orders"), _needed(self.stock, "--stock")
        return read_both(orders, stock, self._options(), arrivals=arrivals, note=note)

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
        )


def _needed(path: Path | None, flag: str) -> Path:
    if path is None:
        raise BadInput(f"{flag} FILE is missing: --orders and --stock go together")
    return path


table_options = option_group(
    "tables",
    Tables,
    click.option("--orders", type=FILE, help="Order lines as CSV, TSV or xlsx."),
    click.option("--stock", type=FILE, help="What each rack holds, as CSV, TSV or xlsx."),
    click.option(
        "--column",
        "columns",
        multiple=True,
        metavar="FIELD=HEADER",
        help="Name a column that is not recognised: order, rack, sku, quantity, face, station, "
        "required, priority, due or arrival. Repeatable.",
    ),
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
            return ProblemFile(self.tables.read(note=note).problem)
        if self.tables.columns or self.tables.sheets or self.tables.dates or self.tables.decimal:
            note("--column, --sheet, --dates and --decimal are for spreadsheets; ignored here.")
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
