from __future__ import annotations

from typing import TYPE_CHECKING

import click

from pileon.cli.options import kafka
from pileon.cli.options.input import Source, source_options
from pileon.cli.options.stations import station_options
from pileon.cli.output.terminal import BadInput, show, tell

if TYPE_CHECKING:
    from pileon.model.station_overrides import StationOverrides


@click.command("publish")
@source_options
@station_options
@click.option("--site", default="main", show_default=True, help="The site that it all belongs to.")
@click.option(
    "--wait",
    type=click.IntRange(0, 3600),
    default=10,
    show_default=True,
    metavar="SECONDS",
    help="How long to wait for an allocation service that reads nothing. 0 never waits.",
)
@kafka.kafka_option
def command(
    source: Source, stations: StationOverrides, site: str, wait: int, servers: str | None
) -> None:
    """Send a problem's racks, orders and stations to Kafka as events.

    They go in that order, each once the allocation service has read the one before, so that the
    first wave sees everything. Sending the same problem again changes nothing for as long as the
    service remembers events (a day by default). Another problem counts its racks afresh.
    """
    from pileon.model.totals import counted
    from pileon.streaming.admin.publish_problem import messages_of, publish_in_order
    from pileon_contracts.shapes import MAX_ID_LENGTH

    if not 0 < len(site) <= MAX_ID_LENGTH:
        raise BadInput(f"--site takes 1 to {MAX_ID_LENGTH} characters")
    connection = kafka.connection_to(servers)
    file = source.read()
    problem = file.wave(stations, tell)[0] if stations.given else file.problem
    if problem.min_total_orders:
        tell("No event carries a least total of orders, so that limit is left out.")
    in_order = kafka.run(publish_in_order(connection, messages_of(problem, site), wait))
    show(
        f"Published {counted(len(problem.racks), 'rack')}, {counted(len(problem.orders), 'order')} "
        f"and {counted(len(problem.stations), 'station')} to site {site}."
    )
    if not problem.stations:
        tell("The orders go to the site's open stations. To open some: --stations P --bins B.")
    if wait and not in_order:
        tell(
            "No allocation service was seen reading them. They wait in Kafka, and its first wave "
            "may start before it has read them all."
        )
