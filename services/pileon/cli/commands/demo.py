from __future__ import annotations

import uuid
from collections.abc import Iterator
from contextlib import AsyncExitStack
from pathlib import Path
from typing import TYPE_CHECKING

import click

from pileon.cli.options import kafka
from pileon.cli.options.base import FILE
from pileon.cli.output.files import STANDARD_OUTPUT, check_outputs, save_report
from pileon.cli.output.terminal import announce_compiling, show, tell

if TYPE_CHECKING:
    from pileon.model import Visit
    from pileon.simulation.warehouse.demand import Demand
    from pileon_contracts import SequenceIssued

_SPEED = 200
_VERBS = (
    ("theta", "finish"),
    ("delta", "start and finish"),
    ("phi", "start"),
    ("omega", "add to"),
)


@click.command("demo")
@click.option(
    "--kafka",
    "servers",
    metavar="HOST:PORT",
    help="Go through this broker: to the services that run on it, or else to two of the demo's "
    "own, on topics that it deletes afterwards.",
)
@click.option("--report", type=FILE, metavar="FILE.html", help="Draw the run as one page.")
def command(servers: str | None, report: Path | None) -> None:
    """Run a small warehouse through both services, and show instructions and totals."""
    from pileon.model.totals import totals_of
    from pileon.simulation import demo as tour
    from pileon.simulation.compare import simulate

    check_outputs([report])
    announce_compiling()
    demand, scenario = tour.demand(), tour.SCENARIO
    sequences = _in_memory(demand) if servers is None else kafka.run(_on_kafka(demand, servers))
    plan = tour.plan_of(sequences, demand)
    totals, shown = totals_of(plan.stations), max(sequences, key=_variety)
    say = tell if report == STANDARD_OUTPUT else show
    say(
        f"A warehouse of {tour.RACKS} racks and {scenario.stations} stations, "
        f"each with {scenario.bins} bins, gets {tour.ORDERS} orders."
    )
    say("")
    say(f"One sequence of instructions for station {shown.station_id}:")
    for number, visit in enumerate(shown.visits, 1):
        for line in _instructions(number, visit):
            say(line)
    say("")
    say("Totals")
    say(f"  Orders picked  {totals.orders} of {tour.ORDERS}, in {len(sequences)} sequences")
    say(f"  Rack visits    {totals.visits}")
    say(f"  Pile-on        {totals.pile_on or 0:.1f} units per visit")
    usual, naive = (simulate(name, scenario, demand).visits for name in ("dispatch", "fcfs"))
    say("")
    say(f"The usual dispatching rule needs {usual} visits; first come first served, {naive}.")
    if report:
        save_report(report, plan)


def _in_memory(demand: Demand) -> list[SequenceIssued]:
    from pileon.scheduling.settings import PlanningSettings
    from pileon.simulation.demo import SCENARIO, Recorded
    from pileon.simulation.policies.pileon import ServicesInMemory
    from pileon.simulation.warehouse.floor import Shift

    stations = Recorded("demo", ServicesInMemory(PlanningSettings()))
    for _ in Shift(SCENARIO, demand, stations).steps():
        pass
    return stations.sequences


async def _on_kafka(demand: Demand, servers: str) -> list[SequenceIssued]:
    from pileon.simulation.demo import SCENARIO, Recorded
    from pileon.simulation.policies.pileon_on_kafka import (
        ServicesOnKafka,
        own_services,
        services_are_running,
    )
    from pileon.simulation.warehouse.floor import Shift

    connection, site_id = kafka.connection_to(servers), f"demo-{uuid.uuid4().hex[:8]}"
    async with AsyncExitStack() as stack:
        if not await services_are_running(connection):
            tell("No services are running on this broker, so the demo starts its own.")
            connection = await stack.enter_async_context(own_services(connection))
        tell(f"Playing site {site_id} on the topics {connection.topic_prefix}.*")
        services = ServicesOnKafka(connection, site_id, _SPEED)
        stations = Recorded(site_id, services)
        await services.play(Shift(SCENARIO, demand, stations), lambda _: None)
    return stations.sequences


def _variety(sequence: SequenceIssued) -> tuple[int, int]:
    """The most kinds of instruction, in the fewest lines, make the best example."""
    steps = [(name, s) for v in sequence.visits for name, _ in _VERBS for s in getattr(v, name)]
    kinds = [name for name, step in steps if step.picks]
    return len(set(kinds)), -len(kinds)


def _instructions(number: int, visit: Visit) -> Iterator[str]:
    heading = f"Visit {number}, rack {visit.rack_id}"
    for name, verb in _VERBS:
        for step in getattr(visit, name):
            if picks := ", ".join(f"{pick.quantity} x {pick.sku}" for pick in step.picks):
                yield f"  {heading:<20}bin {step.bin}  {verb:<17}{step.order_id:<6}{picks}"
                heading = ""
