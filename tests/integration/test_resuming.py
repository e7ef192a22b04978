"""No input is read twice or passed over, whatever becomes of the groups' offsets."""

import json
from dataclasses import replace

import pytest
from aiokafka.conn import AIOKafkaConnection
from aiokafka.protocol.commit import OffsetFetchRequest, OffsetFetchResponse_v3
from structlog.testing import capture_logs

from pileon.planner.settings import PlanningSettings
from pileon.processors.protocol import Message
from pileon.streaming.runtime import checkpoint
from pileon.streaming.wiring import INTAKE, allocator_role, sequencer_role
from pileon_contracts import (
    AssignmentWithdrawn,
    Line,
    OrderPlaced,
    RackStocked,
    Stock,
    StockAdjusted,
    Topic,
    parse,
)
from tests.integration.deployment import until
from tests.integration.tally import answers, inputs, tally

LOADING, NOT_AVAILABLE, NOT_COORDINATOR = 14, 15, 16


def refuse_offset_fetches(monkeypatch, codes):
    """The next answers are those of a coordinator that is loading, or has moved."""
    send = AIOKafkaConnection.send

    async def refusal(code):
        return OffsetFetchResponse_v3(throttle_time_ms=0, topics=[], error_code=code)

    def sending(connection, request, **keywords):
        if isinstance(request, OffsetFetchRequest) and codes:
            return refusal(codes.pop())
        return send(connection, request, **keywords)

    monkeypatch.setattr(AIOKafkaConnection, "send", sending)


async def lose(deployment, role, topic, offset):
    if offset is None:
        await deployment.delete_group(role)
    else:
        await deployment.reset_offset(role, topic, offset)
    assert await deployment.committed(role, topic) == offset


async def count_two(deployment):
    async with deployment.running(tally()):
        await deployment.send(*inputs(b"x", b"y"))
        await answers(deployment, 2)


def order(name):
    return OrderPlaced(site_id="s", order_id=name, lines=(Line("A", 100),))


async def test_a_coordinator_that_is_loading_is_asked_again(deployment, monkeypatch):
    """With neither state nor offset recovery, this role has only the group's offset to go by."""
    forgetful = replace(INTAKE, offset_recovery=None)
    async with deployment.running(forgetful):
        await deployment.publish(order("o1"))
        await deployment.read(Topic.SITE_LOG, 1)
    refuse_offset_fetches(monkeypatch, codes := [LOADING, NOT_AVAILABLE, NOT_COORDINATOR] * 3)
    async with deployment.running(forgetful):
        await deployment.publish(order("o2"))
        log = await deployment.read(Topic.SITE_LOG, 2)
    assert not codes
    assert [parse(record.value).data.order_id for record in log] == ["o1", "o2"]


async def test_a_ledger_applies_nothing_twice_after_its_group_is_deleted(deployment):
    allocator = allocator_role(PlanningSettings(repeat_window_seconds=0))
    async with deployment.running(INTAKE, allocator):
        await deployment.publish(
            RackStocked(site_id="s", rack_id="r", stock=(Stock("A", 5),)),
            StockAdjusted(site_id="s", rack_id="r", sku="A", change=2),
            order("o1"),
        )
        await deployment.read(Topic.SITE_LOG, 3)
        end = (await deployment.read(Topic.SITE_LOG))[-1].offset + 1

        async def caught_up():
            return await deployment.committed("allocator", Topic.SITE_LOG) == end

        await until(caught_up)
    await lose(deployment, "allocator", Topic.SITE_LOG, None)
    async with deployment.running(INTAKE, allocator) as service:
        assert await deployment.committed("allocator", Topic.SITE_LOG) == end
        await deployment.publish(order("o2"))
        found = json.loads(await service.answers("/sites/s/orders/o2", 200))
        assert found["remaining"][0]["free"] == 7
        await until(lambda: service.metric("pileon_events_total", processor="allocator"))
        assert service.metric("pileon_events_total", processor="allocator") == 1


@pytest.mark.parametrize("offset", [None, 0, 3], ids=["deleted", "rewound", "skipped ahead"])
async def test_state_goes_on_from_its_own_offset(deployment, offset):
    await count_two(deployment)
    await deployment.send(*inputs(b"z"))
    await lose(deployment, "tally", Topic.ORDERS, offset)
    async with deployment.running(tally()):
        assert await answers(deployment, 3) == [b"a 1 x", b"a 2 y", b"a 3 z"]


@pytest.mark.parametrize("values", [[b"p"], [b"p", b"q", b"r"]], ids=["shorter", "longer"])
async def test_an_input_topic_that_was_made_anew_is_read_whole(deployment, values):
    await count_two(deployment)
    await deployment.recreate(Topic.ORDERS)
    await deployment.send(*inputs(*values))
    async with deployment.running(tally()):
        found = await answers(deployment, 2 + len(values))
    assert found[2:] == [b"a %d %b" % each for each in enumerate(values, 3)]


async def refuses(deployment, words):
    with capture_logs() as logs:
        async with deployment.running(tally(), ready=False) as service:
            await until(lambda: words in str(logs))
            assert (await service.get("/readyz"))[0] == 503


async def test_an_emptied_state_topic_is_not_taken_for_a_new_start(deployment):
    await count_two(deployment)
    await deployment.recreate(Topic.SITE_STATE)
    await refuses(deployment, "has been emptied or cut short")


async def test_older_state_with_no_offset_anywhere_waits_to_be_told(deployment):
    await count_two(deployment)
    await deployment.send(Message(Topic.SITE_STATE, checkpoint.KEY, None), *inputs(b"z"))
    await deployment.delete_group("tally")
    await refuses(deployment, "has no checkpoint")
    await deployment.reset_offset("tally", Topic.ORDERS, 2)
    async with deployment.running(tally()):
        assert await answers(deployment, 3) == [b"a 1 x", b"a 2 y", b"a 3 z"]


@pytest.mark.parametrize("loss", ["deleted", "rewound", "topic made anew"])
async def test_intake_finds_its_place_in_the_site_log(deployment, loss):
    async with deployment.running(INTAKE):
        await deployment.publish(order("o1"), order("o2"))
        await deployment.read(Topic.SITE_LOG, 2)
    if loss == "topic made anew":
        await deployment.recreate(Topic.ORDERS)
    else:
        await lose(deployment, "intake", Topic.ORDERS, 0 if loss == "rewound" else None)
    await deployment.publish(order("o3"), order("o4"), order("o5"))
    async with deployment.running(INTAKE):
        log = await deployment.read(Topic.SITE_LOG, 5)
    assert [parse(record.value).data.order_id for record in log] == ["o1", "o2", "o3", "o4", "o5"]


async def test_the_sequencer_finds_its_place_in_the_sequences(deployment):
    def withdrawn(revision):
        return AssignmentWithdrawn(
            site_id="s", station_id="s1", assignment_id="a", revision=revision
        )

    sequencer = sequencer_role(deployment.settings)
    async with deployment.running(sequencer):
        await deployment.publish(withdrawn(1), withdrawn(2))
        await deployment.read(Topic.SEQUENCES, 2)
    await lose(deployment, "sequencer", Topic.ASSIGNMENTS, None)
    await deployment.publish(withdrawn(3))
    async with deployment.running(sequencer):
        sequences = await deployment.read(Topic.SEQUENCES, 3)
    assert [parse(record.value).data.revision for record in sequences] == [1, 2, 3]
