"""The simulated shifts of docs/benchmarks.md: python -m load.shifts --help."""

from dataclasses import replace
from fnmatch import filter as matching
from pathlib import Path

import click

from load.shifts.cases import CASES, SUITE, Export
from load.shifts.runs import POLICIES, Journal, Played, Run
from load.shifts.table import HEADER, row
from pileon.model import InputError
from pileon.planner.settings import PlanningSettings
from pileon.settings import load
from pileon.simulation.compare import RULES


@click.command(epilog=f"Cases: {', '.join(CASES)}. A pattern such as 'fleet-*' names several.")
@click.argument("patterns", nargs=-1, metavar="[CASE]...")
@click.option(
    "--policy",
    "policies",
    type=click.Choice(POLICIES),
    multiple=True,
    help="[default: dispatch, rolling, and patient where orders have arrival times]",
)
@click.option("--seed", "seeds", multiple=True, default=(1, 2, 3), type=int, show_default=True)
@click.option("--hours", type=float, help="In place of each case's own length.")
@click.option(
    "--data",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="The folder of the public data. Without it, the cases that need it are left out.",
)
@click.option(
    "--journal",
    type=click.Path(dir_okay=False, path_type=Path),
    default="build/shifts.jsonl",
    show_default=True,
    help="A rule's runs are taken from here if they have been made.",
)
@click.option("--finish/--no-finish", default=True, help="As for pileon simulate.")
@click.option("--resume", is_flag=True, help="Take Pileon's runs from the journal too.")
def main(
    patterns: tuple[str, ...],
    policies: tuple[str, ...],
    seeds: tuple[int, ...],
    hours: float | None,
    data: Path | None,
    journal: Path,
    finish: bool,
    resume: bool,
) -> None:
    """Compare policies on the same orders. PILEON_* planning settings apply."""
    book = Journal(journal)

    def played(run: Run) -> Played:
        if (resume or run.policy in RULES) and (found := book.find(run)):
            return found
        plain = played(replace(run, policy="dispatch")).result if run.policy == "patient" else None
        book.save(run, made := run.play(data, plain))
        return made

    try:
        names, settings = _chosen(patterns, data), load(PlanningSettings)
        click.echo(HEADER)
        for name in names:
            case = CASES[name] if hours is None else CASES[name].lasting(hours)
            wanted = policies or ("dispatch", "rolling", *["patient"] * case.has_arrivals)
            runs: dict[str, list[Played]] = {}
            for policy in (policy for policy in POLICIES if policy in wanted):
                runs[policy] = [played(Run(case, policy, seed, settings, finish)) for seed in seeds]
                click.echo(row(name, policy, runs))
    except (InputError, OSError) as error:
        raise click.UsageError(str(error)) from error


def _chosen(patterns: tuple[str, ...], data: Path | None) -> list[str]:
    if not patterns:
        return [name for name, case in SUITE.items() if data or not isinstance(case.source, Export)]
    for pattern in patterns:
        if not matching(CASES, pattern):
            raise InputError(f"no case is named {pattern!r}; choose from {', '.join(CASES)}")
    return [name for pattern in patterns for name in matching(CASES, pattern)]


if __name__ == "__main__":
    main()
