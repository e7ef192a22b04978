"""A faulty producer invents racks, stations and sites, while a site beside it goes on working."""

import asyncio
import itertools
import time
from collections.abc import Iterator

from load.throughput.rig import Figure, Rig, open_rig
from load.throughput.traffic import Traffic
from load.wire import meanwhile, message_of
from pileon.ledger.settings import LedgerSettings
from pileon.streaming.kafka.batches import partition_of
from pileon.streaming.kafka.topics import DEFAULT_PARTITIONS
from pileon_contracts import Data, RackStocked, StationOpened, Stock

_EXCESS = 25_000
"""Of each kind, beyond its limit."""
_STOCK = (Stock("sku", 1),)


async def flood(address: str, scale: float) -> list[Figure]:
    """The two sites share a partition, and so a thread."""
    good, limits, excess = Traffic("good", 200, 4), LedgerSettings(), round(_EXCESS * scale)
    racks = round(limits.rack_limit * scale)
    names = (f"faulty{number}" for number in itertools.count())
    faulty = next(name for name in names if _partition(name) == _partition("good"))
    sites = list(itertools.islice(names, DEFAULT_PARTITIONS * limits.site_limit + excess))
    events = _invented(faulty, racks + excess, limits.station_limit + excess, sites)
    messages = list(map(message_of, events))
    asked_at: dict[str, float] = {}
    async with open_rig(address, rack_limit=racks) as rig:
        await rig.stock(good.floor)
        await rig.absorb(good.floor.openings())
        rig.expected_letters = 3 * excess + 2  # Those two sites take their places too.
        began = time.monotonic()
        async with meanwhile(rig.keep_working(1), _keep_ordering(rig, good, asked_at)):
            for start in range(0, len(messages), 5_000):
                rig.wire.send_messages(messages[start : start + 5_000])
                await asyncio.sleep(max(0, began + start / 5_000 + 1 - time.monotonic()))
        await rig.absorb()
        seconds, peak = time.monotonic() - began, rig.allocation.peak_mebibytes()
        await rig.wait_for(lambda: asked_at.keys() <= rig.heard.status_at.keys(), "the statuses")
    waits = [rig.heard.status_at[name] - moment for name, moment in asked_at.items()]
    return [
        Figure("invented, at 5,000 a second", len(messages)),
        Figure("refused", rig.expected_letters),
        Figure("until all were taken or refused", seconds, "s"),
        Figure("peak resident memory", peak, "MiB", at_most=1024),
        Figure("the other site's longest wait for a status", max(waits), "s", at_most=10),
        Figure("its visits meanwhile", good.floor.counts["visits"]),
    ]


def _invented(site_id: str, racks: int, stations: int, sites: list[str]) -> Iterator[Data]:
    for number in range(racks):
        yield RackStocked(site_id=site_id, rack_id=f"r{number}", stock=_STOCK)
    for number in range(stations):
        yield StationOpened(site_id=site_id, station_id=f"s{number}", bins=6)
    for name in sites:
        yield RackStocked(site_id=name, rack_id="r", stock=_STOCK)


async def _keep_ordering(rig: Rig, site: Traffic, asked_at: dict[str, float]) -> None:
    while True:
        orders = list(site.orders(10))
        asked_at |= {order.order_id: time.monotonic() for order in orders}
        rig.wire.send(orders)
        await asyncio.sleep(1)


def _partition(site_id: str) -> int:
    return partition_of(site_id.encode(), DEFAULT_PARTITIONS)
