"""How fast the gateway answers 100 guided stations, and how many events it takes."""

import asyncio
import time
import uuid
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager
from random import Random
from typing import Any

import numpy as np
from httpx2 import AsyncClient

from load.throughput.rig import Figure, Rig, open_rig
from pileon.generator import generate
from pileon.model.events import order_placed, rack_stocked
from pileon_contracts import Data, StationOpened, serialise

_SITE = "guided"
_STATIONS, _SECONDS, _VISIT_SECONDS, _TRIP_SECONDS = 100, 100, 30, 30
_EVENTS, _BATCH = 40_000, 200


async def guided(address: str, scale: float) -> list[Figure]:
    """Each station also keeps a request for its next task open, as the picker's screen does."""
    problem, stations = generate(orders=6_000, skus=3_000, racks=2_000), round(_STATIONS * scale)
    names = [f"s{number}" for number in range(stations)]
    opened: dict[str, Any] = {"bins": 6, "protocol": "guided", "trip_seconds": _TRIP_SECONDS}
    async with open_rig(address) as rig, _gateway(rig) as url:
        await _post(url, _batches(rack_stocked(_SITE, rack) for rack in problem.racks))
        await _post(url, _batches(order_placed(_SITE, order) for order in problem.orders))
        await _post(
            url, _batches(StationOpened(site_id=_SITE, station_id=n, **opened) for n in names)
        )
        starts: list[float] = []
        work = [job for name in names for job in (_pick(url, name, starts), _watch(url, name))]
        tasks = [asyncio.create_task(job) for job in work]
        ended, _ = await asyncio.wait(tasks, timeout=_SECONDS, return_when=asyncio.FIRST_COMPLETED)
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks)
        for task in ended:
            task.result()
    median, p99 = map(float, np.percentile(starts, [50, 99]))
    return [
        Figure("guided stations", stations),
        Figure("requests to start a visit", len(starts)),
        Figure("their answer, median", median, "s"),
        Figure("their answer, 99th percentile", p99, "s", at_most=0.5),
    ]


async def gateway_events(address: str, scale: float) -> list[Figure]:
    """One client sends batches of orders, each when the one before has been accepted."""
    orders = generate(orders=round(_EVENTS * scale), skus=3_000, racks=10_000).orders
    batches = _batches(order_placed(_SITE, order) for order in orders)
    async with open_rig(address) as rig, _gateway(rig) as url:
        began = time.monotonic()
        await _post(url, batches)
        seconds = time.monotonic() - began
    return [
        Figure("events accepted", len(orders) / seconds, "a second"),
        Figure("time for 2,000 events", 2_000 * seconds / len(orders), "s", at_most=1),
    ]


@asynccontextmanager
async def _gateway(rig: Rig) -> AsyncIterator[str]:
    service = rig.start("gateway")
    await asyncio.to_thread(service.wait_until_ready)
    yield f"http://127.0.0.1:{service.port}/v1"


def _client(url: str) -> AsyncClient:
    """The gateway speaks plain HTTP, and loading certificates for 200 clients takes seconds."""
    return AsyncClient(base_url=url, timeout=60, trust_env=False, verify=False)


def _batches(events: Iterable[Data]) -> list[bytes]:
    values = [serialise(data, id=uuid.uuid4().hex, source="load") for data in events]
    return [b"[%b]" % b",".join(values[n : n + _BATCH]) for n in range(0, len(values), _BATCH)]


async def _post(url: str, batches: list[bytes]) -> None:
    async with _client(url) as client:
        for batch in batches:
            (await client.post("/events", content=batch)).raise_for_status()


async def _pick(url: str, station_id: str, starts: list[float]) -> None:
    path, random = f"/sites/{_SITE}/stations/{station_id}", Random(station_id)
    async with _client(url) as client:
        await asyncio.sleep(random.uniform(0, _VISIT_SECONDS))
        task = (await client.get(f"{path}?after=0")).raise_for_status().json()
        while True:
            if visit := task["visit"]:
                await asyncio.sleep(random.uniform(0.5, 1.5) * _VISIT_SECONDS)
                answer = await client.post(f"{path}/confirm", json={"visit_id": visit["visit_id"]})
            elif task["fetch"]:
                await asyncio.sleep(3)  # The rack is changed.
                began = time.monotonic()
                answer = await client.post(f"{path}/start", json={"rack_id": task["fetch"][0]})
                starts.append(time.monotonic() - began)
            else:
                answer = await client.get(f"{path}?after={task['version']}")
            if answer.status_code == 409:
                answer = await client.get(path)
            task = answer.raise_for_status().json()


async def _watch(url: str, station_id: str) -> None:
    async with _client(url) as client:
        version = 0
        while True:
            answer = await client.get(f"/sites/{_SITE}/stations/{station_id}?after={version}")
            version = answer.raise_for_status().json()["version"]
