"""Reading the public topics, with a client of the verifier's own."""

from functools import partial
from typing import NamedTuple

from aiokafka import AIOKafkaConsumer

from pileon_contracts import Topic

_UNREAD = (Topic.SITE_LOG, Topic.SITE_STATE, Topic.NOTICES)
PUBLIC = tuple(topic for topic in Topic if topic not in _UNREAD)


class Written(NamedTuple):
    topic: Topic
    value: bytes | None


async def read_topics(address: str, prefix: str, *, aborted_too: bool = False) -> list[Written]:
    """From the beginning to the end. It waits for any transaction that is open."""
    topics = {f"{prefix}.{topic}": topic for topic in PUBLIC}
    connect = partial(AIOKafkaConsumer, bootstrap_servers=address.split(","), fetch_max_wait_ms=20)
    isolation = "read_uncommitted" if aborted_too else "read_committed"
    async with connect(*topics, isolation_level=isolation, auto_offset_reset="earliest") as reader:
        # To a `read_committed` reader, a partition ends where its first open transaction begins.
        async with connect(isolation_level="read_uncommitted") as observer:
            ends = await observer.end_offsets(list(reader.assignment()))
        if missing := topics.keys() - {partition.topic for partition in ends}:
            raise LookupError(f"the broker lists no partitions of {', '.join(sorted(missing))}")
        records: list[Written] = []
        for partition, end in ends.items():
            while await reader.position(partition) < end:
                fetched = await reader.getmany(partition, timeout_ms=50)
                topic = topics[partition.topic]
                records += (Written(topic, raw.value) for raw in fetched.get(partition, ()))
        return records
