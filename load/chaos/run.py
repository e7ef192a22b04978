"""The fault run: start out of order, then strike while the warehouse works."""

import asyncio
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from random import Random

from load.broker import Brokers
from load.chaos.cluster import Cluster, warm_up
from load.chaos.faults import Striker
from load.chaos.meddling import EAGER_COMPACTION, configure, count_compacted
from load.chaos.schedule import GATEWAY, SERVICES, schedule
from load.chaos.shift import Outcome, Say, Shift
from load.chaos.warehouse import Warehouse
from load.wire import until
from pileon.streaming.kafka.topics import create_topics
from pileon_contracts import Topic

_REPLICAS = 2


@dataclass(frozen=True, slots=True)
class Scenario:
    seed: int
    faults: int
    orders: int
    sites: int
    seconds: float
    brokers: int = 3
    planning: str = "mixed"


def run(scenario: Scenario, logs: Path, say: Say) -> Outcome:
    """No process that it starts outlives it. Raises `TimeoutError` after `scenario.seconds`."""
    warm_up()
    with ExitStack() as stack:
        return asyncio.run(asyncio.wait_for(_play(scenario, stack, logs, say), scenario.seconds))


async def _play(scenario: Scenario, stack: ExitStack, logs: Path, say: Say) -> Outcome:
    brokers = Brokers(scenario.brokers)
    # Stations compete for racks in one mode, and for the units on them in the other.
    cluster = Cluster(stack, brokers, logs, share_racks=bool(scenario.seed % 2))
    warehouse = Warehouse(scenario.sites, scenario.orders, scenario.seed, scenario.planning)
    shift, random = Shift(cluster, warehouse, scenario.faults + 1), Random(scenario.seed)
    async with cluster.relaying():
        await _start_out_of_order(cluster, stack, say)
        async with shift.working() as wire:
            striker = Striker(
                cluster, random, shift.prod, lambda: wire.send(warehouse.restart_stations())
            )
            faults = schedule(scenario.seed, scenario.faults, scenario.brokers)
            for number, fault in enumerate(faults, 1):
                if not await shift.flows(number):
                    break
                await asyncio.sleep(random.uniform(0, 1))
                seen = await striker.strike(fault)
                shift.outcome.faults = number
                say(f"{number:3} {fault}: {seen} ({len(warehouse.placed):,} orders so far)")
    shift.outcome.counts["state records compacted"] = await count_compacted(cluster.connection)
    return shift.outcome


async def _start_out_of_order(cluster: Cluster, stack: ExitStack, say: Say) -> None:
    for service in SERVICES * _REPLICAS:
        cluster.add(service)

    def all_have_said(message: str) -> bool:
        cluster.check_alive()
        return all(replica.said(message) for replica in cluster.live)

    await until(lambda: all_have_said("waiting for Kafka"))
    say("every replica waits for the broker")
    await asyncio.to_thread(stack.enter_context, cluster.brokers)
    await cluster.until_every_replica_says("topics create")
    say("every replica waits for its topics")
    await create_topics(cluster.connection)
    await configure(cluster.connection, Topic.SITE_STATE, EAGER_COMPACTION)
    # The verifier reads every task.
    await configure(cluster.connection, Topic.TASKS, {"min.compaction.lag.ms": str(10**9)})
    for _ in range(_REPLICAS):
        cluster.add(GATEWAY)
    await cluster.ready()
