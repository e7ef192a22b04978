"""Sites live on partitions, and replicas hold partitions."""

import json
from urllib.parse import quote

from aiokafka.admin import NewPartitions
from structlog.testing import capture_logs

from pileon.planner.settings import PlanningSettings
from pileon.streaming.kafka.batches import partition_of
from pileon.streaming.kafka.clients import open_admin
from pileon.streaming.kafka.topics import read_shapes
from pileon.streaming.wiring import INTAKE, allocator_role
from pileon_contracts import Line, OrderPlaced, Topic
from tests.integration.deployment import Deployment, until

ALLOCATOR = allocator_role(PlanningSettings())
SITES = {partition_of(site.encode(), 2): site for site in (f"hall/{it}" for it in "abcdefgh")}


async def place_an_order_at_each_site(deployment):
    lines = (Line("A", 1),)
    await deployment.publish(
        *(OrderPlaced(site_id=site, order_id="o1", lines=lines) for site in SITES.values())
    )
    await deployment.read(Topic.ORDER_STATUS, 2)


async def test_every_replica_answers_for_every_site(kafka, prefix):
    routes = ("", "/orders/o1", "/floor", "/floor/live?page=1", "/floor/map")
    async with (
        Deployment(kafka, prefix).with_topics(partitions=2) as deployment,
        deployment.running(INTAKE, ALLOCATOR) as first,
    ):
        async with deployment.running(ALLOCATOR) as second:
            await place_an_order_at_each_site(deployment)
            for replica in (first, second):
                assert len(replica.service.groups[-1].owners) == 1
                listed = json.loads(await replica.answers("/sites", 200))["sites"]
                assert listed == sorted(SITES.values())
                for site in listed:
                    path = f"/sites/{quote(site, safe='')}"
                    assert [(await replica.get(path + it))[0] for it in routes] == [200] * 5
                    assert json.loads((await replica.get(path))[1])["site_id"] == site
                    status, body = await replica.get(f"{path}/orders/..")
                    assert (status, "no such order" in body) == (404, True)
        for site in SITES.values():
            path = f"/sites/{quote(site, safe='')}"
            assert (await first.get(path))[0] in (200, 503)
            await first.answers(path, 200)


async def test_added_partitions_are_noticed(deployment):
    async with deployment.running(INTAKE, ALLOCATOR):
        await place_an_order_at_each_site(deployment)
    settings, grown = deployment.settings, (Topic.SITE_LOG, Topic.SITE_STATE)
    async with open_admin(settings) as admin:
        await admin.create_partitions({settings.topic_name(t): NewPartitions(2) for t in grown})

    async def heard():
        return all(it.partitions == 2 for it in (await read_shapes(settings, grown)).values())

    await until(heard)
    with capture_logs() as logs:
        async with deployment.running(ALLOCATOR, ready=False) as service:
            await until(lambda: "partitions were added" in str(logs))
            assert (await service.get("/readyz"))[0] == 503
