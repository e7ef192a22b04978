"""A warehouse that works on real services while a script does things to them, and its verdict."""

import asyncio
import time
from collections import Counter
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from dataclasses import dataclass, field

from load.chaos.cluster import Cluster
from load.chaos.warehouse import Warehouse
from load.verifier import Finding, count_work, read_topics, verify
from load.wire import Wire, meanwhile, open_wire, until

Say = Callable[[str], object]

_STEP_SECONDS = 0.1
_STEPS_PER_SHARE = 30
_PROD_ORDERS = 30
_QUIET_SECONDS = 1.5
_PATIENCE_SECONDS = 120
_TOTALS = ("confirmed_visits", "picked_units", "picked_orders", "late_orders")


@dataclass(slots=True)
class Outcome:
    faults: int = 0
    counts: Counter[str] = field(default_factory=Counter)
    """Of what the warehouse did, and of what the faults hit."""
    longest_stop: float = 0.0
    longest_wait: float = 0.0
    """From placing an order to reading its first status."""
    findings: list[Finding] = field(default_factory=list)
    troubles: list[str] = field(default_factory=list)
    """Whatever else went wrong: a stall, an unclean exit, an error that no fault explains."""


class Shift:
    """Its orders are released in equal shares, so that they last as long as the script does."""

    def __init__(self, cluster: Cluster, warehouse: Warehouse, shares: int) -> None:
        self.outcome = Outcome()
        self._cluster, self._warehouse = cluster, warehouse
        self._orders = len(warehouse.to_place)
        self._share = -(-self._orders // shares)
        self._released = 0
        self._opening = warehouse.opening()

    @asynccontextmanager
    async def connected(self) -> AsyncIterator[Wire]:
        """During the block, orders are placed and stations work."""
        cluster, warehouse = self._cluster, self._warehouse
        stations = (station.keep_working(cluster.gateway_ports) for station in warehouse.on_http)
        async with (
            open_wire(cluster.connection, warehouse.hear) as wire,
            meanwhile(self._work(wire), *stations),
        ):
            yield wire

    @asynccontextmanager
    async def working(self, *, compare_metrics: bool = True) -> AsyncIterator[Wire]:
        """After the block the remaining orders are picked, the services stopped and all judged."""
        cluster, outcome = self._cluster, self.outcome
        async with self.connected() as wire:
            yield wire
            await self._finish(wire)
        await cluster.ready()
        metrics = {
            name: sum(replica.metric(f"pileon_{name}_total") for replica in cluster.live)
            for name in (_TOTALS if compare_metrics else ())
        }
        await cluster.terminate_all()
        await self._judge(metrics)
        outcome.counts += self._warehouse.counts + cluster.tally
        outcome.troubles += cluster.troubles()
        outcome.longest_stop = cluster.longest_stop
        outcome.longest_wait = self._warehouse.longest_wait

    async def flows(self, share: int) -> bool:
        """Release orders up to this share, and wait for a sequence and earlier orders' statuses.

        A fault is to strike services that work, not ones still down from the last.
        """
        self._released = max(self._released, share * self._share)
        warehouse, before = self._warehouse, self._warehouse.counts["sequences"]
        began = time.monotonic()

        def has_recovered() -> bool:
            self.prod()  # The last fault may have used up this share.
            works = warehouse.counts["sequences"] > before or self._all_done()
            return works and warehouse.has_heard_of_orders_before(began)

        flowing = await until(has_recovered, _PATIENCE_SECONDS)
        if not flowing:
            self.outcome.troubles.append(f"the services stalled before step {share}")
        return flowing

    async def works_until(self, condition: Callable[[], object]) -> bool:
        """Keep orders coming meanwhile. Returns whether the condition came true in time."""

        def holds() -> object:
            self.prod()
            return condition()

        return await until(holds, _PATIENCE_SECONDS)

    def prod(self) -> None:
        """Give the services more to do, if they have nothing."""
        if self._warehouse.idle:
            self._released = max(self._released, len(self._warehouse.placed) + _PROD_ORDERS)

    async def _work(self, wire: Wire) -> None:
        warehouse, pace = self._warehouse, -(-self._share // _STEPS_PER_SHARE)
        wire.send(self._opening)
        self._opening = []
        while True:
            wire.send(
                warehouse.place(min(pace, self._released - len(warehouse.placed)), time.time())
            )
            wire.send(warehouse.work())
            await asyncio.sleep(_STEP_SECONDS)

    def _all_done(self) -> bool:
        return not self._warehouse.to_place and self._warehouse.idle

    async def _finish(self, wire: Wire) -> None:
        self._released = self._orders
        await self._cluster.ready()
        began = time.monotonic()

        def silence() -> float:
            return time.monotonic() - max(began, wire.heard_at)

        def settled() -> bool:
            quiet = self._all_done() and not wire.unsent and silence() > _QUIET_SECONDS
            return quiet and not any(r.metric("pileon_consumer_lag") for r in self._cluster.live)

        await until(lambda: settled() or silence() > _PATIENCE_SECONDS)
        if silence() > _PATIENCE_SECONDS:
            self.outcome.troubles.append("the services stalled with work left")

    async def _judge(self, metrics: dict[str, float]) -> None:
        connection, outcome = self._cluster.connection, self.outcome
        where = (connection.kafka_bootstrap_servers, connection.topic_prefix)
        committed = await read_topics(*where)
        everything = await read_topics(*where, aborted_too=True)
        outcome.findings, totals = verify(committed), count_work(committed)
        for name, measured in metrics.items():
            outcome.counts[f"{name}, by the verifier and by the metrics"] = totals[name]
            if measured != totals[name]:
                outcome.troubles.append(f"{name} is {totals[name]}, but its metric is {measured}")
        outcome.counts["records verified"] = len(committed)
        outcome.counts["records in aborted transactions"] = len(everything) - len(committed)
