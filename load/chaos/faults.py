"""Doing each fault, and seeing that it hit."""

import asyncio
import signal
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from random import Random

from load.chaos.broker_faults import BrokerStriker
from load.chaos.cluster import SESSION_SECONDS, Cluster
from load.chaos.meddling import configure
from load.chaos.relay import LateCommit
from load.chaos.replica import Replica
from load.chaos.sabotage import HARMS
from load.chaos.schedule import BROKER_BLOWS, GATEWAY, LATE_COMMITS, Blow, Fault, Moment
from load.wire import until
from pileon_contracts import Topic

_AIM_SECONDS = 30
_SIGNAL_SECONDS = 0.005
_ONE_STATUS_BYTES = 800


class Striker:
    def __init__(
        self,
        cluster: Cluster,
        random: Random,
        prod: Callable[[], None],
        restart_stations: Callable[[], None],
    ) -> None:
        """`prod` gives the services more to do."""
        self._restart_stations = restart_stations
        self._cluster, self._random, self._prod = cluster, random, prod
        self._brokers = BrokerStriker(cluster, random, prod)

    async def strike(self, fault: Fault) -> str:
        """Returns what was seen to happen."""
        if fault.blow in BROKER_BLOWS:
            return await self._brokers.strike(fault)
        if fault.blow in LATE_COMMITS:
            return await self._make_a_commit_late(fault)
        if fault.blow is Blow.KILL_GATEWAY:
            return await self._kill_gateway()
        if fault.blow is Blow.RESTART_STATIONS:
            self._restart_stations()
            return "each has started again"
        if fault.blow is Blow.REFUSAL:
            return await self._refuse_sends()
        if fault.blow is Blow.SABOTAGE:
            return await self._sabotage(fault.target)
        if fault.blow is Blow.JOIN:
            self._cluster.add(fault.target)
            await self._cluster.ready(fault.target)
            return "it is ready"
        if fault.blow is Blow.FREEZE:
            await self._cluster.ready(fault.target)  # Another replica must be there to take over.
        victim = await self._catch(fault.target, fault.aim)
        moments = victim.moments()
        self._cluster.tally.update(
            f"{victim.service}: {fault.blow} mid-{moment}" for moment in moments
        )
        seen = [f"hit mid-{moment}" for moment in moments] or ["hit between solves and commits"]
        if fault.blow is Blow.FREEZE:
            seen.append(await self._leave_frozen(victim))
        elif fault.blow is Blow.KILL:
            self._cluster.live.remove(victim)
            victim.stop(signal.SIGKILL)
        else:
            seen.append(await self._cluster.terminate(victim))
        if fault.blow in (Blow.KILL, Blow.TERMINATE):
            self._cluster.add(fault.target)
        return ", ".join(seen)

    async def _catch(self, service: str, aim: Moment | None) -> Replica:
        """A replica that has taken up work, held by SIGSTOP so that its log says where it is."""

        def working() -> list[Replica]:
            self._cluster.check_alive()
            return [
                r for r in self._cluster.live if r.service == service and r.said("partition taken")
            ]

        await until(working)
        give_up = time.monotonic() + _AIM_SECONDS
        while aim and time.monotonic() < give_up:
            self._prod()
            if busy := [replica for replica in working() if replica.is_in(aim)]:
                # Anywhere in it, not only at its start.
                await asyncio.sleep(self._random.uniform(0, 0.04))
                victim = await _hold(self._random.choice(busy))
                if victim.is_in(aim):
                    return victim
                victim.send_signal(signal.SIGCONT)
            await asyncio.sleep(_SIGNAL_SECONDS)
        return await _hold(self._random.choice(working()))

    async def _leave_frozen(self, zombie: Replica) -> str:
        others = [
            each for each in self._cluster.live if each.service == zombie.service and each != zombie
        ]

        def taken() -> int:
            return sum(other.said("partition taken") for other in others)

        before, fenced = taken(), zombie.said("fenced")
        await asyncio.sleep(SESSION_SECONDS)
        replaced = await until(lambda: taken() > before, _AIM_SECONDS)
        await asyncio.sleep(1)  # The new owner commits, so what the zombie holds is out of date.
        zombie.send_signal(signal.SIGCONT)
        refused = await until(lambda: zombie.said("fenced") > fenced, SESSION_SECONDS)
        self._cluster.tally["zombies woken after another replica took over"] += replaced
        self._cluster.tally["zombies whose commit was fenced"] += refused
        return ("replaced" if replaced else "not replaced") + (", fenced" if refused else "")

    async def _make_a_commit_late(self, fault: Fault) -> str:
        cluster = self._cluster
        await cluster.ensure_one_behind_relays(fault.target)
        await cluster.ready()
        late = LateCommit(resets=fault.blow is Blow.REPEATED_COMMIT)

        def is_delivered() -> bool:
            self._prod()
            return late.delivered.is_set()

        with ExitStack() as stack:
            for broker in cluster.brokers:
                stack.enter_context(cluster.relay(fault.target, broker).holding(late))
            if late.resets:  # Half a transaction does most harm to the allocator, so aim at it.
                late.role = b"allocator"
                await until(is_delivered, _AIM_SECONDS / 6)
                late.role = b""
            await until(is_delivered, _AIM_SECONDS)
        if not late.met_next_transaction:
            return "no later transaction came"
        kind = "repeated" if late.resets else "delayed"
        cluster.tally[f"{kind} commit requests that arrived in a later transaction"] += 1
        return f"it arrived in a later transaction of {late.producer.decode()}"

    async def _kill_gateway(self) -> str:
        cluster = self._cluster
        await cluster.ready(GATEWAY)
        victim = self._random.choice([each for each in cluster.live if each.service == GATEWAY])
        victim.stop(signal.SIGKILL)
        await asyncio.sleep(1)  # Meanwhile stations go on sending requests to it.
        cluster.live.remove(victim)
        cluster.add(GATEWAY)
        cluster.tally["gateways killed"] += 1
        return "it is replaced"

    async def _refuse_sends(self) -> str:
        """A batch of statuses is above the lowered limit, and any one of them is below it."""
        await self._cluster.ready()
        limit = {"max.message.bytes": str(_ONE_STATUS_BYTES)}
        heard = self._listen_for(["refused"])
        await configure(self._cluster.connection, Topic.ORDER_STATUS, limit)
        refused = await until(heard, _AIM_SECONDS)
        await configure(self._cluster.connection, Topic.ORDER_STATUS, {})
        self._cluster.tally["sends that the broker refused"] += refused
        return "refused" if refused else "no batch was large enough"

    async def _sabotage(self, service: str) -> str:
        await self._cluster.ready(service)
        heard = self._listen_for(HARMS)
        for replica in self._cluster.live:
            if replica.service == service:
                replica.send_signal(signal.SIGUSR1)
        fell_back = await until(heard, _AIM_SECONDS)
        self._cluster.tally[f"{service}: solvers that failed in all three ways"] += fell_back
        return "each gave way to the fallback" if fell_back else "too few solves"

    def _listen_for(self, causes: Iterable[str]) -> Callable[[], bool]:
        """A test of whether each of these causes has been logged from now on."""

        def count(cause: str) -> int:
            return sum(replica.said(cause) for replica in self._cluster.live)

        def heard() -> bool:
            self._prod()
            return all(count(cause) > number for cause, number in before.items())

        before = {cause: count(cause) for cause in causes}
        return heard


async def _hold(replica: Replica) -> Replica:
    replica.send_signal(signal.SIGSTOP)
    await asyncio.sleep(_SIGNAL_SECONDS)
    return replica
