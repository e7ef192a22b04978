"""pileon allocate"""

from __future__ import annotations

from dataclasses import asdict
from typing import TYPE_CHECKING

import click

from pileon.cli.options import solver as methods
from pileon.cli.options.base import budget_options, rules_options
from pileon.cli.options.input import Source, source_options
from pileon.cli.options.lots import lot_options
from pileon.cli.options.solver import ALLOCATION_METHODS, method_option
from pileon.cli.options.stations import station_options
from pileon.cli.output.files import Outputs, output_options, with_origin

if TYPE_CHECKING:
    from pileon.model import Budget, Rules
    from pileon.model.lots import Freshness
    from pileon.model.station_overrides import StationOverrides

# Every station has bins, though they do not limit an allocation.
_BINS_IF_NOT_GIVEN = 6


@click.command("allocate")
@source_options
@station_options
@rules_options
@methods.no_share_option
@method_option("--method", ALLOCATION_METHODS, "How to allocate.")
@methods.tau_option
@lot_options
@budget_options
@output_options
def command(
    source: Source,
    stations: StationOverrides,
    rules: Rules,
    no_share_racks: bool,
    method: str,
    tau: int,
    freshness: Freshness,
    budget: Budget,
    outputs: Outputs,
) -> None:
    """Give orders and racks to stations, using the fewest racks. The plan has no visits.

    \b
      pileon allocate problem.json --stations 5 --capacity 20
    """
    may_share = methods.may_share(rules, no_share_racks)
    methods.note_unused_tau(method, tau, outputs.note)
    outputs.check(source.paths)
    file = source.read(outputs.note)
    problem, planned_for = file.wave(stations, outputs.note, _BINS_IF_NOT_GIVEN)

    from pileon.batch.api import allocate, warm_up
    from pileon.cli.output.progress import watch

    plan = watch(
        lambda budget: allocate(
            problem,
            method=method,
            rules=rules,
            budget=budget,
            tau=tau,
            share_racks_if_needed=may_share,
            **asdict(freshness),
        ),
        budget,
        lambda: warm_up(problem),
    )
    outputs.deliver(with_origin(plan, source.paths, file, freshness), planned_for, asked=rules)
