from __future__ import annotations

import json
import uuid
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from pileon.cli.options import kafka
from pileon.cli.options.base import FILE
from pileon.cli.options.input import Tables
from pileon.cli.options.scenario import (
    DemandFlags,
    demand_options,
    is_given,
    scenario_options,
)
from pileon.cli.options.watch import SPEED, announce_floor, check_watch, watch_options
from pileon.cli.output.files import STANDARD_OUTPUT, check_outputs, save
from pileon.cli.output.terminal import BadInput, announce_compiling, show, tell
from pileon.simulation.scenario import POLICIES

if TYPE_CHECKING:
    from pileon.simulation.results import PolicyResult
    from pileon.simulation.scenario import Scenario
    from pileon.simulation.warehouse.demand import Demand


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

    The warehouse is drawn at random, unless --orders and --stock give your own. The pileon policy
    runs the services' own code, with their PILEON_* planning settings.
    """
    from pileon.cli.output.comparison import orders_left, progress_bar, table
    from pileon.planner.settings import PlanningSettings
    from pileon.report import simulation_report
    from pileon.settings import load
    from pileon.simulation.bounds import require_between
    from pileon.simulation.compare import describe, on_same_orders, simulate
    from pileon.simulation.fleet_size import size_fleet
    from pileon.simulation.results import Comparison
    from pileon.simulation.warehouse.demand import leaves_enough_to_count

    check_outputs([report], tables.paths)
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
    require_between(speed, "--speed", 0.01, 10_000)
    settings = load(PlanningSettings)
    if scenario.patience_seconds is not None:
        settings = replace(settings, patience_seconds=scenario.patience_seconds)
        if servers is not None:
            tell("--patience is for the rule; the services keep their PILEON_PATIENCE_SECONDS.")
    loaded, described = demand.load(tables, scenario, settings)
    if not leaves_enough_to_count(scenario, loaded):
        tell("The warm-up could take most of these orders, so the whole run is counted.")
        scenario = replace(scenario, warm_up_seconds=0)
    announce_compiling()
    if finish or (finish is None and servers is None and not watch):
        loaded = on_same_orders(scenario, loaded, settings)
    names = names or tuple(name for name in POLICIES if name != "patient" or loaded.arrivals)
    results: dict[str, PolicyResult] = {}
    fleets = {}
    for name in dict.fromkeys(names):
        if servers is not None and name == "pileon":
            results[name] = _on_kafka(scenario, loaded, servers, speed)
            continue
        if watch and name == "pileon":
            from pileon.simulation.watching import Viewing, play_watched

            viewing = Viewing(speed if is_given("speed") else SPEED, announce_floor, port)
            results[name] = play_watched(scenario, loaded, settings, viewing)
            continue
        with progress_bar(name, scenario) as on_progress:
            results[name] = simulate(
                name, scenario, loaded, settings, on_progress, results.get("dispatch")
            )
            if sizing:
                fleets[name] = size_fleet(
                    name, scenario, loaded, settings, results[name], on_progress
                )
    described |= describe(scenario, loaded, results.values())
    comparison = Comparison(scenario=described, policies=results, fleets=fleets)
    for line in orders_left(comparison, scenario, loaded):
        tell(line)
    if as_json:
        click.echo(json.dumps(asdict(comparison)))
    elif report != STANDARD_OUTPUT:
        for line in table(comparison):
            show(line)
    if report:
        save(report, simulation_report(comparison))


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
    with progress_bar("pileon", scenario) as on_progress:
        kafka.run(services.play(shift, on_progress))
    return shift.result()
