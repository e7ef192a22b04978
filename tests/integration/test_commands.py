import json

import pytest

from load.broker.broker import free_ports
from pileon.processors.protocol import Message
from pileon.streaming.wiring import INTAKE
from pileon_contracts import Topic, parse
from tests.integration.deployment import Deployment
from tests.integration.warehouse import EXAMPLE


async def test_creating_topics_twice_changes_nothing(kafka, prefix):
    deployment = Deployment(kafka, prefix)
    first = await deployment.command("topics", "create", "--partitions", 2)
    second = await deployment.command("topics", "create")
    other = await deployment.command("topics", "create", "--partitions", 3)
    marked = await deployment.command("topics", "create", "--partitions=3", "--mismatch-status=3")
    await deployment.delete_topics()
    assert (first.exit_code, second.exit_code, other.exit_code, marked.exit_code) == (0, 0, 1, 3)
    assert first.stdout.count("created") == len(Topic)
    assert second.stdout == first.stdout.replace("created", "exists ")
    assert f"{prefix}.site-log has 2 partitions, not 3" in other.stderr


async def test_more_replicas_than_brokers_is_an_error(kafka, prefix):
    result = await Deployment(kafka, prefix).command("topics", "create", "--replication-factor", 99)
    assert result.exit_code == 1
    assert "replication factor" in result.stderr


@pytest.mark.parametrize("words", [("topics", "create"), ("publish", EXAMPLE), ("dead-letters",)])
async def test_an_absent_broker_is_named(prefix, words):
    address = f"127.0.0.1:{free_ports(1)[0]}"
    result = await Deployment(address, prefix).command(*words)
    assert result.exit_code == 1
    assert result.stderr.startswith(f"Error: cannot connect to Kafka at {address}")


async def test_publishing_without_topics_says_what_to_do(kafka, prefix):
    result = await Deployment(kafka, prefix).command("publish", EXAMPLE)
    assert result.exit_code == 1
    assert "pileon topics create" in result.stderr


async def test_stations_reach_the_site_log_after_every_rack_and_order(kafka, prefix):
    problem = json.loads(EXAMPLE.read_text())
    kinds = {"racks": Topic.INVENTORY, "orders": Topic.ORDERS, "stations": Topic.STATIONS}
    expected = [topic for part, topic in kinds.items() for _ in problem[part]]
    async with (
        Deployment(kafka, prefix).with_topics(partitions=2) as deployment,
        deployment.running(INTAKE),
    ):
        result = await deployment.command("publish", EXAMPLE, "--site", "köln")
        events = [parse(it.value) for it in await deployment.read(Topic.SITE_LOG, len(expected))]
    assert (result.exit_code, result.stderr) == (0, "")
    assert [event.data.topic for event in events] == expected
    assert {event.data.site_id for event in events} == {"köln"}


async def test_publishing_to_no_service_still_sends_everything(deployment):
    result = await deployment.command("publish", EXAMPLE, "--wait", 1)
    assert result.exit_code == 0
    assert "No allocation service" in result.stderr
    stations = json.loads(EXAMPLE.read_text())["stations"]
    assert len(await deployment.read(Topic.STATIONS)) == len(stations)


async def test_orders_can_be_published_without_opening_stations(deployment, tmp_path):
    problem = json.loads(EXAMPLE.read_text()) | {"stations": []}
    (path := tmp_path / "more.json").write_text(json.dumps(problem))
    assert (await deployment.command("publish", path, "--wait", 0)).exit_code == 0
    assert len(await deployment.read(Topic.ORDERS)) == len(problem["orders"])
    assert await deployment.read(Topic.STATIONS) == []


async def test_a_replay_must_name_letters_that_exist(deployment):
    await deployment.send(Message(Topic.DEAD_LETTERS, None, b"x", [("pileon-topic", b"orders")]))
    assert (await deployment.command("dead-letters", "replay")).exit_code == 2
    unknown = await deployment.command("dead-letters", "replay", "0:0", "0:7")
    assert (unknown.exit_code, unknown.stderr) == (2, "Error: no dead letter has the id 0:7\n")
    assert await deployment.read(Topic.ORDERS) == []
