"""How truly `pileon simulate --picks` finds the saving: python -m load.shifts.pick_log --help."""

import csv
import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory

import click

from load.shifts.cases import CASES, Export
from pileon.planner.settings import PlanningSettings
from pileon.simulation.compare import on_same_orders, play, simulate
from pileon.simulation.policies.rules import BestMatch
from pileon.simulation.results import PolicyResult
from pileon.simulation.scenario import Scenario
from pileon.simulation.warehouse.demand import Demand
from pileon_contracts import Data, VisitCompleted

_DRAWN = [name for name, case in CASES.items() if not isinstance(case.source, Export)]


def write_log(scenario: Scenario, demand: Demand, path: Path) -> PolicyResult:
    """Play a shift under the dispatching rule, and log its picks as a warehouse would."""
    with path.open("w", newline="") as file:
        log = csv.writer(file)
        log.writerow(["time", "station", "rack", "order", "sku", "quantity"])

        class Logged(BestMatch):
            def tell(self, data: Data, now: float) -> None:
                if isinstance(data, VisitCompleted):
                    where = self.moment(now).isoformat(), data.station_id, data.rack_id
                    log.writerows([*where, p.order_id, p.sku, p.quantity] for p in data.picks)
                super().tell(data, now)

        return play(scenario, demand, Logged())


@click.command()
@click.argument("name", type=click.Choice(_DRAWN))
@click.option("--seed", "seeds", multiple=True, default=(1, 2, 3), type=int, show_default=True)
def main(name: str, seeds: tuple[int, ...]) -> None:
    """Log a shift of the rule, replay the log alone, and compare with running Pileon directly."""
    case, settings, savings = CASES[name], PlanningSettings(), []
    for seed in seeds:
        scenario = replace(case.scenario, seed=seed, warm_up_seconds=0)
        demand = case.demand(seed, None, settings)
        counted = on_same_orders(scenario, demand, settings)
        rule, ours = (simulate(policy, scenario, counted) for policy in ("dispatch", "pileon"))
        with TemporaryDirectory() as folder:
            path = Path(folder, "picks.csv")
            logged = write_log(replace(scenario, racks_ahead=rule.racks_ahead), demand, path)
            words = "simulate", "--picks", str(path), "--policy", "pileon", "--json"
            output = subprocess.check_output([sys.executable, "-m", "pileon", *words])
        actual, replayed = (json.loads(output)["policies"][n] for n in ("actual", "pileon"))
        direct = 1 - ours.visits_per_order / rule.visits_per_order
        savings.append((direct, 1 - replayed["visits_per_order"] / actual["visits_per_order"]))
        click.echo(
            f"seed {seed}: {logged.visits} visits made, {actual['visits']} found; Pileon saves "
            "{:.1%} directly, and {:.1%} by the log".format(*savings[-1])
        )
    click.echo("means: {:.1%} and {:.1%}".format(*map(fmean, zip(*savings, strict=True))))


if __name__ == "__main__":
    main()
