"""What CP-SAT is worth over a shift: python -m load.shifts.cpsat --help."""

from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from statistics import fmean
from typing import get_args
from unittest.mock import patch

import click

from load.shifts.cases import CASES, Export
from load.shifts.runs import Run
from pileon.model import CpSatOutcome, Deadline
from pileon.planner.settings import PlanningSettings
from pileon.processors import MemoryRuntime
from pileon.processors.observations import CpSatSolved, Observation, Stage
from pileon.simulation.policies import pileon_in_memory
from pileon.solvers.sequencing import solve as sequencing
from pileon.solvers.sequencing.finishing.decide import decide
from pileon.solvers.window import solve as rolling

_STAGES: tuple[Stage, ...] = get_args(Stage)
_WITHOUT = {"none": (), "both": _STAGES} | {stage: (stage,) for stage in _STAGES}
_FIGURES = {"visits_per_order": ".4f", "late_orders": ".1f", "cycle_seconds_median": ".0f"}
_DRAWN = [name for name, case in CASES.items() if not isinstance(case.source, Export)]


@click.command()
@click.argument("name", type=click.Choice(_DRAWN))
@click.argument("planning", type=click.Choice(["waves", "rolling"]))
@click.option(
    "--without",
    type=click.Choice(list(_WITHOUT)),
    multiple=True,
    default=("none", "both"),
    help="The stage in which the search's own plan goes out. Repeatable.",
)
@click.option("--seed", "seeds", multiple=True, default=(1, 2, 3), type=int, show_default=True)
@click.option("--hours", type=float, help="In place of the case's own length.")
def main(
    name: str, planning: str, without: tuple[str, ...], seeds: tuple[int, ...], hours: float | None
) -> None:
    """Play the same shifts with and without CP-SAT."""
    case = CASES[name]
    case = replace(case, scenario=replace(case.scenario, hours=hours or case.scenario.hours))
    for choice in without:
        with _counted() as outcomes, _switched_off(_WITHOUT[choice]):
            runs = [Run(case, planning, seed, PlanningSettings()) for seed in seeds]
            results = [run.play(None).result for run in runs]
        click.echo(f"{name}, {planning}, without {choice}")
        for field, form in _FIGURES.items():
            values = [getattr(result, field) for result in results]
            least, mean, most = (format(of(values), form) for of in (min, fmean, max))
            click.echo(f"  {field}: {mean} ({least}–{most})")
        for stage in _STAGES:
            counts = (f"{outcomes[stage, outcome]} {outcome}" for outcome in CpSatOutcome)
            click.echo(f"  {stage}: {', '.join(counts)}")


@contextmanager
def _counted() -> Iterator[Counter[tuple[Stage, CpSatOutcome]]]:
    outcomes = Counter[tuple[Stage, CpSatOutcome]]()

    def count(seen: Observation) -> None:
        if isinstance(seen, CpSatSolved):
            outcomes[seen.stage, seen.outcome] += 1

    with patch.object(pileon_in_memory, "MemoryRuntime", partial(MemoryRuntime, observe=count)):
        yield outcomes


@contextmanager
def _switched_off(stages: Collection[Stage]) -> Iterator[None]:
    """Each stage does as it would if CP-SAT had no answer in time."""
    unanswered = CpSatOutcome.NO_ANSWER
    stand_ins: dict[Stage, list[AbstractContextManager[object]]] = {
        "allocation": [
            patch.object(rolling, "best_packing", lambda _, __, start, *___: (start, unanswered)),
        ],
        "sequencing": [
            patch.object(
                sequencing, "decide", lambda start, _, seed: decide(start, Deadline(0), seed)
            )
        ],
    }
    with ExitStack() as stack:
        for stage in stages:
            for stand_in in stand_ins[stage]:
                stack.enter_context(stand_in)
        yield


if __name__ == "__main__":
    main()
