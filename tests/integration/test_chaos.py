"""The fault driver, briefly, on real processes."""

import os
import signal
import subprocess
import sys

import pytest

from load.chaos.run import Scenario, run
from load.chaos.schedule import BROKER_BLOWS, LATE_COMMITS, SERVICES, Blow, schedule
from tests.integration.deployment import until

OTHERS = (Blow.REFUSAL, Blow.KILL_GATEWAY, Blow.RESTART_STATIONS)


def test_one_fault_of_each_kind_loses_and_doubles_nothing(tmp_path):
    scenario = Scenario(seed=1, faults=12, orders=1_600, sites=4, seconds=550, brokers=1)
    outcome = run(scenario, tmp_path, print)

    assert (outcome.findings, outcome.troubles, outcome.faults) == ([], [], 12)
    counts = outcome.counts
    assert counts["orders"] == 1_600
    assert counts["picked"] > 1_500
    assert min(counts[name] for name in ("cancellations", "short picks", "revisions")) > 0
    assert counts["guided visits"] > counts["confirmations through the gateway"] / 2 > 0
    assert counts["gateways killed"] == 1
    assert counts["restarts of stations that lost their state"] > 0
    assert counts["late_orders, by the verifier and by the metrics"] > 0
    assert counts["rolling sequences"] > 0
    for fault in schedule(1, 12):
        assert not fault.aim or counts[f"{fault.target}: {fault.blow} mid-{fault.aim}"]
    assert counts["zombies woken after another replica took over"] == 1
    assert counts["sends that the broker refused"] == 1
    assert sum(counts[f"{name}: solvers that failed in all three ways"] for name in SERVICES) == 1
    assert counts["state records compacted"] > 100


def test_two_rounds_do_every_fault_to_both_services():
    faults = schedule(7, 24)
    assert faults == schedule(7, 24) != schedule(8, 24)
    for service in SERVICES:
        done = [fault for fault in faults if fault.target == service]
        assert {fault.blow for fault in done} == set(Blow) - {*BROKER_BLOWS, *LATE_COMMITS, *OTHERS}
        assert {f.aim for f in done if f.blow is Blow.KILL} == {None, "solve", "commit"}


def test_two_rounds_on_three_brokers_do_every_fault():
    assert {fault.blow for fault in schedule(7, 33, brokers=3)} == set(Blow)


async def test_a_terminated_run_leaves_no_process_behind(tmp_path):
    driver = subprocess.Popen(  # noqa: ASYNC220
        [sys.executable, "-m", "load.chaos", "--orders", "100", "--brokers", "1"],
        env=os.environ | {"TMPDIR": str(tmp_path)},
        process_group=0,
    )
    try:
        await until(lambda: len(list(tmp_path.glob("*/*.log"))) == 4)
    finally:
        driver.send_signal(signal.SIGTERM)
    assert driver.wait(60) == 1
    with pytest.raises(ProcessLookupError):
        os.killpg(driver.pid, 0)
