"""`python -m load.chaos.restarts`: a broker that is slow to load its offsets replays nothing."""

import asyncio
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from random import Random

import click
from aiokafka import TopicPartition

from load.broker import Brokers
from load.chaos.cluster import Cluster, warm_up
from load.chaos.command import CHECKOUT, conduct, require_checkout
from load.chaos.schedule import SERVICES
from load.chaos.shift import Outcome, Say, Shift
from load.chaos.warehouse import Warehouse
from pileon.processors.records import origin_of
from pileon.streaming.kafka.aiokafka_patches import new_topic
from pileon.streaming.kafka.clients import open_admin, open_consumer
from pileon.streaming.kafka.connection import Connection
from pileon.streaming.kafka.reader import open_reader
from pileon.streaming.kafka.topics import create_topics
from pileon_contracts import Topic

_SITES = 4
_ABSENCE_SECONDS = (6, 14)
_SECONDS = 1800
# Another group's, which make the broker's offsets log large.
_OTHER, _OTHER_PARTITIONS, _OTHER_MEMBERS = "another-application", 50, 8
_BYTES_PER_COMMIT = 5_000


@click.command(context_settings={"show_default": True})
@click.option("--restarts", default=5, type=click.IntRange(1, 1_000))
@click.option("--megabytes", default=100, type=click.IntRange(0, 900), help="Of offsets log.")
@click.option("--orders", default=2_000, type=click.IntRange(100, 1_000_000))
@click.option("--release", type=CHECKOUT, help="A checkout to run in place of this one.")
def main(restarts: int, megabytes: int, orders: int, release: Path | None) -> None:
    """Kill and restart a broker with a large offsets log while orders flow."""

    async def script(cluster: Cluster, say: Say) -> Outcome:
        await create_topics(cluster.connection)
        size = await _fill_offsets_log(cluster, megabytes * 10**6)
        say(f"the offsets log holds {size / 10**6:.0f} MB")
        for service in SERVICES:
            cluster.add(service, release)
        await cluster.ready()
        warehouse = Warehouse(_SITES, orders, 1, "waves" if release else "mixed")
        return await _restart(cluster, warehouse, restarts, say)

    def play(logs: Path, say: Say) -> Outcome:
        with ExitStack() as stack:
            cluster = Cluster(stack, stack.enter_context(Brokers(1)), logs)
            return asyncio.run(asyncio.wait_for(script(cluster, say), _SECONDS))

    if release:
        require_checkout(release)
    warm_up()
    conduct(play)


async def _fill_offsets_log(cluster: Cluster, wanted: int) -> int:
    """Returns its size in bytes, which is read from the broker's folder."""
    async with open_admin(cluster.connection) as admin:
        await admin.create_topics([new_topic(_OTHER, _OTHER_PARTITIONS, 1, {})])

    async def commit(times: int) -> None:
        partitions = [TopicPartition(_OTHER, number) for number in range(_OTHER_PARTITIONS)]
        async with open_consumer(cluster.connection, group_id=_OTHER) as consumer:
            consumer.assign(partitions)
            for offset in range(times):
                await consumer.commit(dict.fromkeys(partitions, offset))

    def size() -> int:
        files = cluster.brokers.node(1).directory.glob("data/__consumer_offsets-*/*.log")
        return sum(file.stat().st_size for file in files)

    while (before := size()) < wanted:
        times = 1 + (wanted - before) // _BYTES_PER_COMMIT // _OTHER_MEMBERS
        await asyncio.gather(*(commit(times) for _ in range(_OTHER_MEMBERS)))
        if size() == before:
            raise click.ClickException("the broker's files cannot be seen; run it on Java")
    return before


async def _restart(cluster: Cluster, warehouse: Warehouse, restarts: int, say: Say) -> Outcome:
    shift, broker, random = (
        Shift(cluster, warehouse, restarts + 1),
        cluster.brokers.node(1),
        Random(1),
    )
    async with shift.working():
        for number in range(1, restarts + 1):
            if not await shift.flows(number):
                break
            broker.kill()
            await asyncio.sleep(random.uniform(*_ABSENCE_SECONDS))
            await asyncio.to_thread(broker.start)
            await cluster.ready()
            shift.outcome.faults = number
            say(f"restart {number} ({len(warehouse.placed):,} orders so far)")
    outcome = shift.outcome
    outcome.troubles += [*_rewinds(cluster), *await _forwarded_twice(cluster.connection)]
    logs = "".join(replica.log.read_text() for replica in cluster.all)
    outcome.counts["times a loading coordinator was logged"] = logs.count("gave no offsets")
    outcome.counts["offsets that had to be put right"] = logs.count("is put right")
    return outcome


def _rewinds(cluster: Cluster) -> Iterator[str]:
    reached: Counter[str] = Counter()
    for replica in cluster.all:
        for name, offset in replica.taken:
            if offset < reached[name]:
                yield f"{name} was read again from {offset}, after {reached[name]}"
            reached[name] = max(offset, reached[name])


async def _forwarded_twice(connection: Connection) -> list[str]:
    async with open_reader(connection, [Topic.SITE_LOG]) as reader:
        origins = [origin_of(entry) async for batch in reader.to_end() for entry in batch]
    extra = len(origins) - len({(it.topic, it.partition, it.offset) for it in origins})
    return [f"intake forwarded {extra:,} records a second time"] if extra else []


if __name__ == "__main__":
    main()
