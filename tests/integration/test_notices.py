"""The notices topic."""

import asyncio
import json

from pileon.planner.settings import PlanningSettings
from pileon.streaming.admin.notices import read_notices
from pileon.streaming.wiring import INTAKE, allocator_role
from pileon_contracts import Line, OrderPlaced, RackStocked, Stock
from tests.integration.deployment import until

ALLOCATOR = allocator_role(PlanningSettings())


def order(sku):
    return OrderPlaced(site_id="berlin", order_id=sku, lines=(Line(sku, 2),))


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
