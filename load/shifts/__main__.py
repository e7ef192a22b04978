"""The simulated shifts of docs/benchmarks.md: python -m load.shifts --help."""

from fnmatch import filter as matching
from pathlib import Path

import click

from load.shifts.cases import CASES, Export
from load.shifts.runs import POLICIES, Journal, Run
from load.shifts.table import HEADER, row
from pileon.model import InputError
from pileon.planner.settings import PlanningSettings
from pileon.settings import load
from pileon.simulation.compare import RULES
from pileon.simulation.results import PolicyResult


@click.command(epilog=f"Cases: {', '.join(CASES)}. A pattern such as 'patience-*' names several.")
@click.argument("patterns", nargs=-1, metavar="[CASE]...")
@click.option(
    "--policy",
    "policies",
    type=click.Choice(POLICIES),
    multiple=True,
    default=("dispatch", "waves", "rolling"),
    show_default=True,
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
@click.option("--resume", is_flag=True, help="Take Pileon's runs from the journal too.")
def main(
    patterns: tuple[str, ...],
    policies: tuple[str, ...],
    seeds: tuple[int, ...],
    hours: float | None,
    data: Path | None,
    journal: Path,
    resume: bool,
) -> None:
    """Compare policies on the same orders. PILEON_* planning settings apply."""
    book = Journal(journal)

    def result_of(run: Run) -> PolicyResult:
        if (resume or run.policy in RULES) and (result := book.find(run)):
            return result
        book.save(run, result := run.play(data))
        return result

    try:
        names, settings = _chosen(patterns, data), load(PlanningSettings)
        click.echo(HEADER)
        for name in names:
            case, rule = CASES[name], None
            if hours is not None:
                case = case.lasting(hours)
            for policy in (policy for policy in POLICIES if policy in policies):
                results = [result_of(Run(case, policy, seed, settings)) for seed in seeds]
                rule = results if policy == "dispatch" else rule
                click.echo(row(name, policy, results, rule))
    except (InputError, OSError) as error:
        raise click.UsageError(str(error)) from error


def _chosen(patterns: tuple[str, ...], data: Path | None) -> list[str]:
    if not patterns:
        return [name for name, case in CASES.items() if data or not isinstance(case.source, Export)]
    for pattern in patterns:
        if not matching(CASES, pattern):
            raise InputError(f"no case is named {pattern!r}; choose from {', '.join(CASES)}")
    return [name for pattern in patterns for name in matching(CASES, pattern)]


if __name__ == "__main__":
    main()
