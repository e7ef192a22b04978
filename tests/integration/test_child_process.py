import os
import signal
from pathlib import Path

import pytest

from load.services import ServiceProcess
from pileon_contracts import Line, OrderPlaced, Topic
from tests.integration.deployment import until

ON_TWO_CPUS = """
from pileon.cli import main
from pileon.streaming import main as process
process.available_cpus = lambda: 2
main()
"""


@pytest.fixture
def allocation(deployment, tmp_path):
    settings = deployment.values | {"stuck_after": 3}
    with ServiceProcess("allocation", tmp_path / "a.log", settings, ("-c", ON_TWO_CPUS)) as service:
        service.wait_until_ready()
        yield service


def has_ended(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2].startswith("Z")
    except OSError:
        return True


async def test_one_port_answers_for_both_processes_and_a_signal_stops_both(deployment, allocation):
    _, intake = allocation.pids()
    await deployment.publish(OrderPlaced(site_id="a", order_id="o1", lines=(Line("A", 1),)))
    await deployment.read(Topic.ORDER_STATUS, 1)
    await until(lambda: allocation.metric("pileon_events_total") == 2)
    for name in ("intake", "allocator"):
        assert allocation.metric("pileon_events_total", processor=name) == 1
        assert allocation.metric("pileon_kafka_connected", processor=name) == 1
    assert allocation.metric("pileon_ready") == 1

    os.kill(intake, signal.SIGSTOP)
    await until(lambda: "stuck: intake" in allocation.get("/healthz")[1])
    os.kill(intake, signal.SIGCONT)
    await until(lambda: allocation.get("/healthz")[0] == 200)

    assert allocation.stop() == 0
    assert has_ended(intake)
    assert allocation.log_entries()[-1]["in_time"]


async def test_the_service_fails_when_intakes_process_dies(allocation):
    os.kill(allocation.pids()[1], signal.SIGKILL)
    assert allocation.process.wait(60) == 1
    assert "the process of intake ended with status -9" in allocation.log.read_text()


async def test_intakes_process_does_not_outlive_a_killed_service(allocation):
    _, intake = allocation.pids()
    allocation.process.kill()
    assert await until(lambda: has_ended(intake))
