"""Gateways on real Kafka, in the test's own process."""

import asyncio
import socket
from contextlib import asynccontextmanager

import httpx2

from pileon.planner.settings import PlanningSettings
from pileon.streaming.gateway.service import Gateway
from pileon.streaming.http.server import HttpServer
from pileon.streaming.settings import Settings
from pileon.streaming.wiring import INTAKE, allocator_role, sequencer_role
from tests.integration.deployment import PATIENCE, until
from tests.streaming.gateway.sandboxes import QUICK, SHORT_WAITS


@asynccontextmanager
async def gateway_on(deployment, waits=SHORT_WAITS, **settings):
    """Yields a client of a gateway that is ready."""
    gateway = Gateway(Settings(**deployment.values | settings), waits)
    listener, server = socket.create_server(("127.0.0.1", 0)), HttpServer(gateway.app)
    address = f"http://127.0.0.1:{listener.getsockname()[1]}"
    serving = asyncio.create_task(server.serve([listener]))
    running = asyncio.create_task(gateway.link.run())
    try:
        await until(lambda: not gateway.link.why_unready())
        async with httpx2.AsyncClient(
            base_url=address, timeout=PATIENCE, trust_env=False
        ) as client:
            yield client
    finally:
        running.cancel()
        server.should_exit = server.force_exit = True
        await asyncio.wait([running, serving])


def services_on(deployment, planning=None, **settings):
    allocator = allocator_role(PlanningSettings(**QUICK | (planning or {})))
    return deployment.running(INTAKE, allocator, sequencer_role(deployment.settings), **settings)


async def tell(gateway, *events, **options):
    answer = await gateway.post("/v1/events", json=list(events), **options)
    assert answer.status_code == 202, answer.text


async def wait_for(gateway, path, is_wanted):
    async def found():
        answer = await gateway.get(path)
        return answer.status_code == 200 and is_wanted(answer.json()) and answer.json()

    return await until(found)
