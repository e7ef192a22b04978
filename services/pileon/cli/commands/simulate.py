from __future__ import annotations

import json
import uuid
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from pileon.cli.options import kafka
from pileon.cli.options.base import FILE, WholeNumber
from pileon.cli.options.demand import DemandFlags, Warehouse, demand_options
from pileon.cli.options.input import Tables
from pileon.cli.options.scenario import is_given, scenario_options
from pileon.cli.options.watch import SPEED, announce_floor, check_watch, watch_options
from pileon.cli.output.files import STANDARD_OUTPUT, check_outputs, save
from pileon.cli.output.terminal import BadInput, announce_compiling, show, tell
from pileon.simulation.results import Comparison, FleetSize, PolicyResult
from pileon.simulation.scenario import POLICIES, Scenario

if TYPE_CHECKING:
    from pileon.planner.settings import PlanningSettings
    from pileon.simulation.warehouse.demand import Demand

_MOST_SEEDS = 1_000


@click.command("simulate")
@scenario_options
@demand_options
@click.option(
    "--policy",
    "names",
    type=click.Choice(POLICIES),
    multiple=True,
    help="Run only this policy. Repeatable.  [default: all, but patient only with arrival times]",
)
@click.option(
    "--seeds",
    type=WholeNumber(1, _MOST_SEEDS),
    default=1,
    metavar="N",
    help="Run this many seeds, from --seed on, on all cores, and give means and ranges.",
)
@click.option(
    "--finish/--no-finish",
    default=None,
    help="Go on until every policy has finished the same orders, or stop on time.  "
    "[default: finish, except with --kafka or --watch]",
)
@click.option(
    "--size-fleet",
    "sizing",
    is_flag=True,
    help="Find the fewest robots with which each policy keeps 98% of its throughput.",
)
@click.option(
    "--kafka",
    "servers",
    metavar="HOST:PORT",
    help="Play the pileon policy against the services that run on this broker, as a new site.",
)
@watch_options
@click.option(
    "--speed",
    default=1.0,
    metavar="X",
    help=f"With --kafka or --watch: times real time.  [default: 1, or {SPEED:g} with --watch]",
)
@click.option("--json", "as_json", is_flag=True, help="Print the figures as JSON.")
@click.option("--report", type=FILE, metavar="FILE.html", help="Draw the comparison as one page.")
def command(
    scenario: Scenario,
    demand: DemandFlags,
    tables: Tables,
    names: tuple[str, ...],
    seeds: int,
    finish: bool | None,
    sizing: bool,
    servers: str | None,
    watch: bool,
    port: int | None,
    speed: float,
    as_json: bool,
    report: Path | None,
) -> None:
    """Compare policies in a simulated warehouse, on the same orders and seed.

    The warehouse is drawn at random, unless a PROBLEM file, --picks, or --orders and --stock give
    your own. The pileon policy runs the services' own code, with their PILEON_* planning settings.
    """
    from pileon.cli.output import comparison as output
    from pileon.planner.settings import PlanningSettings
    from pileon.report import simulation_report
    from pileon.settings import load
    from pileon.simulation.bounds import require_between
    from pileon.simulation.compare import on_same_orders
    from pileon.simulation.seeds import Experiment, mean_of, run_seeds
    from pileon.simulation.warehouse.demand import leaves_enough_to_count

    check_outputs([report], [*tables.paths, *filter(None, [demand.picks, demand.problem])])
    if as_json and report == STANDARD_OUTPUT:
        raise BadInput("with --json, name a file for the report")
    check_watch(watch, port, servers)
    if servers is None and not watch and is_given("speed"):
        raise BadInput("--speed needs --kafka or --watch; otherwise a shift runs as fast as it can")
    if watch and names and "pileon" not in names:
        raise BadInput("only the pileon policy can be watched; add --policy pileon")
    if servers is not None and names and "pileon" not in names:
        raise BadInput("only the pileon policy runs on Kafka; add --policy pileon")
    if sizing and (servers is not None or scenario.robots):
        raise BadInput(
            "--size-fleet tries fleets of its own in memory; leave out --robots and --kafka"
        )
    if seeds > 1 and (sizing or watch or servers is not None):
        raise BadInput("--seeds does not go with --size-fleet, --watch or --kafka")
    require_between(speed, "--speed", 0.01, 10_000)
    settings = load(PlanningSettings)
    if scenario.patience_seconds is not None:
        settings = replace(settings, patience_seconds=scenario.patience_seconds)
        if servers is not None:
            tell("--patience is for the rule; the services keep their PILEON_PATIENCE_SECONDS.")
    warehouse = demand.load(tables, scenario, settings)
    scenario, loaded = warehouse.scenario, warehouse.recipe.demand(warehouse.scenario, settings)
    if not leaves_enough_to_count(scenario, loaded):
        tell("The warm-up could take most of these orders, so the whole run is counted.")
        scenario = replace(scenario, warm_up_seconds=0)
    announce_compiling()
    if finish is None:
        finish = servers is None and not watch
    if finish:
        loaded = on_same_orders(scenario, loaded, settings)
    usual = (name for name in POLICIES if name != "patient" or loaded.arrivals)
    names = tuple(dict.fromkeys(names or usual))

    if seeds > 1:
        experiment = Experiment(scenario, warehouse.recipe, settings, finish)
        with output.progress_bar(f"{seeds} seeds", 1) as on_progress:
            runs = run_seeds(
                experiment, names, range(scenario.seed, scenario.seed + seeds), on_progress
            )
        found = Comparison(policies={name: mean_of(runs[name]) for name in names}, runs=runs)
    else:
        played = {}
        if servers is not None:
            played["pileon"] = _on_kafka(scenario, loaded, servers, speed)
        elif watch:
            from pileon.simulation.watching import Viewing, play_watched

            viewing = Viewing(speed if is_given("speed") else SPEED, announce_floor, port)
            played["pileon"] = play_watched(scenario, loaded, settings, viewing)
        found = _in_memory(names, played, scenario, loaded, settings, sizing=sizing)

    comparison = _explained(found, replace(warehouse, scenario=scenario), loaded)
    for line in output.orders_left(comparison, scenario, loaded):
        tell(line)
    if as_json:
        click.echo(json.dumps(output.as_json(comparison)))
    elif report != STANDARD_OUTPUT:
        for line in output.summary(comparison):
            show(line)
    if report:
        save(report, simulation_report(comparison))


