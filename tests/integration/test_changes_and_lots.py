"""The random warehouse with amendments, holds, recalls and expiry, on real services.

What the ledger knew at each moment is told by markers: orders of no units, whose place in the site
log is known, and whose rejections are numbered like all else that it writes.
"""

import asyncio
import itertools
import os
import signal
import time
from collections import Counter, defaultdict

import pytest

from load.services import ServiceProcess
from pileon.model.items import item_of
from pileon.processors.records import event_message
from pileon.streaming.kafka.publisher import open_publisher
from pileon.streaming.kafka.reader import open_reader
from pileon_contracts import (
    AssignmentIssued,
    LotBlocked,
    LotUnblocked,
    OrderAmended,
    OrderPlaced,
    OrderStatusChanged,
    Topic,
    parse,
)
from tests.integration.deployment import PATIENCE
from tests.ledger import world as world_module
from tests.ledger.changing_world import by_sku, units
from tests.ledger.harness import SITE
from tests.ledger.lot_world import LotWorld, items_in
from tests.ledger.world import STATIONS

SEEDS = range(7, 7 + int(os.environ.get("PILEON_TEST_KAFKA_SEEDS", 1)))
ROUNDS, STEPS = 30, 30
SETTINGS = {
    "kafka_session_timeout": 2,
    "kafka_commit_timeout": 5,
    "allocation_time_limit": 0.05,
    "allocation_workers": 1,
    "sequencing_time_limit": 0.03,
    "thin_backlog_seconds": 0,
}
UNDER_WAY = {"assigned", "queued", "awaiting_station", "station_closed", "no_station"}


class Wire:
    """Stands in for the harness: it collects what the warehouse sends, and has the real time."""

    def __init__(self, **_):
        self.outgoing, self.published, self.statuses = [], [], {}
        self.dead_letters, self.observations = [], []
        self._ids = itertools.count()

    now = property(lambda self: time.time(), lambda self, value: None)

    def send(self, data, *, time=None, event_id=None):
        name = event_id or f"e{next(self._ids)}"
        self.outgoing.append(event_message(data, id=name, source="test", time=time))

    def commit(self):
        pass

    sequence_next = commit


class WiredWorld(LotWorld):
    def actions(self):
        own = (self.tick, self.solve, self.restart, self.pause, self.vacate, self.read_sequence)
        return {act: weight for act, weight in super().actions().items() if act not in own}

    def work(self):
        for name in STATIONS:
            while self.inboxes[name]:
                self.receive(name)
            self.visit(name)
        while self.in_flight:
            self.deliver()

    def _check_picked(self, order_id):
        """Only the site log can tell afterwards what the ledger knew."""


class Shift:
    def __init__(self, world, reader, publisher):
        self.world, self._reader, self._publisher = world, reader, publisher
        self._markers = (f"marker{number}" for number in itertools.count())

    async def exchange(self, *, waits=True):
        """Send what the warehouse has to say, and hear Pileon out."""
        wire, marker = self.world.h, next(self._markers)
        wire.send(OrderPlaced(site_id=SITE, order_id=marker, lines=()))
        messages, wire.outgoing = wire.outgoing, []
        await self._publisher.send(messages)
        async with asyncio.timeout(PATIENCE):
            while waits and marker not in wire.statuses:
                for data in (parse(record.value).data for record in await self._reader.poll()):
                    wire.published.append(data)
                    if isinstance(data, OrderStatusChanged):
                        wire.statuses[data.order_id] = data
        self.world.commit()

    async def come_to_rest(self):
        world, quiet = self.world, 0
        for name in STATIONS:
            world.open(name)
        async with asyncio.timeout(PATIENCE):
            while quiet < 5:
                world.work()
                busy = world.h.outgoing or any(s.waiting or s.bins for s in world.stations.values())
                await self.exchange()
                states = {status.reason or status.status for status in world.h.statuses.values()}
                quiet = 0 if busy or states & UNDER_WAY else quiet + 1


