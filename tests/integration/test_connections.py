"""Brokers and networks that are not as we would have set them up."""

import socket

from aiokafka.admin import NewPartitions
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType

from pileon.streaming.kafka import bootstrap, topic_config
from pileon.streaming.kafka.clients import open_admin, open_producer
from pileon.streaming.kafka.topics import read_layout
from pileon.streaming.runtime import consumer_group
from pileon.streaming.wiring import INTAKE
from pileon_contracts import Topic
from tests.contracts.bad_records import order
from tests.integration.deployment import Deployment, until
from tests.integration.tally import answers, inputs, tally


async def test_a_partition_added_to_an_input_is_read(deployment, monkeypatch):
    assert consumer_group._NEW_PARTITIONS_MS <= 15_000
    monkeypatch.setattr(consumer_group, "_NEW_PARTITIONS_MS", 500)
    orders = deployment.settings.topic_name(Topic.ORDERS)
    async with deployment.running(INTAKE) as service:
        async with open_admin(deployment.settings) as admin:
            await admin.create_partitions({orders: NewPartitions(2)})
        await until(lambda: len(service.service.groups[0].owners) == len(INTAKE.inputs) + 1)
        async with open_producer(deployment.settings) as producer:
            await producer.send_and_wait(orders, order(), partition=1)
        assert len(await deployment.read(Topic.SITE_LOG, 1)) == 1


async def test_a_silent_bootstrap_server_and_a_closed_one_are_passed_over(
    kafka, prefix, monkeypatch
):
    class Forgetful(dict):
        def get(self, _):
            return None

    monkeypatch.setattr(bootstrap, "_last_to_answer", Forgetful())
    with socket.create_server(("127.0.0.1", 0), backlog=500) as silent, socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        others = ",".join(f"127.0.0.1:{each.getsockname()[1]}" for each in (silent, closed))
        async with (
            Deployment(f"{others},{kafka}", prefix).with_topics() as deployment,
            deployment.running(tally()) as service,
        ):
            await deployment.send(*inputs(b"x"))
            assert await answers(deployment, 1) == [b"a 1 x"]
            assert service.metric("pileon_commit_failures_total") == 0


async def test_a_session_timeout_that_the_broker_refuses_is_named(deployment):
    async with deployment.running(tally(), kafka_session_timeout=1, ready=False) as service:
        await until(lambda: "PILEON_KAFKA_SESSION_TIMEOUT=1." in str(service.service.why_unready()))


async def test_topic_settings_can_be_changed_and_dropped(kafka, prefix):
    changes = "segment.ms=, retention.ms=86400000, site-state:segment.bytes=2000000"
    async with (
        Deployment(kafka, prefix, topic_config=changes).with_topics() as deployment,
        open_admin(deployment.settings) as admin,
    ):
        names = map(deployment.settings.topic_name, (Topic.SITE_STATE, Topic.ORDERS))
        resources = [ConfigResource(ConfigResourceType.TOPIC, name) for name in names]
        (response,) = await admin.describe_configs(resources)
    set_on_the_topic = 1
    found = {
        name.rpartition(".")[2]: {it[0]: it[1] for it in entries if it[3] == set_on_the_topic}
        for *_, name, entries in response.resources
    }
    assert "segment.ms" not in found["site-state"]
    assert found["site-state"]["segment.bytes"] == "2000000"
    assert "segment.bytes" not in found["orders"]
    assert found["orders"]["retention.ms"] == "86400000"


async def test_a_refused_topic_setting_says_how_to_drop_it(kafka, prefix):
    result = await Deployment(kafka, prefix, topic_config="no.such=1").command("topics", "create")
    assert result.exit_code == 1
    assert "no.such" in result.stderr
    assert "PILEON_TOPIC_CONFIG can change or drop" in result.stderr


async def test_tuning_that_the_broker_refuses_is_left_to_it(kafka, prefix, monkeypatch, caplog):
    state = topic_config._PARTICULAR[Topic.SITE_STATE]
    monkeypatch.setitem(state, "min.cleanable.dirty.ratio", 7)
    async with Deployment(kafka, prefix).with_topics() as deployment:
        layout = await read_layout(deployment.settings, [Topic.SITE_STATE])
    assert layout[Topic.SITE_STATE].cleanup_policy == "compact"
    (warning,) = (message for message in caplog.messages if "ours was refused" in message)
    assert "min.cleanable.dirty.ratio" in warning