def _in_memory(
    names: tuple[str, ...],
    played: dict[str, PolicyResult],
    scenario: Scenario,
    demand: Demand,
    settings: PlanningSettings,
    *,
    sizing: bool,
) -> Comparison:
    """Runs those of the policies that have not been `played` yet."""
    from pileon.cli.output.comparison import progress_bar
    from pileon.simulation.compare import simulate
    from pileon.simulation.fleet_size import size_fleet

    fleets: dict[str, FleetSize] = {}
    for name in (name for name in names if name not in played):
        with progress_bar(name, scenario.hours and scenario.seconds) as on_progress:
            played[name] = simulate(
                name, scenario, demand, settings, on_progress, played.get("dispatch")
            )
            if sizing:
                fleets[name] = size_fleet(
                    name, scenario, demand, settings, played[name], on_progress
                )
    return Comparison(policies={name: played[name] for name in names}, fleets=fleets)


def _explained(found: Comparison, warehouse: Warehouse, demand: Demand) -> Comparison:
    """With the pick log's own figures, and all else that a reader needs."""
    from pileon.simulation.compare import describe, round_trip_seconds
    from pileon.simulation.warehouse.demand import stations_enough

    scenario, policies = warehouse.scenario, dict(found.policies)
    described = warehouse.described | describe(scenario, demand, policies.values())
    first = policies.get("pileon") or next(iter(policies.values()))
    return replace(
        found,
        scenario=described,
        policies=policies | ({"actual": warehouse.actual} if warehouse.actual else {}),
        assumptions=tuple(warehouse.assumptions),
        round_trip_seconds=round_trip_seconds(scenario, first),
        stations_enough=stations_enough(scenario, demand, first.visits_per_order),
    )


def _on_kafka(scenario: Scenario, demand: Demand, servers: str, speed: float) -> PolicyResult:
    from pileon.cli.output.comparison import progress_bar
    from pileon.simulation.policies.pileon import PileonPolicy
    from pileon.simulation.policies.pileon_on_kafka import ServicesOnKafka
    from pileon.simulation.warehouse.senders import Senders
    from pileon.simulation.warehouse.shift import Shift

    site_id = f"simulation-{uuid.uuid4().hex[:8]}"
    senders = Senders(scenario.clock_skew_seconds, scenario.seed)
    connection = kafka.connection_to(servers)
    services = ServicesOnKafka(connection, site_id, speed, scenario.delay_seconds, senders)
    shift = Shift(scenario, demand, PileonPolicy(site_id, services))
    length = f"for {scenario.seconds / speed / 60:,.1f} min" if scenario.hours else "to its end"
    tell(f"Playing site {site_id} {length}, at --speed {speed:g}.")
    if speed != 1:
        tell(
            f"The services keep real time: unless their PILEON_*_SECONDS settings are divided by "
            f"{speed:g}, they misjudge which orders are urgent, and the figures suffer."
        )
    with progress_bar("pileon", scenario.hours and scenario.seconds) as on_progress:
        kafka.run(services.play(shift, on_progress))
    return shift.result()
