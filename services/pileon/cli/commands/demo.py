from __future__ import annotations

import gc
from contextlib import suppress
from pathlib import Path

import click

from pileon.cli.options import kafka
from pileon.cli.options.base import FILE
from pileon.cli.options.watch import SPEED, announce_floor, check_watch, watch_options
from pileon.cli.output.files import STANDARD_OUTPUT, check_outputs, save_report
from pileon.cli.output.terminal import BadInput, announce_compiling, show, tell


@click.command("demo")
@click.option(
    "--kafka",
    "servers",
    metavar="HOST:PORT",
    help="Go through this broker: to the services that run on it, or else to two of the demo's "
    "own, on topics that it deletes afterwards.",
)
@click.option("--report", type=FILE, metavar="FILE.html", help="Draw the run as one page.")
@watch_options
def command(servers: str | None, report: Path | None, watch: bool, port: int | None) -> None:
    """Run a small warehouse through both services, and show instructions and totals.

    With --watch, a larger one works on, mishaps and all, until Ctrl-C.
    """
    check_watch(watch, port, servers)
    if watch and report:
        raise BadInput("--watch runs until Ctrl-C, and makes no --report")
    if watch:
        _watch(port)
    else:
        _tour(servers, report)


def _watch(port: int | None) -> None:
    # Imports and loading the solvers make many lasting objects; scanning them delays the page.
    gc.set_threshold(100_000)
    from pileon.simulation.watched_demo import watch_demo

    announce_compiling()
    with suppress(KeyboardInterrupt):
        watch_demo(SPEED, announce_floor, port)


def _tour(servers: str | None, report: Path | None) -> None:
    from pileon.cli.output.instructions import example_lines
    from pileon.model.totals import totals_of
    from pileon.simulation import demo as tour
    from pileon.simulation.compare import simulate

    check_outputs([report])
    announce_compiling()
    demand, scenario = tour.demand(), tour.SCENARIO
    if servers is None:
        plan = tour.play_in_memory(demand)
    else:
        plan = kafka.run(tour.play_on_kafka(demand, kafka.connection_to(servers), tell))
    totals = totals_of(plan.stations)
    say = tell if report == STANDARD_OUTPUT else show
    say(
        f"A warehouse of {tour.RACKS} racks and {scenario.stations} rolling stations, "
        f"each with {scenario.bins} bins, gets {tour.ORDERS} orders."
    )
    say("")
    for line in example_lines(plan):
        say(line)
    say("")
    say("Totals")
    say(f"  Orders picked  {totals.orders} of {tour.ORDERS}")
    say(f"  Rack visits    {totals.visits}")
    say(f"  Pile-on        {totals.pile_on or 0:.1f} units per visit")
    usual, naive = (simulate(name, scenario, demand).visits for name in ("dispatch", "fcfs"))
    say("")
    say(f"The usual dispatching rule needs {usual} visits; first come first served, {naive}.")
    if report:
        save_report(report, plan)
