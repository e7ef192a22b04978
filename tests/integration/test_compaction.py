import asyncio

from aiokafka import TopicPartition

from pileon.streaming.kafka.aiokafka_patches import fetching
from pileon.streaming.kafka.clients import open_consumer, open_producer
from pileon_contracts import Topic
from tests.integration.deployment import Deployment, until
from tests.integration.tally import answers, inputs, tally

EAGER = {
    "cleanup.policy": "compact",
    "segment.ms": "50",
    "min.cleanable.dirty.ratio": "0.01",
    "delete.retention.ms": "0",
}


async def test_restore_from_a_compacted_topic_with_aborted_transactions(
    own_broker, prefix, monkeypatch
):
    async with Deployment(own_broker.address, prefix).with_topics() as deployment:
        settings, name = deployment.settings, deployment.settings.topic_name(Topic.SITE_STATE)
        await deployment.configure(Topic.SITE_STATE, EAGER)
        empty_markers = count_empty_markers(monkeypatch)

        async def write(producer, key, value, commit=True):
            await producer.begin_transaction()
            await producer.send_and_wait(name, value, key)
            await (producer.commit_transaction() if commit else producer.abort_transaction())

        async with open_producer(settings, transactional_id=f"{prefix}.old") as old:
            for count in range(1, 8):
                await write(old, b"a", b"%d" % count)
            await write(old, b"gone", b"5")
            await write(old, b"gone", None)
            await write(old, b"a", b"666", commit=False)
            await old.begin_transaction()
            await old.send_and_wait(name, b"555", b"a")
        # Fencing aborts the open transaction, with a marker that the cleaner empties but keeps.
        async with open_producer(settings, transactional_id=f"{prefix}.old"):
            pass

        async with open_producer(settings, transactional_id=f"{prefix}.new") as new:

            async def compacted():
                await write(new, b"filler", b"1")
                await asyncio.sleep(0.1)
                kept = [record.key for record in await deployment.read(Topic.SITE_STATE)]
                return kept.count(b"a") == 1 and b"gone" not in kept and empty_markers

            await until(compacted)
            await deployment.configure(Topic.SITE_STATE, {"cleanup.policy": "compact"})
            await write(new, b"a", b"777", commit=False)
        assert b"777" in await uncommitted_values(settings, name)

        await deployment.send(*inputs(b"x"), *inputs(b"y", key=b"gone"))
        await deployment.reset_offset("tally", Topic.ORDERS, 0)
        empty_markers.clear()
        async with deployment.running(tally()):
            assert await answers(deployment, 2) == [b"a 8 x", b"gone 1 y"]
        assert empty_markers


def count_empty_markers(monkeypatch):
    """Proves that the cleaner left the empty control batch on which aiokafka stops."""
    found, original = [], fetching._PartitionRecords._contains_abort_marker

    def note(self, batch):
        records = list(batch)
        if not records:
            found.append(batch.base_offset)
        return original(self, iter(records))

    monkeypatch.setattr(fetching._PartitionRecords, "_contains_abort_marker", note)
    return found


async def uncommitted_values(settings, name):
    partition, values = TopicPartition(name, 0), []
    async with open_consumer(settings, isolation_level="read_uncommitted") as consumer:
        consumer.assign([partition])
        end = (await consumer.end_offsets([partition]))[partition]
        while await consumer.position(partition) < end:
            values += [
                raw.value for raw in (await consumer.getmany(timeout_ms=50)).get(partition, [])
            ]
    return values
