"""A sandbox on a port of its own, and a client for it or for any other gateway."""

import asyncio
import itertools
import socket
import time
from contextlib import contextmanager
from threading import Thread

import httpx2

from pileon.planner.settings import PlanningSettings
from pileon.streaming.gateway.sandbox import Sandbox
from pileon.streaming.gateway.stations import Waits
from pileon.streaming.http.server import HttpServer
from pileon.streaming.settings import Settings

SHORT_WAITS = Waits(for_newer_task=0.3, for_first_task=0.01, for_answer=60)
QUICK = {"thin_backlog_seconds": 0, "allocation_workers": 1}
S1 = "/v1/sites/berlin/stations/s1"
_IDS = itertools.count()


def event(kind, site_id="berlin", **data):
    envelope = {"specversion": "1.0", "id": str(next(_IDS)), "source": "test"}
    return envelope | {"type": f"pileon.{kind}.v1", "data": {"site_id": site_id, **data}}


def rows(**units):
    return [{"sku": sku, "quantity": quantity} for sku, quantity in units.items()]


def one_order():
    """Order o1 takes 2 of A and 3 of B from the only rack, at the guided station s1."""
    return [
        event("rack.stocked", rack_id="r1", stock=rows(A=5, B=5)),
        event("order.placed", order_id="o1", lines=rows(A=2, B=3)),
        event("station.opened", station_id="s1", bins=2, protocol="guided"),
    ]


class Client(httpx2.Client):
    def __init__(self, address, **options):
        super().__init__(base_url=address, timeout=120, trust_env=False, **options)

    def tell(self, *events):
        answer = self.post("/v1/events", json=list(events))
        assert answer.status_code == 202, answer.text

    def wait_for(self, path, is_wanted):
        deadline = time.monotonic() + 120
        while (answer := self.get(path)).status_code != 200 or not is_wanted(answer.json()):
            assert time.monotonic() < deadline, answer.text
            time.sleep(0.05)
        return answer.json()

    def next_rack(self, station=S1):
        return self.wait_for(station, lambda task: task["fetch"])["fetch"][0]

    def status(self, order_id, wanted):
        path = f"/v1/sites/berlin/orders/{order_id}"
        return self.wait_for(path, lambda order: order["status"] == wanted)


@contextmanager
def running_sandbox(planning=None, waits=SHORT_WAITS, **settings):
    """Yields a client, whose `said` lists the notices and the dead letters."""
    said = []
    sandbox = Sandbox(
        Settings(**settings), PlanningSettings(**QUICK | (planning or {})), said.append
    )
    server = HttpServer(sandbox.app(waits))

    async def serve():
        ticking = asyncio.create_task(sandbox.keep_time())
        await server.serve([listener])
        ticking.cancel()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        address = f"http://127.0.0.1:{listener.getsockname()[1]}"
        (thread := Thread(target=asyncio.run, args=[serve()])).start()
        try:
            with Client(address) as client:
                client.said = said
                yield client
        finally:
            server.should_exit = server.force_exit = True
            thread.join()
