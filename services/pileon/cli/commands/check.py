"""pileon check"""

from __future__ import annotations

from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

import click

from pileon.cli.options.base import FILE, rules_options
from pileon.cli.options.input import Source, Tables, format_option, table_options
from pileon.cli.options.lots import DAY
from pileon.cli.options.solver import may_share, no_share_option
from pileon.cli.options.stations import station_options
from pileon.cli.output.terminal import BadInput, show, tell

if TYPE_CHECKING:
    from pileon.files import Format
    from pileon.model import Rules
    from pileon.model.station_overrides import StationOverrides


@click.command("check")
@click.argument("paths", type=FILE, nargs=-1, metavar="[PROBLEM] PLAN")
@format_option
@table_options
@station_options
@rules_options
@no_share_option
@click.option(
    "--as-of", type=DAY, metavar="YYYY-MM-DD", help="The day of picking.  [default: the plan's]"
)
def command(
    paths: tuple[Path, ...],
    format: Format | None,
    tables: Tables,
    stations: StationOverrides,
    rules: Rules,
    no_share_racks: bool,
    as_of: datetime | None,
) -> None:
    """Replay a plan against its problem, pick by pick, without any solver.

    A plan remembers the stations and rules that flags gave it; give flags here to hold it to
    others. Exit status: 0 if it is valid, 1 if not.

    \b
      pileon check problem.json plan.json
      pileon check --orders orders.csv --stock stock.csv plan.json
    """
    from pileon.cli.saved_plan import check_saved_plan
    from pileon.files import read_plan_file
    from pileon.model.totals import counted, totals_of

    if len(paths) != (1 if tables.paths else 2):
        raise BadInput("give PROBLEM PLAN, or --orders FILE --stock FILE PLAN")
    file = Source(paths[0] if len(paths) == 2 else None, format, tables).read()
    saved = read_plan_file(paths[-1], encoding=tables.encoding, note=tell)
    if as_of is not None:
        saved = replace(saved, plan=replace(saved.plan, as_of=as_of.date()))
    if not may_share(rules, no_share_racks):
        unshared = replace(saved.plan.rules, share_racks=False)
        saved = replace(saved, plan=replace(saved.plan, rules=unshared))
    check_saved_plan(file, saved, stations, rules, tell)
    plan = saved.plan
    totals = totals_of(plan.stations)
    figures = [(totals.orders, "order"), (plan.racks_used, "rack"), (totals.visits, "visit")]
    show(
        f"The plan is valid: {', '.join(counted(n, noun) for n, noun in figures if n is not None)}."
    )
