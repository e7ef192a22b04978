"""The broker and the replicas, and the faults that can be done to them."""

import asyncio
import signal
import time
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path
from random import Random

from load.broker import Broker
from load.chaos.meddling import configure
from load.chaos.replica import Replica
from load.chaos.sabotage import HARMS
from load.chaos.schedule import Blow, Fault, Moment
from load.wire import until
from pileon.streaming.kafka.connection import Connection
from pileon_contracts import Topic

SESSION_SECONDS = 2
GRACE_SECONDS = 20

_AIM_SECONDS = 30
_SIGNAL_SECONDS = 0.005
_ONE_STATUS_BYTES = 800


class Cluster:
    def __init__(
        self, stack: ExitStack, broker: Broker, logs: Path, settings: Mapping[str, object]
    ) -> None:
        self.connection = Connection(kafka_bootstrap_servers=broker.address, topic_prefix="chaos")
        settings = {**settings, "kafka_bootstrap_servers": broker.address, "topic_prefix": "chaos"}
        self.live: list[Replica] = []
        self.tally: Counter[str] = Counter()
        """What the faults really hit, by the victims' own logs."""
        self.longest_stop = 0.0
        self._stack, self._broker, self._logs, self._settings = stack, broker, logs, settings
        self._all: list[Replica] = []
        self._troubles: list[str] = []

    def troubles(self) -> list[str]:
        for replica in self._all:
            replica.catch_up()
        logged = [f"{each.log.name}: {line}" for each in self._all for line in each.troubles]
        return self._troubles + logged

    def add(self, service: str) -> Replica:
        replica = Replica(service, self._logs / f"{len(self._all)}-{service}.log", self._settings)
        self._stack.enter_context(replica)
        self._all.append(replica)
        self.live.append(replica)
        return replica

    def check_alive(self) -> None:
        for replica in self.live:
            if (status := replica.process.poll()) is not None:
                raise RuntimeError(f"{replica.log.name}: it exited unasked, with status {status}")

    async def ready(self, service: str | None = None) -> None:
        for replica in self.live:
            while service in (None, replica.service) and not await _is_ready(replica):
                self.check_alive()
                await asyncio.sleep(0.1)

    async def strike(self, fault: Fault, random: Random, prod: Callable[[], None]) -> str:
        """`prod` gives the services more to do. Returns what was seen to happen."""
        if fault.blow is Blow.BROKER:
            return await self._restart_broker()
        if fault.blow is Blow.REFUSAL:
            return await self._refuse_sends(prod)
        if fault.blow is Blow.SABOTAGE:
            return await self._sabotage(fault.target, prod)
        if fault.blow is Blow.JOIN:
            self.add(fault.target)
            await self.ready(fault.target)
            return "it is ready"
        if fault.blow is Blow.FREEZE:
            await self.ready(fault.target)  # Another replica must be there to take over.
        victim = await self._catch(fault.target, fault.aim, random, prod)
        moments = victim.moments()
        self.tally.update(f"{victim.service}: {fault.blow} mid-{moment}" for moment in moments)
        seen = [f"hit mid-{moment}" for moment in moments] or ["hit between solves and commits"]
        if fault.blow is Blow.FREEZE:
            seen.append(await self._leave_frozen(victim))
        elif fault.blow is Blow.KILL:
            self.live.remove(victim)
            victim.stop(signal.SIGKILL)
        else:
            seen.append(await self.terminate(victim))
        if fault.blow in (Blow.KILL, Blow.TERMINATE):
            self.add(fault.target)
        return ", ".join(seen)

    async def terminate(self, victim: Replica) -> str:
        self.live.remove(victim)
        began = time.monotonic()
        victim.process.send_signal(signal.SIGTERM)
        victim.process.send_signal(signal.SIGCONT)
        await until(lambda: victim.process.poll() is not None, GRACE_SECONDS)
        seconds = time.monotonic() - began
        self.longest_stop = max(self.longest_stop, seconds)
        outcome = f"exit status {victim.stop(signal.SIGKILL)} after {seconds:.1f} s"
        if victim.process.returncode:
            self._troubles.append(f"{victim.log.name}: SIGTERM gave {outcome}")
        return outcome

    async def _catch(
        self, service: str, aim: Moment | None, random: Random, prod: Callable[[], None]
    ) -> Replica:
        """A replica that has taken up work, held by SIGSTOP so that its log says where it is."""

        def working() -> list[Replica]:
            self.check_alive()
            return [r for r in self.live if r.service == service and r.said("partition taken")]

        await until(working)
        give_up = time.monotonic() + _AIM_SECONDS
        while aim and time.monotonic() < give_up:
            prod()
            if busy := [replica for replica in working() if replica.is_in(aim)]:
                # Anywhere in it, not only at its start.
                await asyncio.sleep(random.uniform(0, 0.04))
                victim = await _hold(random.choice(busy))
                if victim.is_in(aim):
                    return victim
                victim.process.send_signal(signal.SIGCONT)
            await asyncio.sleep(_SIGNAL_SECONDS)
        return await _hold(random.choice(working()))

    async def _leave_frozen(self, zombie: Replica) -> str:
        others = [each for each in self.live if each.service == zombie.service and each != zombie]

        def taken() -> int:
            return sum(other.said("partition taken") for other in others)

        before, fenced = taken(), zombie.said("fenced")
        await asyncio.sleep(SESSION_SECONDS)
        replaced = await until(lambda: taken() > before, _AIM_SECONDS)
        await asyncio.sleep(1)  # The new owner commits, so what the zombie holds is out of date.
        zombie.process.send_signal(signal.SIGCONT)
        refused = await until(lambda: zombie.said("fenced") > fenced, SESSION_SECONDS)
        self.tally["zombies woken after another replica took over"] += replaced
        self.tally["zombies whose commit was fenced"] += refused
        return ("replaced" if replaced else "not replaced") + (", fenced" if refused else "")

    async def _restart_broker(self) -> str:
        self._broker.kill()
        starting = asyncio.create_task(asyncio.to_thread(self._broker.start))
        while not starting.done():
            for replica in self.live:
                status, body = await asyncio.to_thread(replica.get, "/healthz")
                if status == 503:
                    self._troubles.append(f"{replica.log.name}: with no broker, {body}")
            await asyncio.wait([starting], timeout=1)
        starting.result()
        await self.ready()
        return "every replica stayed alive and is ready again"

    async def _refuse_sends(self, prod: Callable[[], None]) -> str:
        """A batch of statuses is above the lowered limit, and any one of them is below it."""
        await self.ready()
        limit = {"max.message.bytes": str(_ONE_STATUS_BYTES)}
        heard = self._listen_for(["refused"], prod)
        await configure(self.connection, Topic.ORDER_STATUS, limit)
        refused = await until(heard, _AIM_SECONDS)
        await configure(self.connection, Topic.ORDER_STATUS, {})
        self.tally["sends that the broker refused"] += refused
        return "refused" if refused else "no batch was large enough"

    async def _sabotage(self, service: str, prod: Callable[[], None]) -> str:
        await self.ready(service)
        heard = self._listen_for(HARMS, prod)
        for replica in self.live:
            if replica.service == service:
                replica.process.send_signal(signal.SIGUSR1)
        fell_back = await until(heard, _AIM_SECONDS)
        self.tally[f"{service}: solvers that failed in all three ways"] += fell_back
        return "each gave way to the fallback" if fell_back else "too few solves"

    def _listen_for(self, causes: Iterable[str], prod: Callable[[], None]) -> Callable[[], bool]:
        """A test of whether each of these causes has been logged from now on."""

        def count(cause: str) -> int:
            return sum(replica.said(cause) for replica in self.live)

        def heard() -> bool:
            prod()
            return all(count(cause) > number for cause, number in before.items())

        before = {cause: count(cause) for cause in causes}
        return heard


async def _hold(replica: Replica) -> Replica:
    replica.process.send_signal(signal.SIGSTOP)
    await asyncio.sleep(_SIGNAL_SECONDS)
    return replica


async def _is_ready(replica: Replica) -> bool:
    status, _ = await asyncio.to_thread(replica.get, "/readyz")
    return status == 200
