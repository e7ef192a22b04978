"""A failure at each step of the commit order, and changes of owner."""

import asyncio
import threading

import pytest
from aiokafka import AIOKafkaProducer, TopicPartition

from pileon.streaming.runtime import inbox
from pileon.streaming.runtime.transactions import take_over
from pileon_contracts import Topic
from tests.integration.deployment import Deployment, until
from tests.integration.tally import answers, inputs, tally


async def test_a_restarted_service_goes_on_from_its_state_and_offset(deployment):
    async with deployment.running(tally()):
        await deployment.send(*inputs(b"x", b"y"))
        await answers(deployment, 2)
    await deployment.send(*inputs(b"z"))
    async with deployment.running(tally()) as service:
        assert await answers(deployment, 3) == [b"a 1 x", b"a 2 y", b"a 3 z"]
        assert service.metric("pileon_restore_seconds_count") == 1


@pytest.mark.parametrize(
    ("step", "reaches_broker"),
    [
        ("send_batch", False),
        ("send_offsets_to_transaction", True),
        ("commit_transaction", False),
        ("commit_transaction", True),
    ],
)
async def test_a_step_that_never_answers_loses_and_repeats_nothing(
    deployment, monkeypatch, step, reaches_broker
):
    original = getattr(AIOKafkaProducer, step)

    async def hang_once(*arguments, **keywords):
        monkeypatch.setattr(AIOKafkaProducer, step, original)
        if reaches_broker:
            await original(*arguments, **keywords)
        await asyncio.Event().wait()

    await deployment.send(*inputs(b"x", b"y"))
    monkeypatch.setattr(AIOKafkaProducer, step, hang_once)
    async with deployment.running(tally(), kafka_commit_timeout=1) as service:
        await until(lambda: service.metric("pileon_commit_failures_total", cause="timeout"))
        await deployment.send(*inputs(b"z"))
        assert await answers(deployment, 3) == [b"a 1 x", b"a 2 y", b"a 3 z"]


async def test_a_fenced_owner_takes_its_partition_again_and_sees_what_the_other_wrote(deployment):
    settings = deployment.settings
    source = TopicPartition(settings.topic_name(Topic.ORDERS), 0)
    async with deployment.running(tally(), kafka_session_timeout=4) as service:
        other = tally().make()
        other.store(b"a", b"40")
        async with take_over(service.service.groups[0].context, source) as transactions:
            await transactions.commit(other.drain().messages, 0)
        await deployment.send(*inputs(b"x"))
        assert await answers(deployment, 1) == [b"a 41 x"]
        assert service.metric("pileon_commit_failures_total", cause="fenced") == 1


async def test_a_replica_takes_its_share_and_only_moved_partitions_are_restored(kafka, prefix):
    keys = [b"%d" % number for number in range(8)]
    one_each = [message for key in keys for message in inputs(b"x", key=key)]
    async with (
        Deployment(kafka, prefix).with_topics(partitions=2) as deployment,
        deployment.running(tally()) as first,
    ):
        await deployment.send(*one_each)
        async with deployment.running(tally()) as second:
            await deployment.send(*one_each)
            await answers(deployment, 16)
            assert second.metric("pileon_commit_seconds_count") > 0
            assert first.metric("pileon_restore_seconds_count") == 2
        await deployment.send(*one_each)
        found = await answers(deployment, 24)
    assert sorted(found) == [b"%s %d x" % (key, count) for key in keys for count in (1, 2, 3)]


async def test_a_slow_processor_holds_back_its_input_and_shows_as_lag(deployment, monkeypatch):
    monkeypatch.setattr(inbox, "_FULL_BYTES", 100_000)
    go, count = threading.Event(), 600
    async with deployment.running(tally(lambda *_: go.wait())) as service:
        try:
            await deployment.send(*inputs(*[bytes(10_000)] * count))
            await until(lambda: service.metric("pileon_consumer_lag") == count)
            (owner,) = service.service.groups[0].owners.values()
            assert len(owner.inbox) < count / 2
        finally:
            go.set()
        found = await answers(deployment, count)
        assert [int(answer.split()[1]) for answer in found] == list(range(1, count + 1))
        await until(lambda: service.metric("pileon_consumer_lag") == 0)


async def test_a_consumer_whose_background_task_died_is_replaced(deployment):
    async with deployment.running(tally()) as service:
        service.service.groups[0]._consumer._fetcher.error_future.cancel()
        await deployment.send(*inputs(b"x"))
        await until(lambda: service.metric("pileon_restore_seconds_count") == 2)
        await deployment.send(*inputs(b"y"))
        assert await answers(deployment, 2) == [b"a 1 x", b"a 2 y"]
