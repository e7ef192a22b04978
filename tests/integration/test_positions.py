from pileon.planner.settings import PlanningSettings
from pileon.solvers.window import warm_up
from pileon.streaming.wiring import INTAKE, allocator_role
from pileon_contracts import (
    Line,
    OrderPlaced,
    Position,
    RackMoved,
    RackStocked,
    StationOpened,
    Stock,
    Topic,
    parse,
)

SITE = "berlin"


async def test_a_rolling_station_calls_the_rack_that_a_robot_has_put_down_nearest(deployment):
    racks = [
        RackStocked(site_id=SITE, rack_id=f"r{y}", stock=(Stock("A", 1),), position=Position(0, y))
        for y in (20, 50, 80)
    ]
    station = StationOpened(
        site_id=SITE, station_id="s1", bins=1, planning="rolling", position=Position(0, 0)
    )
    settings = PlanningSettings(thin_backlog_seconds=0, allocation_time_limit=60)
    async with deployment.running(INTAKE, allocator_role(settings), warm_up=warm_up):
        await deployment.publish(*racks, station)
        await deployment.publish(RackMoved(site_id=SITE, rack_id="r80", position=Position(2, 3)))
        await deployment.read(Topic.SITE_LOG, 5)
        await deployment.publish(OrderPlaced(site_id=SITE, order_id="o1", lines=(Line("A", 1),)))
        (record,) = await deployment.read(Topic.ASSIGNMENTS, 1)
        assert [rack.rack_id for rack in parse(record.value).data.racks] == ["r80"]
        assert await deployment.read(Topic.DEAD_LETTERS) == []
