"""Each patched fault, shown in the bare library.

A failure here means that aiokafka has moved: drop the patch if the fault is mended, else follow.
The patches themselves are at work in test_resuming, test_compaction and test_intake.
"""

import asyncio
import socket

import pytest
from aiokafka import AIOKafkaClient
from aiokafka.admin import NewTopic
from aiokafka.consumer.group_coordinator import GroupCoordinator
from aiokafka.errors import IllegalArgumentError, KafkaConnectionError, KafkaError
from aiokafka.record.default_records import _DefaultRecordBatchBuilderPy
from aiokafka.record.memory_records import MemoryRecords

from pileon.streaming.kafka import aiokafka_patches
from pileon.streaming.kafka.aiokafka_patches import fetching, offsets
from pileon.streaming.kafka.clients import open_consumer, open_producer
from pileon_contracts import Topic
from tests.integration.test_intake import BinaryName
from tests.integration.test_resuming import LOADING, refuse_offset_fetches


async def test_the_error_of_a_whole_offset_fetch_is_overlooked(deployment, monkeypatch):
    await deployment.reset_offset("some", Topic.ORDERS, 7)
    refuse_offset_fetches(monkeypatch, codes := [LOADING])
    assert await deployment.committed("some", Topic.ORDERS) == 7
    codes.append(LOADING)
    monkeypatch.setattr(offsets, "install", lambda: None)
    monkeypatch.setattr(GroupCoordinator, "_send_req", offsets.unchecked_send)
    assert await deployment.committed("some", Topic.ORDERS) is None


def test_an_empty_control_batch_stops_the_reader():
    (bare,) = fetching._PartitionRecords.__bases__
    with pytest.raises(KafkaError, match="Control batch did not contain any records"):
        bare._contains_abort_marker(None, iter([]))
    assert not fetching._PartitionRecords._contains_abort_marker(None, iter([]))


def test_a_header_name_that_is_not_utf8_stops_the_reader():
    builder = _DefaultRecordBatchBuilderPy(2, 0, False, -1, -1, -1, 1000)
    builder.append(0, timestamp=0, key=None, value=b"x", headers=[(BinaryName(), b"1")])
    data = bytes(builder.build())
    with pytest.raises(UnicodeDecodeError):
        list(MemoryRecords(data).next_batch())
    assert [each.value for each in fetching._Fetched(data).next_batch()] == [b"x"]


async def test_a_consumers_dead_task_shows_only_in_its_private_parts(deployment):
    async with open_consumer(deployment.settings, group_id=deployment.settings.group_id("g")) as it:
        assert not aiokafka_patches.has_died(it)
        it._fetcher.error_future.cancel()
        await asyncio.wait([it._fetcher.error_future])
        assert aiokafka_patches.has_died(it)


async def test_a_producer_with_an_unanswered_send_does_not_stop(deployment, monkeypatch):
    async def unreachable(*_, **__):
        await asyncio.sleep(0.01)
        raise KafkaConnectionError

    async with open_producer(deployment.settings) as producer:
        await producer.send_and_wait(name := deployment.settings.topic_name(Topic.ORDERS), b"1")
        monkeypatch.setattr(producer.client, "send", unreachable)
        await producer.send(name, b"2")
        stopping = asyncio.create_task(producer.stop())
        await asyncio.wait([stopping], timeout=0.5)
        assert not stopping.done()
        stopping.cancel()
        await aiokafka_patches.abandon(producer)
        assert producer._sender.sender_task.done()


async def test_the_cause_of_a_failed_connection_is_only_logged():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        client = AIOKafkaClient(bootstrap_servers=f"127.0.0.1:{closed.getsockname()[1]}")
        with aiokafka_patches.logged_causes() as causes, pytest.raises(KafkaError) as caught:
            await client.bootstrap()
    assert caught.value.__cause__ is None
    assert [type(cause) for cause in causes] == [ConnectionRefusedError]


def test_the_brokers_default_replication_cannot_be_asked_for():
    with pytest.raises(IllegalArgumentError):
        NewTopic("name", 1, -1)
    assert aiokafka_patches.new_topic("name", 1, None, {}).replication_factor == -1
