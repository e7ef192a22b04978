"""A running site's stock and orders can be read back."""

import json
from datetime import UTC, datetime

from click.testing import CliRunner

from pileon.cli import main
from pileon.files import read_problem
from pileon.planner.settings import PlanningSettings
from pileon.streaming.wiring import INTAKE, allocator_role
from pileon_contracts import (
    Line,
    LotBlocked,
    OrderHeld,
    OrderPlaced,
    RackStocked,
    StationOpened,
    Stock,
)
from tests.integration.deployment import Deployment, until

DATE = datetime(2999, 1, 1, tzinfo=UTC)
STOCK = (Stock("A", 5, "front", "L1", DATE), Stock("A", 4, "back", "L2"), Stock("B", 3))


def site(site_id):
    ids = {"site_id": site_id}
    return (
        RackStocked(**ids, rack_id="r1", stock=STOCK),
        LotBlocked(**ids, sku="A", lot="L2"),
        StationOpened(**ids, station_id="s1", bins=2, planning="rolling", tote_kg=9),
        OrderPlaced(**ids, order_id="o1", lines=(Line("A", 2, unit_kg=1.5),), due_at=DATE),
        OrderPlaced(**ids, order_id="o2", lines=(Line("B", 1),)),
        OrderHeld(**ids, order_id="o2"),
    )


async def test_an_export_is_a_problem_that_can_be_planned_and_simulated(kafka, prefix, tmp_path):
    path, role = tmp_path / "site.json", allocator_role(PlanningSettings(patience_seconds=0))
    async with (
        Deployment(kafka, prefix).with_topics(partitions=2) as deployment,
        deployment.running(INTAKE, role) as service,
    ):
        await deployment.publish(*site("köln"), *site("other"))

        async def slots():
            status, body = await service.get("/sites/k%C3%B6ln/stock?sku=A&rack=r1")
            rows = json.loads(body)["slots"] if status == 200 else ()
            return [(row["lot"], row["quantity"], row["free"], row["held"]) for row in rows]

        async def exported():
            result = await deployment.command("export", "--site", "köln", "-o", path)
            return result.stderr if result.stderr.count("Left out") == 2 else None

        async def is_reserved():
            return await slots() == [("L2", 4, 0, 0), ("L1", 5, 3, 2)]

        await until(is_reserved)
        said = await until(exported)
        unknown = await deployment.command("export", "--site", "bonn", "-o", tmp_path / "no.json")
    planned = CliRunner().invoke(main, ["plan", str(path), "--time-limit", "0.2"])
    simulated = CliRunner().invoke(main, ["simulate", str(path), "--policy", "fcfs"])
    assert "Left out 1 order on hold." in said
    assert (unknown.exit_code, "has no site 'bonn'" in unknown.stderr) == (2, True)
    assert (planned.exit_code, simulated.exit_code) == (0, 0), planned.stderr + simulated.stderr
    problem = read_problem(path)
    assert [(o.order_id, o.lines, o.due_at) for o in problem.orders] == [
        ("o1", (Line("A", 2, unit_kg=1.5),), DATE)
    ]
    assert [set(rack.stock) for rack in problem.racks] == [{STOCK[0], STOCK[2]}]
    assert [(each.station_id, each.tote_kg) for each in problem.stations] == [("s1", 9)]
