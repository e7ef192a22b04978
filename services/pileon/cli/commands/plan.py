"""pileon plan"""

from __future__ import annotations

from dataclasses import asdict
from typing import TYPE_CHECKING

import click

from pileon.cli.options import solver as methods
from pileon.cli.options.base import budget_options, rules_options
from pileon.cli.options.input import Source, source_options
from pileon.cli.options.lots import lot_options
from pileon.cli.options.solver import ALLOCATION_METHODS, SEQUENCING_METHODS, method_option
from pileon.cli.options.stations import station_options
from pileon.cli.output.files import Outputs, output_options, with_origin
from pileon.cli.output.terminal import BadInput

if TYPE_CHECKING:
    from pileon.model import Budget, Rules
    from pileon.model.lots import Freshness
    from pileon.model.station_overrides import StationOverrides


@click.command("plan")
@source_options
@station_options
@click.option(
    "--balance",
    is_flag=True,
    help="Give the stations about equal work, sharing racks where that needs it.",
)
@rules_options
@methods.no_share_option
@method_option(
    "--method",
    ALLOCATION_METHODS + SEQUENCING_METHODS,
    "How to allocate. prsf and prsf1 are taken as --sequencing-method.",
)
@methods.tau_option
@method_option("--sequencing-method", SEQUENCING_METHODS, "How to sequence each station.")
@methods.max_revisits_option
@lot_options
@budget_options
@output_options
def command(
    source: Source,
    stations: StationOverrides,
    balance: bool,
    rules: Rules,
    no_share_racks: bool,
    method: str,
    tau: int,
    sequencing_method: str,
    max_revisits: int | None,
    freshness: Freshness,
    budget: Budget,
    outputs: Outputs,
) -> None:
    """Give orders and racks to stations, then order each station's rack visits.

    \b
      pileon plan problem.json
      pileon plan --orders orders.csv --stock stock.csv --stations 2 --bins 3 --balance -o picks.csv
    """
    if method not in ALLOCATION_METHODS:
        if sequencing_method not in ("auto", method):
            raise BadInput(f"{method} and {sequencing_method} both sequence; give one of them")
        outputs.note(f"Sequencing with {method}, after allocating with auto.")
        method, sequencing_method = "auto", method
    methods.note_unused_tau(method, tau, outputs.note)
    may_share = methods.may_share(rules, no_share_racks)
    outputs.check(source.paths)
    file = source.read(outputs.note)
    problem, planned_for = file.wave(stations, outputs.note)

    from pileon.batch import api
    from pileon.cli.output.progress import watch
    from pileon.solvers import sequencing

    plan = watch(
        lambda budget: api.plan(
            problem,
            method=method,
            sequencing_method=sequencing_method,
            rules=rules,
            budget=budget,
            tau=tau,
            max_revisits=max_revisits,
            balance=balance,
            share_racks_if_needed=may_share,
            **asdict(freshness),
        ),
        budget,
        lambda: api.warm_up(problem),
        sequencing.warm_up,
    )
    plan = with_origin(plan, source.paths, file, freshness)
    outputs.deliver(plan, planned_for, balanced=balance, asked=rules)
