"""Changing topics, and asking about them, under the running services."""

from collections.abc import Mapping
from contextlib import suppress
from itertools import pairwise

from aiokafka import TopicPartition
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.errors import KafkaError

from pileon.streaming.kafka.clients import KafkaUnavailableError, open_admin, open_consumer
from pileon.streaming.kafka.connection import Connection
from pileon.streaming.kafka.reader import Reader
from pileon.streaming.kafka.topic_config import configuration_of
from pileon.streaming.kafka.topics import DEFAULT_PARTITIONS
from pileon_contracts import Topic

EAGER_COMPACTION = {
    "segment.ms": "2000",
    "min.cleanable.dirty.ratio": "0.05",
    "delete.retention.ms": "60000",
}
_MOST_MARKERS_IN_A_ROW = 2


async def configure(connection: Connection, topic: Topic, changes: Mapping[str, str]) -> None:
    """Give the topic its usual configuration, but for these changes."""
    configs = {**configuration_of(topic), **changes}
    resource = ConfigResource(ConfigResourceType.TOPIC, connection.topic_name(topic), configs)
    async with open_admin(connection) as admin:
        await admin.alter_configs([resource])


async def count_compacted(connection: Connection) -> int:
    """Offsets missing from the state topic, beyond those that transaction markers explain."""
    missing = 0
    async with open_consumer(connection, isolation_level="read_uncommitted") as consumer:
        for number in range(DEFAULT_PARTITIONS):
            partition = TopicPartition(connection.topic_name(Topic.SITE_STATE), number)
            batches = Reader(connection, consumer, [partition]).to_end()
            offsets = [record.offset async for batch in batches for record in batch]
            gaps = (after - before - 1 for before, after in pairwise(offsets))
            missing += sum(max(0, gap - _MOST_MARKERS_IN_A_ROW) for gap in gaps)
    return missing


async def coordinator_of(connection: Connection, key: str, *, of_transactions: bool = False) -> int:
    async with open_admin(connection) as admin:
        return int(await admin.find_coordinator(key, int(of_transactions)))


async def leader_of(connection: Connection, topic: Topic, number: int) -> int:
    async with open_admin(connection) as admin:
        (described,) = await admin.describe_topics([connection.topic_name(topic)])
    return next(int(it["leader"]) for it in described["partitions"] if it["partition"] == number)


async def is_in_sync(connection: Connection) -> bool:
    """Whether every copy of every partition, Kafka's own too, is up to date."""
    with suppress(KafkaError, KafkaUnavailableError):
        async with open_admin(connection) as admin:
            partitions = [it for each in await admin.describe_topics() for it in each["partitions"]]
        whole = (it["leader"] > 0 and len(it["isr"]) == len(it["replicas"]) for it in partitions)
        return bool(partitions) and all(whole)
    return False
