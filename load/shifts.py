"""The figures of docs/simulation.md, as rows of Markdown tables: python -m load.shifts --help."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import click

from pileon.files import TableOptions, read_both
from pileon.model import Face
from pileon.scheduling.settings import PlanningSettings
from pileon.simulation.compare import POLICIES
from pileon.simulation.policies.rule_station import Units
from pileon.simulation.policies.rules import BestMatch, FirstComeFirstServed
from pileon.simulation.results import PolicyResult
from pileon.simulation.scenario import Scenario
from pileon.simulation.warehouse.demand import Demand, draw_demand, replay_demand
from pileon.simulation.warehouse.shift import Shift

DRAWN = ("uniform", "skewed", "unfinished", "age", "settings")
REPLAYED = ("replay", "replay-timed")

_HEADER = (
    "| case | seed | policy | visits per order | pile-on | orders an hour | late | "
    "cycle, median / p95 (min) | longest wait (min) | idle |"
)
_NEVER = 1e6
_SETTINGS = {
    "defaults": PlanningSettings(),
    "share racks": PlanningSettings(share_racks=True),
    "6 units per bin": PlanningSettings(units_per_bin=6),
    "16 units per bin": PlanningSettings(units_per_bin=16, orders_per_bin=16),
    "refill at 0 visits": PlanningSettings(refill_visits=0),
    "refill at 40 units": PlanningSettings(refill_units=40),
    "0 fixed visits": PlanningSettings(fixed_visits=0),
    "4 fixed visits": PlanningSettings(fixed_visits=4),
}


class PlainMatch(BestMatch):
    """The dispatching rule without its look at the backlog: of equal racks, the first."""

    def next_rack(self, needs: list[Units], faces: list[Face]) -> Face:
        return FirstComeFirstServed.next_rack(self, needs, faces)


_POLICIES = POLICIES | {"dispatch, plain": lambda _: PlainMatch()}


def _run(name: str, scenario: Scenario, demand: Demand, policy: PlanningSettings) -> PolicyResult:
    shift = Shift(scenario, demand, _POLICIES[name](policy))
    for _ in shift.steps():
        pass
    return shift.result()


def _demand(case: str, seed: int, files: tuple[Path, Path] | None) -> Demand:
    if case not in REPLAYED:
        return draw_demand(racks=500, skus=1_000, skew=0.5 if case == "skewed" else 0, seed=seed)
    if files is None:
        raise click.UsageError(f"the case `{case}` needs --files")
    read = read_both(*files, TableOptions(), arrivals=case == "replay-timed", note=lambda _: None)
    return replay_demand(read.problem.orders, read.problem.racks, read.arrivals)


def _results(case: str, scenario: Scenario, demand: Demand) -> Iterator[tuple[str, PolicyResult]]:
    if case == "age":
        unhurried = replace(scenario, due_seconds=(_NEVER, _NEVER))
        for minutes in (15, 25, 40):
            policy = PlanningSettings(max_age_seconds=60 * minutes)
            yield f"pileon, age {minutes} min", _run("pileon", unhurried, demand, policy)
    elif case == "settings":
        for name, policy in _SETTINGS.items():
            yield f"pileon, {name}", _run("pileon", scenario, demand, policy)
    else:
        if case == "unfinished":
            scenario = replace(scenario, backlog_counts="unfinished")
        for name in _POLICIES:
            yield name, _run(name, scenario, demand, PlanningSettings())


def _row(case: str, seed: int, name: str, result: PolicyResult) -> str:
    return (
        f"| {case} | {seed} | {name} | {result.visits_per_order:.4f} | "
        f"{result.pile_on:.1f} | {result.orders_per_hour:,.0f} | {result.late_orders:,} | "
        f"{result.cycle_seconds_median / 60:.1f} / {result.cycle_seconds_p95 / 60:.1f} | "
        f"{result.longest_wait_seconds / 60:.1f} | {result.station_idle_share:.1%} |"
    )


@click.command()
@click.argument("cases", nargs=-1, required=True, type=click.Choice(DRAWN + REPLAYED))
@click.option("--hours", default=8.0, show_default=True, help="The first 30 minutes do not count.")
@click.option("--seed", "seeds", multiple=True, default=(1, 2, 3), type=int, show_default=True)
@click.option(
    "--files",
    nargs=2,
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    metavar="ORDERS STOCK",
    help="For the replays: with a topped-up backlog, or at the orders' own times.",
)
def main(
    cases: tuple[str, ...], hours: float, seeds: tuple[int, ...], files: tuple[Path, Path] | None
) -> None:
    """Simulate shifts of 10 stations with 6 bins each."""
    runs = [(case, seed, _demand(case, seed, files)) for case in cases for seed in seeds]
    click.echo(_HEADER)
    click.echo("| --- " * (_HEADER.count("|") - 1) + "|")
    for case, seed, demand in runs:
        scenario = Scenario(hours=hours, warm_up_seconds=1_800, seed=seed)
        for name, result in _results(case, scenario, demand):
            click.echo(_row(case, seed, name, result))


if __name__ == "__main__":
    main()
