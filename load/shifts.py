"""The figures of docs/simulation.md, as rows of Markdown tables: python -m load.shifts --help."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import click

from pileon.files import TableOptions, read_both
from pileon.ledger import Policy
from pileon.model import Face
from pileon.simulation.comparing import CONTROLS
from pileon.simulation.demand import Demand, draw_demand, replay_demand
from pileon.simulation.dispatching import Units
from pileon.simulation.results import PolicyResult
from pileon.simulation.rules import BestMatch, FirstComeFirstServed
from pileon.simulation.scenario import Scenario
from pileon.simulation.shift import Shift

CASES = ("uniform", "skewed", "unfinished", "age", "replay")

_HEADER = (
    "| case | seed | policy | visits per order | orders an hour | late | "
    "cycle, median / p95 (min) | longest wait (min) | idle |"
)
_NEVER = 1e6


class PlainMatch(BestMatch):
    """The dispatching rule without its look at the backlog: of equal racks, the first."""

    def next_rack(self, needs: list[Units], faces: list[Face]) -> Face:
        return FirstComeFirstServed.next_rack(self, needs, faces)


_CONTROLS = CONTROLS | {"dispatch, plain": lambda _: PlainMatch()}


def _run(name: str, scenario: Scenario, demand: Demand, policy: Policy) -> PolicyResult:
    shift = Shift(scenario, demand, _CONTROLS[name](policy))
    for _ in shift.steps():
        pass
    return shift.result()


def _results(
    case: str, scenario: Scenario, files: tuple[Path, Path] | None
) -> Iterator[tuple[str, PolicyResult]]:
    skew = 0.5 if case == "skewed" else 0
    demand = draw_demand(racks=500, skus=1_000, skew=skew, seed=scenario.seed)
    if case == "age":
        unhurried = replace(scenario, due_seconds=(_NEVER, _NEVER))
        for minutes in (15, 25, 60):
            policy = Policy(max_age_seconds=60 * minutes)
            yield f"pileon, age {minutes} min", _run("pileon", unhurried, demand, policy)
        return
    if case == "unfinished":
        scenario = replace(scenario, backlog_counts="unfinished")
    if case == "replay" and files:
        read = read_both(*files, TableOptions(), arrivals=True, note=lambda _: None)
        demand = replay_demand(read.problem.orders, read.problem.racks, read.arrivals)
    for name in _CONTROLS:
        yield name, _run(name, scenario, demand, Policy())


def _row(case: str, seed: int, name: str, result: PolicyResult) -> str:
    return (
        f"| {case} | {seed} | {name} | {result.visits_per_order:.4f} | "
        f"{result.orders_per_hour:,.0f} | {result.late_orders:,} | "
        f"{result.cycle_seconds_median / 60:.1f} / {result.cycle_seconds_p95 / 60:.1f} | "
        f"{result.longest_wait_seconds / 60:.0f} | {result.station_idle_share:.1%} |"
    )


@click.command()
@click.argument("cases", nargs=-1, type=click.Choice(CASES))
@click.option("--hours", default=8.0, show_default=True, help="The first 30 minutes do not count.")
@click.option("--seed", "seeds", multiple=True, default=(1, 2, 3), type=int, show_default=True)
@click.option(
    "--files",
    nargs=2,
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    metavar="ORDERS STOCK",
    help="For the case `replay`.",
)
def main(
    cases: tuple[str, ...], hours: float, seeds: tuple[int, ...], files: tuple[Path, Path] | None
) -> None:
    """Simulate shifts of 10 stations with 6 bins each. By default, every case that can be run."""
    if "replay" in cases and not files:
        raise click.UsageError("the case `replay` needs --files")
    click.echo(_HEADER)
    click.echo("| --- " * (_HEADER.count("|") - 1) + "|")
    for case in cases or [case for case in CASES if files or case != "replay"]:
        for seed in seeds:
            scenario = Scenario(hours=hours, warm_up_seconds=1_800, seed=seed)
            for name, result in _results(case, scenario, files):
                click.echo(_row(case, seed, name, result))


if __name__ == "__main__":
    main()
