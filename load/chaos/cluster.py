"""The brokers and the replicas of a run."""

import asyncio
import signal
import time
from collections import Counter
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, ExitStack, asynccontextmanager
from pathlib import Path

from load.broker import Broker, Brokers, Listener
from load.chaos.relay import Relay
from load.chaos.replica import Replica
from load.chaos.schedule import GATEWAY, SERVICES
from load.wire import until
from pileon.planner import pipeline
from pileon.solvers import sequencing
from pileon.streaming.kafka.connection import Connection

SESSION_SECONDS = 2
GRACE_SECONDS = 20

_SETTINGS = {
    "topic_prefix": "chaos",
    "kafka_session_timeout": SESSION_SECONDS,
    "kafka_commit_timeout": 5,
    "allocation_time_limit": 0.05,
    "allocation_workers": 1,
    "sequencing_time_limit": 0.03,
    "thin_backlog_seconds": 0.5,
}
_RELAYED = dict(zip(SERVICES, (Listener.RELAYED, Listener.ALSO_RELAYED), strict=True))


def warm_up() -> None:
    """With nothing in the cache, every replica would compile the same kernels."""
    pipeline.warm_up()
    sequencing.warm_up()


class Cluster:
    def __init__(self, stack: ExitStack, brokers: Brokers, logs: Path, **settings: object) -> None:
        self.brokers = brokers
        self.live: list[Replica] = []
        self.all: list[Replica] = []
        self.tally: Counter[str] = Counter()
        """What the faults really hit, by the victims' own logs."""
        self.longest_stop = 0.0
        self._stack, self._logs, self._settings = stack, logs, _SETTINGS | settings
        self._troubles: list[str] = []
        self._relays: dict[tuple[str, int], Relay] = {}
        self._behind_relays: dict[str, Replica] = {}

    @property
    def connection(self) -> Connection:
        return Connection(kafka_bootstrap_servers=self.brokers.address, topic_prefix="chaos")

    def gateway_ports(self) -> list[int]:
        return [replica.port for replica in self.live if replica.service == GATEWAY]

    @asynccontextmanager
    async def relaying(self) -> AsyncIterator[None]:
        """Meanwhile one replica of each service reaches several brokers through relays."""
        async with AsyncExitStack() as stack:
            for broker in self.brokers if len(self.brokers) > 1 else ():
                for service, listener in _RELAYED.items():
                    relay = Relay(*broker.relayed_ports(listener))
                    self._relays[service, broker.node_id] = await stack.enter_async_context(relay)
            yield

    def relay(self, service: str, broker: Broker) -> Relay:
        return self._relays[service, broker.node_id]

    def troubles(self) -> list[str]:
        for replica in self.all:
            replica.catch_up()
        logged = [f"{each.log.name}: {line}" for each in self.all for line in each.troubles]
        return self._troubles + logged

    def add(self, service: str, release: Path | None = None) -> Replica:
        """`release` is a checkout to run in place of this one."""
        has_relays = bool(self._relays) and service in _RELAYED
        relayed = has_relays and self._behind_relays.get(service) not in self.live
        address = self.brokers.address_of(_RELAYED[service] if relayed else Listener.PLAIN)
        log = self._logs / f"{len(self.all)}-{service}.log"
        settings = self._settings | {"kafka_bootstrap_servers": address}
        replica = self._stack.enter_context(Replica(service, log, settings, release))
        self.all.append(replica)
        self.live.append(replica)
        if relayed:
            self._behind_relays[service] = replica
        return replica

    async def ensure_one_behind_relays(self, service: str) -> None:
        """The one that was may have left."""
        if self._behind_relays[service] not in self.live:
            await self.terminate(next(each for each in self.live if each.service == service))
            self.add(service)

    def check_alive(self) -> None:
        for replica in self.live:
            if (status := replica.process.poll()) is not None:
                raise RuntimeError(f"{replica.log.name}: it exited unasked, with status {status}")

    async def check_healthy(self) -> None:
        for replica in self.live[:]:
            status, body = await asyncio.to_thread(replica.get, "/healthz")
            if status == 503:
                self._troubles.append(f"{replica.log.name}: with a broker away, {body}")

    async def ready(self, service: str | None = None) -> None:
        await self.until_every_replica_says('"ok":true', service)

    async def until_every_replica_says(self, words: str, service: str | None = None) -> None:
        """At `/readyz`."""
        for replica in self.live:
            while service in (None, replica.service) and words not in await _readiness(replica):
                self.check_alive()
                await asyncio.sleep(0.2)

    async def terminate_all(self) -> None:
        await asyncio.gather(*map(self.terminate, self.live[:]))

    async def terminate(self, victim: Replica) -> str:
        self.live.remove(victim)
        began = time.monotonic()
        victim.send_signal(signal.SIGTERM)
        victim.send_signal(signal.SIGCONT)
        await until(lambda: victim.process.poll() is not None, GRACE_SECONDS)
        seconds = time.monotonic() - began
        self.longest_stop = max(self.longest_stop, seconds)
        outcome = f"exit status {victim.stop(signal.SIGKILL)} after {seconds:.1f} s"
        if victim.process.returncode:
            self._troubles.append(f"{victim.log.name}: SIGTERM gave {outcome}")
        return outcome


async def _readiness(replica: Replica) -> str:
    return (await asyncio.to_thread(replica.get, "/readyz"))[1]
