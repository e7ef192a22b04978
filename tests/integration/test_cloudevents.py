"""Events to and from the official CloudEvents SDK for Python."""

import json

import pytest
from cloudevents.core.bindings import kafka as sdk
from cloudevents.core.v1.event import CloudEvent

from pileon.planner.settings import PlanningSettings
from pileon.processors.protocol import Message
from pileon.streaming.wiring import INTAKE, allocator_role, sequencer_role
from pileon_contracts import Topic, parse
from tests.integration.deployment import until

QUICK = PlanningSettings(planning="waves", thin_backlog_seconds=0, allocation_time_limit=0)


def event(kind, id, *, as_bytes=False, **data):
    data["site_id"] = "süd"
    attributes = {"specversion": "1.0", "id": id, "source": "wms/süd", "type": f"pileon.{kind}.v1"}
    return CloudEvent(attributes, json.dumps(data).encode() if as_bytes else data)


def written(topic, record):
    return Message(topic, None, record.value, list(record.headers.items()))


def adjustment(**how):
    return event("stock.adjusted", "once", rack_id="r", sku="A", change=2, **how)


@pytest.mark.parametrize("mode", ["structured", "binary"])
async def test_events_go_both_ways_and_repeats_are_known_across_modes(deployment, mode):
    rack = event("rack.stocked", "1", rack_id="r", stock=[{"sku": "A", "quantity": 1}])
    order = event("order.placed", "2", order_id="o", lines=[{"sku": "A", "quantity": 3}])
    more = event("order.placed", "3", order_id="more", lines=[{"sku": "A", "quantity": 1}])
    station = event("station.opened", "4", station_id="s1", bins=2, as_bytes=True)
    in_base64 = sdk.to_structured_event(adjustment(as_bytes=True))
    assert b"data_base64" in in_base64.value
    forms = (sdk.to_binary_event(adjustment()), sdk.to_structured_event(adjustment()), in_base64)
    roles = (INTAKE, allocator_role(QUICK), sequencer_role(deployment.settings))
    async with deployment.running(*roles, output_mode=mode) as service:
        await deployment.send(
            written(Topic.INVENTORY, sdk.to_structured_event(rack)),
            *(written(Topic.INVENTORY, form) for form in forms),
            written(Topic.ORDERS, sdk.to_binary_event(order)),
            written(Topic.STATIONS, sdk.to_structured_event(station)),
        )
        await deployment.read(Topic.SEQUENCES, 1)
        await deployment.send(written(Topic.ORDERS, sdk.to_binary_event(more)))
        waiting = json.loads(await service.answers("/sites/s%C3%BCd/orders/more", 200))
        await until(lambda: service.metric("pileon_events_total", type="pileon.sequence.issued.v1"))
    assert [(it["free"], it["held"]) for it in waiting["remaining"]] == [(0, 3)]
    assert await deployment.read(Topic.DEAD_LETTERS) == []

    read = sdk.from_binary_event if mode == "binary" else sdk.from_structured_event
    content_type = b"application/json" if mode == "binary" else b"application/cloudevents+json"
    for topic in (Topic.ASSIGNMENTS, Topic.SEQUENCES, Topic.ORDER_STATUS):
        for record in await deployment.read(topic, 1):
            message = sdk.KafkaMessage(dict(record.headers), record.key, record.value)
            assert message.headers["content-type"].startswith(content_type)
            theirs, ours = read(message), parse(record.value, record.headers)
            assert (theirs.get_id(), theirs.get_type()) == (ours.id, ours.type)
            assert theirs.get_time() == ours.time
            assert theirs.get_data() == ours.data.model_dump(mode="json")


async def test_a_letter_in_binary_mode_is_replayed_with_its_headers(deployment):
    misplaced = written(Topic.ORDERS, sdk.to_binary_event(adjustment()))
    async with deployment.running(INTAKE):
        await deployment.send(misplaced)
        await deployment.read(Topic.DEAD_LETTERS, 1)
        await deployment.command("dead-letters", "replay", "--all")
        letters = await deployment.read(Topic.DEAD_LETTERS, 2)
    for letter in letters:
        assert dict(letter.headers)["pileon-reason"].startswith(b"wrong_topic")
        assert parse(letter.value, letter.headers) == parse(misplaced.value, misplaced.headers)
