"""The notices topic, and an installation that was upgraded without it."""

import asyncio
import json

import pytest
from structlog.testing import capture_logs

from load.broker import Listener
from pileon.planner.settings import PlanningSettings
from pileon.streaming.admin.notices import read_notices
from pileon.streaming.kafka.clients import open_admin
from pileon.streaming.kafka.topics import _shapes
from pileon.streaming.runtime import optional_topic
from pileon.streaming.wiring import INTAKE, allocator_role
from pileon_contracts import Line, OrderPlaced, RackStocked, Stock, Topic
from tests.integration.acls import grant, grant_documented_acls, sasl
from tests.integration.deployment import Deployment, until

ALLOCATOR = allocator_role(PlanningSettings())


def order(sku):
    return OrderPlaced(site_id="berlin", order_id=sku, lines=(Line(sku, 2),))


async def goes_on_without(deployment, service, logs):
    for count, sku in enumerate("ABC", 1):
        await deployment.publish(order(sku))
        await deployment.read(Topic.ORDER_STATUS, count)
    site = json.loads(await service.answers("/sites/berlin", 200))
    assert [notice["sku"] for notice in site["notices"]] == ["A", "B", "C"]
    await until(lambda: service.metric("pileon_notices_total", kind="replenish") == 3)
    assert [entry["event"] for entry in logs].count("going on without a topic") == 1


async def test_notices_are_published_listed_followed_and_measured(deployment):
    assert (await deployment.command("notices")).stderr == "No notices.\n"
    followed = []
    follow = read_notices(deployment.settings, lambda it, _: followed.append(it), follow=True)
    following = asyncio.create_task(follow)
    async with deployment.running(INTAKE, ALLOCATOR) as service:
        await deployment.publish(order("A\x1b[2J"), order("B"))
        await until(lambda: len(followed) == 2)
        await deployment.publish(RackStocked(site_id="berlin", rack_id="r", stock=(Stock("B", 2),)))
        await until(lambda: len(followed) == 3)
        await service.answers("/metrics", 200)
        assert service.metric("pileon_open_notices", kind="replenish") == 1
    following.cancel()
    (line,) = (await deployment.command("notices", "--site", "berlin")).stdout.splitlines()
    assert "replenish  Put 2 more of A\\x1b[2J on the racks" in line
    lines = (await deployment.command("notices", "--all", "--json")).stdout.splitlines()
    assert [json.loads(line)["cleared"] for line in lines] == [False, False, True]
    assert not (await deployment.command("notices", "--kind", "recount")).stdout


async def test_the_services_go_on_without_the_topic_and_find_it_later(deployment, monkeypatch):
    monkeypatch.setattr(optional_topic, "LOOK_AGAIN_SECONDS", 0)
    async with open_admin(deployment.settings) as admin:
        await admin.delete_topics([deployment.settings.topic_name(Topic.NOTICES)])

        async def gone():
            return Topic.NOTICES not in await _shapes(admin, deployment.settings)

        await until(gone)
    assert "pileon topics create" in (await deployment.command("notices")).stderr
    with capture_logs() as logs:
        async with deployment.running(INTAKE, ALLOCATOR) as service:
            await goes_on_without(deployment, service, logs)
            created = await deployment.command("topics", "create", "--partitions", 1)
            assert created.stdout.count("created") == 1
            await deployment.publish(order("D"))
            assert b'"sku":"D"' in (await deployment.read(Topic.NOTICES, 1))[0].value
            assert service.metric("pileon_commit_failures_total") == 0


@pytest.mark.parametrize("denied", [["Write"], ["Write", "DescribeConfigs"]], ids="+".join)
async def test_the_services_go_on_when_the_topic_is_denied(own_broker, prefix, denied):
    async with Deployment(own_broker.address, prefix).with_topics() as plain:
        but = [("allocation", ".notices", operation) for operation in denied]
        await grant_documented_acls(plain.settings, *but)
        if len(denied) == 1:
            await grant(plain.settings, "allocation", "topic", ".notices", "Describe")
        address = own_broker.address_of(Listener.SASL)
        limited = Deployment(address, prefix, **sasl("PLAIN", "allocation"))
        with capture_logs() as logs:
            async with limited.running(INTAKE, ALLOCATOR) as service:
                await goes_on_without(plain, service, logs)
        assert not await plain.read(Topic.NOTICES)
