"""Events a second: in a burst, sustained, and for a bare transactional copy beside them."""

import asyncio
import statistics
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition

from load.throughput.rig import Figure, Rig, fresh_topics, open_rig
from load.throughput.traffic import Traffic
from load.wire import meanwhile, message_of
from pileon.streaming.kafka.publisher import open_publisher
from pileon.streaming.kafka.topics import DEFAULT_PARTITIONS
from pileon_contracts import OrderPlaced, Topic

_BURST = 60_000
_RATE, _SECONDS = 5_000, 30
_STEPS_PER_SECOND = 20
_RACKS, _STATIONS, _SECONDS_PER_VISIT = 2_000, 10, 2.0
_COPY_BATCH = 5_000


async def copy(address: str, scale: float) -> list[Figure]:
    """aiokafka alone, moving the burst's orders to another topic without looking at them."""
    messages = list(map(message_of, Traffic("site", _RACKS, 0).orders(round(_BURST * scale))))
    async with fresh_topics(address) as connection:
        async with open_publisher(connection) as publisher:
            await publisher.send(messages)
        source, target = map(connection.topic_name, (Topic.ORDERS, Topic.SITE_LOG))
        seconds = await _copy(address, source, target, len(messages))
    return [Figure("bare aiokafka transactional copy", len(messages) / seconds, "records/s")]


async def burst(address: str, scale: float) -> list[Figure]:
    traffic, count = Traffic("site", _RACKS, _STATIONS), round(_BURST * scale)
    messages = list(map(message_of, traffic.orders(count)))
    async with _working_site(address, traffic) as rig:
        began = time.monotonic()
        rig.wire.send_messages(messages)
        await rig.wait_for(lambda: len(rig.heard.status_at) == count, "every order's status")
        seconds = max(rig.heard.status_at.values()) - began
    return [
        Figure(f"until {count:,} orders all have a status", seconds, "s", at_most=count / _RATE),
        Figure("burst rate", count / seconds, "orders/s"),
    ]


async def sustained(address: str, scale: float) -> list[Figure]:
    """An order's lag runs from when it was due to be sent, so a slow sender hides nothing."""
    traffic, seconds = Traffic("site", _RACKS, _STATIONS), max(1, round(_SECONDS * scale))
    rounds = _RATE // _STEPS_PER_SECOND // 10
    steps = [list(traffic.mixed(rounds, orders=8)) for _ in range(seconds * _STEPS_PER_SECOND)]
    names = [[data.order_id for data in step if isinstance(data, OrderPlaced)] for step in steps]
    batches = [list(map(message_of, step)) for step in steps]
    async with _working_site(address, traffic) as rig:
        began = time.monotonic()
        due = [began + number / _STEPS_PER_SECOND for number in range(len(steps))]
        for moment, batch in zip(due, batches, strict=True):
            await asyncio.sleep(moment - time.monotonic())
            rig.wire.send_messages(batch)
        await rig.wait_for(lambda: len(rig.heard.status_at) == traffic.placed, "every status")
        await rig.absorb()
    heard = rig.heard.status_at
    lags = [heard[name] - moment for moment, step in zip(due, names, strict=True) for name in step]
    third = len(lags) // 3
    first, last = statistics.median(lags[:third]), statistics.median(lags[-third:])
    return [
        Figure(f"offered for {seconds} s", sum(map(len, steps)) / seconds, "events/s"),
        Figure("median lag, first third", first, "s"),
        Figure("median lag, last third", last, "s"),
        # What a service only 1% too slow would add between the middles of those thirds.
        Figure("growth of the lag", last - first, "s", at_most=0.01 * 2 * _SECONDS / 3),
        Figure("longest lag", max(lags), "s"),
        Figure("sequences issued meanwhile", traffic.floor.counts["sequences"]),
    ]


@asynccontextmanager
async def _working_site(address: str, traffic: Traffic) -> AsyncIterator[Rig]:
    """Its stations are open, so solves take their share of the machine."""
    async with open_rig(address) as rig:
        await rig.stock(traffic.floor)
        await rig.absorb(traffic.floor.openings())
        async with meanwhile(rig.keep_working(_SECONDS_PER_VISIT)):
            yield rig


async def _copy(address: str, source: str, target: str, count: int) -> float:
    async with (
        AIOKafkaConsumer(
            bootstrap_servers=address,
            isolation_level="read_committed",
            auto_offset_reset="earliest",
            fetch_max_wait_ms=20,
        ) as consumer,
        AIOKafkaProducer(
            bootstrap_servers=address, transactional_id=target, max_batch_size=2**19
        ) as producer,
    ):
        consumer.assign([TopicPartition(source, number) for number in range(DEFAULT_PARTITIONS)])
        began = time.monotonic()
        while count:
            fetched = await consumer.getmany(timeout_ms=1000, max_records=_COPY_BATCH)
            async with producer.transaction():
                for partition, records in fetched.items():
                    for each in records:
                        await producer.send(target, each.value, each.key, partition.partition)
                    count -= len(records)
                offsets = {partition: raws[-1].offset + 1 for partition, raws in fetched.items()}
                await producer.send_offsets_to_transaction(offsets, target)
        return time.monotonic() - began
