"""pileon sequence"""

from __future__ import annotations

from dataclasses import asdict
from typing import TYPE_CHECKING

import click

from pileon.cli.options.base import budget_options
from pileon.cli.options.input import Source, source_options
from pileon.cli.options.lots import lot_options
from pileon.cli.options.solver import SEQUENCING_METHODS, max_revisits_option, method_option
from pileon.cli.options.stations import bins_option
from pileon.cli.output.files import Outputs, output_options, with_origin
from pileon.cli.output.terminal import BadInput

if TYPE_CHECKING:
    from pileon.model import Budget
    from pileon.model.lots import Freshness


@click.command("sequence")
@source_options
@bins_option
@method_option("--method", SEQUENCING_METHODS, "How to sequence.")
@max_revisits_option
@lot_options
@budget_options
@output_options
def command(
    source: Source,
    bins: int | None,
    method: str,
    max_revisits: int | None,
    freshness: Freshness,
    budget: Budget,
    outputs: Outputs,
) -> None:
    """Pick all of a problem's orders at one station, in the fewest rack visits.

    The problem file may hold open_bins, first_visits, fixed_visits and fixed_orders.

    \b
      pileon sequence problem.json --bins 3
    """
    from pileon.model.one_station import plan_of, whole_assignment
    from pileon.model.station_overrides import common_bins

    outputs.check(source.paths)
    file = source.read(outputs.note)
    if (bins := bins or common_bins(file.problem)) is None:
        raise BadInput("say how many orders the station can have open at once, such as --bins 6")
    assignment = whole_assignment(file.problem, file.start, bins)

    from pileon.batch.api import sequence
    from pileon.cli.output.progress import watch
    from pileon.model.lots import with_expired
    from pileon.solvers.sequencing import warm_up

    found = watch(
        lambda budget: sequence(
            assignment, method=method, max_revisits=max_revisits, budget=budget, **asdict(freshness)
        ),
        budget,
        warm_up,
    )
    plan = with_origin(plan_of(found, assignment, file.problem), source.paths, file, freshness)
    outputs.deliver(with_expired(plan, assignment.racks, freshness))