@pytest.mark.parametrize("seed", SEEDS)
async def test_orders_and_lots_come_out_right_through_crashes(
    deployment, monkeypatch, tmp_path, seed
):
    monkeypatch.setattr(world_module, "Harness", Wire)
    settings = deployment.values | SETTINGS
    with (
        ServiceProcess("allocation", tmp_path / "allocation.log", settings) as allocation,
        ServiceProcess("sequencing", tmp_path / "sequencing.log", settings) as sequencing,
    ):
        allocation.wait_until_ready()
        sequencing.wait_until_ready()
        async with (
            open_reader(deployment.settings, [Topic.SEQUENCES, Topic.ORDER_STATUS]) as reader,
            open_publisher(deployment.settings) as publisher,
        ):
            world = WiredWorld(seed, first_expiry=int(time.time()) + 5)
            shift = Shift(world, reader, publisher)
            for number in range(ROUNDS):
                for _ in range(STEPS):
                    world.step()
                await shift.exchange(waits=number != ROUNDS // 2)
                if number == ROUNDS // 2:
                    assert allocation.stop(signal.SIGKILL) == -signal.SIGKILL
                    allocation.start()
            await shift.come_to_rest()

    log = await events_of(deployment, Topic.SITE_LOG)
    written = await events_of(deployment, Topic.ORDER_STATUS, Topic.ASSIGNMENTS)
    written.sort(key=lambda event: int(event.id.rpartition("/")[2]))
    assert len({event.id for event in written}) == len(written)
    assert await deployment.read(Topic.DEAD_LETTERS) == []
    seen = check(world, log, written)
    assert min(seen[what] for what in ("amended", "blocked", "expired", "picked")) > 0, seen


async def events_of(deployment, *topics):
    return [parse(record.value) for topic in topics for record in await deployment.read(topic)]


def check(world, log, written):
    """Each output against the log up to the marker before it. The next stretch may have counted."""
    stretches, seen = [[]], Counter()
    for event in log:
        stretches[-1].append(event)
        if getattr(event.data, "order_id", "").startswith("marker"):
            stretches.append([])
    known, unsure = defaultdict(list), by_subject(stretches.pop(0))
    for event in written:
        data = event.data
        if getattr(data, "status", None) == "rejected":
            for subject, events in unsure.items():
                known[subject] += events
            unsure = by_subject(stretches.pop(0))
        elif isinstance(data, AssignmentIssued):
            blocked = {item for item in known if is_surely_blocked(known[item], unsure[item])}
            items, now = items_in(data), event.time.timestamp()
            assert not items & blocked
            assert not any(world.has_expired(item, now) for item in items)
            seen.update(blocked=bool(blocked), expired=now > world.expiry["L1"])
        elif getattr(data, "status", None) == "picked":
            last = candidates(known[data.order_id], unsure[data.order_id])
            lines = [units(e.data.lines) if e else world.orders[data.order_id] for e in last]
            picked, returned = by_sku(world.picked[data.order_id]), by_sku(units(data.to_return))
            assert returned < picked
            assert picked - returned + by_sku(units(data.short)) in map(by_sku, lines)
            seen.update(picked=1, amended=None not in last)
    for name, status in world.h.statuses.items():
        if status.status == "cancelled":
            assert by_sku(units(status.to_return)) == by_sku(world.picked[name])
    return seen


def by_subject(events):
    """Blocks by their lot, and amendments of lines by their order."""
    found = defaultdict(list)
    for event in events:
        if isinstance(data := event.data, LotBlocked | LotUnblocked):
            found[item_of(data.sku, data.lot)].append(event)
        elif isinstance(data, OrderAmended) and data.lines:
            found[data.order_id].append(event)
    return found


def candidates(known, unsure):
    """The events that may have been the latest by their time; `None` for none at all."""
    latest = max(known, key=lambda event: event.time, default=None)
    return [latest, *(event for event in unsure if not latest or event.time > latest.time)]


def is_surely_blocked(known, unsure):
    return all(event and isinstance(event.data, LotBlocked) for event in candidates(known, unsure))
