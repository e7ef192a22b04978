"""The faults that strike brokers, and the network between them and the services."""

import asyncio
import signal
from collections.abc import Awaitable, Callable
from random import Random

from load.broker import Broker
from load.chaos.cluster import SESSION_SECONDS, Cluster
from load.chaos.meddling import coordinator_of, is_in_sync, leader_of
from load.chaos.schedule import Blow, Fault
from load.wire import meanwhile
from pileon.streaming.kafka.topics import DEFAULT_PARTITIONS
from pileon_contracts import Topic

_ABSENCE_SECONDS = (3 * SESSION_SECONDS, 5 * SESSION_SECONDS)
"""Long enough for the controller to give up on a broker, and a group on a replica."""
_LED = (Topic.ORDERS, Topic.SITE_LOG, Topic.SITE_STATE, Topic.ASSIGNMENTS, Topic.SEQUENCES)
_ROLES = ("intake", "allocator", "sequencer")


class BrokerStriker:
    def __init__(self, cluster: Cluster, random: Random, prod: Callable[[], None]) -> None:
        self._cluster, self._random, self._prod = cluster, random, prod

    async def strike(self, fault: Fault) -> str:
        """Returns when the brokers are in sync again and every replica is ready."""
        cluster = self._cluster
        async with meanwhile(self._watch()):
            seen = await self._do(fault)
            await self._until_in_sync()
        await cluster.ready()
        if len(cluster.brokers) > 1:
            cluster.tally[f"brokers: {fault.blow}"] += 1
        return seen

    async def _do(self, fault: Fault) -> str:
        brokers = self._cluster.brokers
        if fault.blow is Blow.ROLL:
            for broker in brokers:
                await asyncio.to_thread(broker.shut_down)
                await asyncio.to_thread(broker.start)
                await self._until_in_sync()
            return "each was shut down and started in turn"
        if fault.blow is Blow.CUT:
            await self._cluster.ensure_one_behind_relays(fault.target)
            await self._cluster.ready()
        broker, what = await self._victim(fault)
        if fault.blow is Blow.FREEZE_BROKER:
            broker.send_signal(signal.SIGSTOP)
            try:
                await self._absence()
            finally:
                broker.send_signal(signal.SIGCONT)
        elif fault.blow is Blow.CUT:
            with self._cluster.relay(fault.target, broker).cut():
                await self._absence()
        else:
            broker.kill()
            if len(brokers) > 1:
                await self._absence()
            await asyncio.to_thread(broker.start)
        return f"broker {broker.node_id}, {what}"

    async def _victim(self, fault: Fault) -> tuple[Broker, str]:
        connection, random = self._cluster.connection, self._random
        number = random.randrange(DEFAULT_PARTITIONS)
        asking: Awaitable[int]
        if fault.blow is Blow.GROUP_COORDINATOR:
            key = connection.group_id(random.choice(_ROLES))
            asking, what = coordinator_of(connection, key), f"coordinator of {key}"
        elif fault.blow is Blow.TRANSACTION_COORDINATOR:
            key = f"{connection.group_id('allocator')}.{Topic.SITE_LOG}.{number}"
            asking = coordinator_of(connection, key, of_transactions=True)
            what = f"coordinator of {key}"
        else:
            topic = random.choice(_LED)
            asking, what = leader_of(connection, topic, number), f"leader of {topic}[{number}]"
        return self._cluster.brokers.node(await asking), what

    async def _absence(self) -> None:
        await asyncio.sleep(self._random.uniform(*_ABSENCE_SECONDS))

    async def _until_in_sync(self) -> None:
        """With two brokers missing nothing can be written, which is Kafka's limit, not ours."""
        while not await is_in_sync(self._cluster.connection):  # noqa: ASYNC110
            await asyncio.sleep(0.5)

    async def _watch(self) -> None:
        """Keep work flowing, and see that no replica asks to be restarted for a broker's fault."""
        while True:
            self._prod()
            await self._cluster.check_healthy()
            await asyncio.sleep(1)
