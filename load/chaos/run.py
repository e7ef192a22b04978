"""One run: start out of order, strike while the warehouse works, let it finish, then judge."""

import asyncio
import time
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from random import Random

from load.broker import Broker
from load.chaos.cluster import SESSION_SECONDS, Cluster
from load.chaos.meddling import EAGER_COMPACTION, configure, count_compacted
from load.chaos.schedule import SERVICES, schedule
from load.chaos.warehouse import Warehouse
from load.verifier import Finding, read_topics, verify
from load.wire import Wire, meanwhile, open_wire, until
from pileon.scheduling.waves import job as solving
from pileon.solvers import sequencing
from pileon.streaming.kafka.topics import create_topics
from pileon_contracts import Topic

_REPLICAS = 2
_STEP_SECONDS = 0.1
_STEPS_PER_SHARE = 30
_PROD_ORDERS = 30
_QUIET_SECONDS = 1.5
_PATIENCE_SECONDS = 120
_SETTINGS = {
    "kafka_session_timeout": SESSION_SECONDS,
    "kafka_commit_timeout": 5,
    "allocation_time_limit": 0.05,
    "allocation_workers": 1,
    "sequencing_time_limit": 0.03,
    "thin_backlog_seconds": 0.5,
}


@dataclass(frozen=True, slots=True)
class Scenario:
    seed: int
    faults: int
    orders: int
    sites: int
    seconds: float


@dataclass(slots=True)
class Outcome:
    faults: int = 0
    counts: Counter[str] = field(default_factory=Counter)
    """Of what the warehouse did, and of what the faults hit."""
    longest_stop: float = 0.0
    findings: list[Finding] = field(default_factory=list)
    troubles: list[str] = field(default_factory=list)
    """Whatever else went wrong: a stall, an unclean exit, an error that no fault explains."""


def run(scenario: Scenario, logs: Path, say: Callable[[str], object]) -> Outcome:
    """No process that it starts outlives it. Raises `TimeoutError` after `scenario.seconds`."""
    # With nothing in the cache, every replica would compile the same kernels.
    solving.warm_up()
    sequencing.warm_up()
    with ExitStack() as stack:
        return asyncio.run(_Run(scenario, stack, logs, say).play())


class _Run:
    def __init__(
        self, scenario: Scenario, stack: ExitStack, logs: Path, say: Callable[[str], object]
    ) -> None:
        self._scenario, self._stack, self._say = scenario, stack, say
        self._broker = Broker()
        # Stations compete for racks in one mode, and for the units on them in the other.
        settings = _SETTINGS | {"share_racks": bool(scenario.seed % 2)}
        self._cluster = Cluster(stack, self._broker, logs, settings)
        self._connection = self._cluster.connection
        self._warehouse = Warehouse(scenario.sites, scenario.orders, scenario.seed)
        self._share = -(-scenario.orders // (scenario.faults + 1))
        self._released = 0
        self._outcome = Outcome()

    async def play(self) -> Outcome:
        outcome, cluster = self._outcome, self._cluster
        async with asyncio.timeout(self._scenario.seconds):
            await self._start_out_of_order()
            async with (
                open_wire(self._connection, self._warehouse.hear) as wire,
                meanwhile(self._work(wire)),
            ):
                await self._strike_all()
                await self._finish(wire)
            await asyncio.gather(*map(cluster.terminate, cluster.live[:]))
            await self._judge()
        outcome.counts += self._warehouse.counts + cluster.tally
        outcome.troubles += cluster.troubles()
        outcome.longest_stop = cluster.longest_stop
        return outcome

    async def _start_out_of_order(self) -> None:
        cluster = self._cluster
        for service in SERVICES * _REPLICAS:
            cluster.add(service)

        def all_have_said(message: str) -> bool:
            cluster.check_alive()
            return all(replica.said(message) for replica in cluster.live)

        await until(lambda: all_have_said("waiting for Kafka"))
        self._say("every replica waits for the broker")
        await asyncio.to_thread(self._stack.enter_context, self._broker)
        await until(lambda: all("topics create" in r.get("/readyz")[1] for r in cluster.live))
        self._say("every replica waits for its topics")
        await create_topics(self._connection)
        await configure(self._connection, Topic.SITE_STATE, EAGER_COMPACTION)
        await cluster.ready()

    async def _work(self, wire: Wire) -> None:
        warehouse, pace = self._warehouse, -(-self._share // _STEPS_PER_SHARE)
        wire.send(warehouse.opening())
        while True:
            wire.send(warehouse.place(min(pace, self._released - len(warehouse.placed))))
            wire.send(warehouse.work())
            await asyncio.sleep(_STEP_SECONDS)

    async def _strike_all(self) -> None:
        scenario, random = self._scenario, Random(self._scenario.seed)
        for number, fault in enumerate(schedule(scenario.seed, scenario.faults), 1):
            self._released = max(self._released, number * self._share)
            if not await self._sequences_flow():
                self._outcome.troubles.append(f"the services stalled before fault {number}")
                return
            await asyncio.sleep(random.uniform(0, 1))
            seen = await self._cluster.strike(fault, random, self._prod)
            self._outcome.faults = number
            self._say(f"{number:3} {fault}: {seen} ({len(self._warehouse.placed):,} orders so far)")

    async def _sequences_flow(self) -> bool:
        """A fault is to strike services that work, not ones still down from the last."""
        warehouse, before = self._warehouse, self._warehouse.counts["sequences"]
        return await until(
            lambda: warehouse.counts["sequences"] > before or self._all_done(), _PATIENCE_SECONDS
        )

    def _prod(self) -> None:
        if self._warehouse.idle:
            self._released = max(self._released, len(self._warehouse.placed) + _PROD_ORDERS)

    def _all_done(self) -> bool:
        return not self._warehouse.to_place and self._warehouse.idle

    async def _finish(self, wire: Wire) -> None:
        self._released = self._scenario.orders
        await self._cluster.ready()
        began = time.monotonic()

        def silence() -> float:
            return time.monotonic() - max(began, wire.heard_at)

        def settled() -> bool:
            quiet = self._all_done() and not wire.unsent and silence() > _QUIET_SECONDS
            return quiet and not any(r.metric("pileon_consumer_lag") for r in self._cluster.live)

        await until(lambda: settled() or silence() > _PATIENCE_SECONDS)
        if silence() > _PATIENCE_SECONDS:
            self._outcome.troubles.append("the services stalled with work left")

    async def _judge(self) -> None:
        where = (self._broker.address, self._connection.topic_prefix)
        committed = await read_topics(*where)
        everything = await read_topics(*where, aborted_too=True)
        self._outcome.findings = verify(committed)
        self._outcome.counts["state records compacted"] = await count_compacted(self._connection)
        self._outcome.counts["records verified"] = len(committed)
        self._outcome.counts["records in aborted transactions"] = len(everything) - len(committed)
