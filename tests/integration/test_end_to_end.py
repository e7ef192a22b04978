"""Both services as real processes."""

import json
from collections import Counter
from dataclasses import replace

from load.services import ServiceProcess
from pileon.files import problem_to_json
from pileon.generator import generate
from pileon_contracts import Line, Topic
from tests.integration.deployment import Deployment, until
from tests.integration.warehouse import EXAMPLE, open_warehouse

QUICK = {"thin_backlog_seconds": 0, "allocation_time_limit": 0.1, "sequencing_time_limit": 0.05}


def units(owners, name, rows):
    total = Counter()
    for owner in owners:
        for row in getattr(owner, rows):
            total[getattr(owner, name), row.sku] += row.quantity
    return total


async def test_a_published_problem_is_picked_once_across_a_restart(kafka, prefix, tmp_path):
    problem = generate(orders=60, skus=40, racks=30, seed=3)
    unfillable = replace(problem.orders[0], order_id="a/b ü", lines=(Line("unheard of", 1),))
    path = tmp_path / "problem.json"
    path.write_text(problem_to_json(replace(problem, orders=(*problem.orders, unfillable))))
    publish = ("publish", path, "--stations", 2, "--bins", 3, "--capacity", 5, "--site", "berlin")
    deployment = Deployment(kafka, prefix)
    with (
        ServiceProcess("allocation", tmp_path / "a.log", deployment.values | QUICK) as allocation,
        ServiceProcess("sequencing", tmp_path / "s.log", deployment.values | QUICK) as sequencing,
    ):
        async with deployment.with_topics(2), open_warehouse(deployment.settings) as warehouse:
            allocation.wait_until_ready()
            assert (await deployment.command(*publish)).exit_code == 0
            await warehouse.work_until(lambda: warehouse.count("picked") >= 10)
            assert allocation.stop() == 0
            allocation.start()
            allocation.wait_until_ready()
            assert (await deployment.command(*publish)).exit_code == 0
            await warehouse.work_until(lambda: warehouse.count("picked") == len(problem.orders))
            assert await deployment.read(Topic.DEAD_LETTERS) == []
            check_queries(allocation, sequencing)
            assert sequencing.metric("pileon_sequenced_visits_total") == len(
                warehouse.confirmations
            )
            assert (allocation.stop(), sequencing.stop()) == (0, 0)

    assert warehouse.picked("order_id") == units(problem.orders, "order_id", "lines")
    assert warehouse.picked("rack_id") <= units(problem.racks, "rack_id", "stock")
    assert len(set(warehouse.sequence_ids)) == len(warehouse.sequence_ids)
    for entry in allocation.log_entries() + sequencing.log_entries():
        assert entry["level"] != "error", entry


def check_queries(allocation, sequencing):
    assert json.loads(allocation.get("/sites")[1]) == {"sites": ["berlin"]}
    summary = json.loads(allocation.get("/sites/berlin")[1])
    assert (summary["waiting_orders"], summary["open_stations"]) == (1, 2)
    order = json.loads(allocation.get("/sites/berlin/orders/a%2Fb%20%C3%BC")[1])
    assert (order["status"], order["reason"]) == ("waiting", "out_of_stock")
    assert "unheard of" in order["detail"]
    assert allocation.get("/sites/paris")[0] == 404
    assert allocation.get("/sites/berlin/orders/nothing")[0] == 404
    assert sequencing.get("/sites/berlin")[0] == 404
    assert allocation.metric("pileon_backlog_orders") == 1
    assert allocation.metric("pileon_oldest_wait_seconds") > 0


ENDLESS_SOLVER = """
import pileon.solvers.allocation, time

def allocate(*arguments, **keywords):
    print('{"event": "solving"}', flush=True)
    time.sleep(3600)

pileon.solvers.allocation.allocate = allocate
from pileon.cli import main
main()
"""


async def test_sigterm_ends_a_service_whose_solver_ignores_it(deployment, tmp_path):
    settings = deployment.values | QUICK | {"allocation_time_limit": 3000}
    launcher = ("-c", ENDLESS_SOLVER)
    with ServiceProcess("allocation", tmp_path / "a.log", settings, launcher) as allocation:
        allocation.wait_until_ready()
        await deployment.command("publish", EXAMPLE, "--wait", 0)
        await until(lambda: "solving" in allocation.log.read_text())
        assert allocation.stop() == 0
    assert allocation.log_entries()[-1]["in_time"]
    assert await deployment.read(Topic.ASSIGNMENTS) == []
