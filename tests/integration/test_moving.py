"""Topics that are copied elsewhere, as in a move to another cluster or a restored backup."""

import asyncio
import json
import time
import uuid
from dataclasses import replace
from hashlib import blake2b

import pytest

from load.chaos.mirror import copy_topics
from pileon.planner.settings import PlanningSettings
from pileon.processors.protocol import Message
from pileon.streaming.kafka.topics import create_topics
from pileon.streaming.runtime import checkpoint
from pileon.streaming.wiring import INTAKE, allocator_role
from pileon_contracts import Line, OrderPlaced, RackStocked, Stock, StockAdjusted, Topic
from tests.integration.deployment import Deployment, until

ALLOCATOR = allocator_role(PlanningSettings(repeat_window_seconds=0))
USED = (Topic.INVENTORY, Topic.SITE_LOG, Topic.SITE_STATE)


def one_more():
    return StockAdjusted(site_id="s", rack_id="r", sku="A", change=1)


async def free_stock(deployment, service, order_id):
    await deployment.publish(OrderPlaced(site_id="s", order_id=order_id, lines=(Line("A", 99),)))
    order = json.loads(await service.answers(f"/sites/s/orders/{order_id}", 200))
    return order["remaining"][0]["free"]


async def applied(deployment, count):
    end = (await deployment.read(Topic.SITE_LOG, count))[-1].offset + 1

    async def caught_up():
        return await deployment.committed("allocator", Topic.SITE_LOG) == end

    await until(caught_up)


@pytest.fixture(scope="module")
def original(kafka):
    """Its ledger has 8 units, and its site log one more that the allocator has not read."""
    deployment = Deployment(kafka, f"test-{uuid.uuid4().hex[:12]}")

    async def fill():
        await create_topics(deployment.settings, 1)
        async with deployment.running(INTAKE):
            async with deployment.running(ALLOCATOR):
                await deployment.publish(
                    RackStocked(site_id="s", rack_id="r", stock=(Stock("A", 5),))
                )
                for count in (2, 3, 4):
                    await deployment.publish(one_more())
                    await applied(deployment, count)
            await deployment.publish(one_more())
            await deployment.read(Topic.SITE_LOG, 5)

    asyncio.run(fill())
    yield deployment
    asyncio.run(deployment.delete_topics())


def only(topic, change):
    return lambda records: change(records) if records and records[0].topic is topic else records


def restamped(records):
    return [replace(record, timestamp=time.time()) for record in records]


async def ends_with(deployment, *, units, log_records):
    """One more adjustment shows that intake and the allocator have read all before it."""
    async with deployment.running(INTAKE, ALLOCATOR) as service:
        await deployment.publish(one_more())
        await applied(deployment, log_records + 1)
        assert await free_stock(deployment, service, "o") == units + 1
    assert len(await deployment.read(Topic.SITE_LOG)) == log_records + 2


async def refusal(deployment, role):
    async with deployment.running(role, ready=False) as service:
        await until(lambda: "partitions; " in str(service.service.why_unready()))
        return await service.answers("/readyz", 503)


@pytest.mark.parametrize(
    "alter",
    [list, only(Topic.INVENTORY, lambda it: it[2:]), only(Topic.INVENTORY, lambda it: it[:-1])],
    ids=["whole", "old input expired", "input copy behind"],
)
async def test_a_copy_goes_on_from_the_right_record(original, deployment, alter):
    await copy_topics(original.settings, deployment.settings, USED, alter)
    await ends_with(deployment, units=9, log_records=5)


async def test_offsets_that_a_mirror_has_translated_are_not_believed(original, deployment):
    await copy_topics(original.settings, deployment.settings, USED)
    for role, topic in (("intake", Topic.INVENTORY), ("allocator", Topic.SITE_LOG)):
        note = (await original.offset_and_note(role, topic)).metadata
        await deployment.reset_offset(role, topic, 1, note)
    await ends_with(deployment, units=9, log_records=5)


async def test_the_state_topic_alone_is_a_backup(original, deployment):
    await copy_topics(original.settings, deployment.settings, [Topic.SITE_STATE])
    async with deployment.running(INTAKE):
        await deployment.publish(one_more())
        await deployment.read(Topic.SITE_LOG, 1)
    await ends_with(deployment, units=9, log_records=1)


@pytest.mark.parametrize("stamp", [list, restamped], ids=["timestamps kept", "timestamps lost"])
async def test_a_log_that_is_behind_its_state_waits_to_be_told(original, deployment, stamp):
    cut = only(Topic.SITE_LOG, lambda it: stamp(it[:3]))
    await copy_topics(original.settings, deployment.settings, USED[1:], cut)
    assert "set the offset of the group" in await refusal(deployment, ALLOCATOR)
    await deployment.reset_offset("allocator", Topic.SITE_LOG, 3)
    await ends_with(deployment, units=8, log_records=3)


async def test_input_that_has_lost_its_timestamps_waits_to_be_told(original, deployment):
    await copy_topics(original.settings, deployment.settings, USED, restamped)
    assert "with their headers and timestamps" in await refusal(deployment, INTAKE)
    await deployment.reset_offset("intake", Topic.INVENTORY, 5)
    await ends_with(deployment, units=9, log_records=5)


async def test_state_that_ends_inside_a_transaction_is_refused(original, deployment):
    torn = only(Topic.SITE_STATE, lambda it: it[:-1])
    await copy_topics(original.settings, deployment.settings, USED, torn)
    assert "unfinished copy" in await refusal(deployment, ALLOCATOR)


async def test_a_checkpoint_of_version_2_finds_its_record_in_a_copy(original, deployment):
    last = (await original.read(Topic.SITE_LOG))[3]
    digest = blake2b(b"%.3f %b" % (last.timestamp, last.value), digest_size=8).hexdigest()
    stored = {"version": 2, "data": {"offset": last.offset + 1, "last_record": digest}}
    await copy_topics(original.settings, deployment.settings, USED)
    await deployment.send(Message(Topic.SITE_STATE, checkpoint.KEY, json.dumps(stored).encode()))
    await ends_with(deployment, units=9, log_records=5)
