"""What ten open floor pages cost, beside 5,000 events a second: python -m load.viewers

The site is the largest of `load.soak`. Each page shows other stations and has a search open, and
asks over HTTP as a browser would. The orders are due over the next day, so the forecast has work.
Times are CPU times; the events' are the allocator's alone.
"""

import asyncio
import socket
import time
from datetime import UTC, datetime
from http.client import HTTPConnection
from threading import Thread

import click
from fastapi import FastAPI, Response

from load.soak import SITE, Warehouse
from pileon.planner.settings import PlanningSettings
from pileon.streaming.http.app import as_json, make_app
from pileon.streaming.http.server import HttpServer
from pileon.streaming.http.sites import Question, site_routes
from pileon_contracts import OrderPlaced, Position, RackStocked

PAGES, SECONDS, MAP_EVERY = 10, 30, 15
ORDERS, RACKS, STATIONS = 108_000, 20_000, 100


def _app(site: Warehouse) -> FastAPI:
    """It is served on a thread of its own, whose CPU time is therefore the pages'."""

    async def ask(site_id: str, question: Question) -> object:
        return question(site.allocator, site.now)

    app = make_app(site_routes(ask, lambda: site.now))

    @app.get("/cpu")
    async def cpu() -> Response:
        return as_json(time.thread_time())

    return app


class PlacedWarehouse(Warehouse):
    def order(self) -> OrderPlaced:
        due_at = datetime.fromtimestamp(self.now + self.random.uniform(0, 86_400), UTC)
        return super().order().model_copy(update={"due_at": due_at})

    def counted(self, rack: int) -> RackStocked:
        position = Position(*map(float, divmod(rack, 100)))
        return super().counted(rack).model_copy(update={"position": position})


def _largest_site() -> Warehouse:
    site = PlacedWarehouse(
        PlanningSettings(allocation_time_limit=0, backlog_limit=10**6),
        RACKS,
        STATIONS,
        skus=RACKS * 2,
    )
    site.send("set-up", map(site.counted, range(RACKS)))
    site.open_stations(orders=20)
    site.send("set-up", (site.order() for _ in range(ORDERS)))
    for _ in range(STATIONS):
        site.tick()
    site.seconds.clear()
    return site


def _a_second_of_events(site: Warehouse) -> None:
    site.now += 1
    site.send("events", [site.order() for _ in range(4_000)])
    site.send("events", [site.cancellation(ORDERS) for _ in range(500)])
    site.send("events", [site.adjustment() for _ in range(500)])


def _get(connection: HTTPConnection, path: str) -> bytes:
    connection.request("GET", path)
    with connection.getresponse() as response:
        if response.status != 200:
            raise click.ClickException(f"{path} answered {response.status}")
        return response.read()


@click.command(help=__doc__)
def main() -> None:
    site = _largest_site()
    site.work(visits=1)
    listener = socket.create_server(("127.0.0.1", 0))
    Thread(target=asyncio.run, args=[HttpServer(_app(site)).serve([listener])], daemon=True).start()
    connection, base = HTTPConnection(*listener.getsockname()), f"/sites/{SITE}"
    before = float(_get(connection, "/cpu"))
    for second in range(SECONDS):
        _a_second_of_events(site)
        connection.close()  # The server may have dropped it as idle meanwhile.
        for page in range(1, PAGES + 1):
            _get(connection, f"{base}/floor/live?page={page}")
            _get(connection, f"{base}/floor/notices")
            _get(connection, f"{base}/forecast")
            _get(connection, f"{base}/floor/find?id=o{ORDERS - page}")
            _get(connection, f"{base}/orders/o{ORDERS - page}")
            if (second + page) % MAP_EVERY == 0:
                _get(connection, f"{base}/floor/map")
    pages, events = float(_get(connection, "/cpu")) - before, site.seconds["events"]
    click.echo(f"events {1e3 * events / SECONDS:6.1f} ms a second")
    click.echo(f"pages  {1e3 * pages / SECONDS:6.1f} ms a second, {pages / events:.1%} more")


if __name__ == "__main__":
    main()
