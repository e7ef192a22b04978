"""Sites live on partitions, and replicas hold partitions."""

import json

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
SITES = {partition_of(site.encode(), 2): site for site in "abcdefgh"}


async def place_an_order_at_each_site(deployment):
    lines = (Line("A", 1),)
    await deployment.publish(
        *(OrderPlaced(site_id=site, order_id="o1", lines=lines) for site in SITES.values())
    )
    await deployment.read(Topic.ORDER_STATUS, 2)


async def test_each_replica_answers_for_its_own_sites(kafka, prefix):
    async with (
        Deployment(kafka, prefix).with_topics(partitions=2) as deployment,
        deployment.running(INTAKE, ALLOCATOR) as first,
        deployment.running(ALLOCATOR) as second,
    ):
        await place_an_order_at_each_site(deployment)
        for replica in (first, second):
            (own,) = json.loads(await replica.answers("/sites", 200))["sites"]
            (other,) = set(SITES.values()) - {own}
            order = json.loads(await replica.answers(f"/sites/{own}/orders/o1", 200))
            assert order["status"] == "waiting"
            assert (await replica.get(f"/sites/{other}"))[0] == 421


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
