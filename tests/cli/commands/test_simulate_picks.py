import json
from dataclasses import replace

import pytest

from load.shifts.pick_log import write_log
from tests.cli.commands import pileon
from tests.simulation.shifts import DRAWN, SMALL

LOG = """time,station,rack,order,sku,quantity,arrival,due
2026-03-02 08:02,p1,r1,o1,a,1,2026-03-02 08:00,2026-03-02 09:00
2026-03-02 08:04,p1,r2,o1,b,2,2026-03-02 08:00,2026-03-02 09:00
2026-03-02 08:20,p1,r1,o2,a,1,2026-03-02 08:02,2026-03-02 08:15
"""


def figures(*words):
    return json.loads(pileon("simulate", "--picks", *words, "--json").stdout)


@pytest.fixture
def log(tmp_path):
    (tmp_path / "picks.csv").write_text(LOG)
    return tmp_path / "picks.csv"


def test_the_log_of_a_simulated_shift_gives_its_visits_stations_and_pace(tmp_path):
    scenario = replace(SMALL, unit_seconds=5, cancel_rate=0, hours=0.4)
    shift = write_log(scenario, DRAWN, tmp_path / "picks.csv")
    found = figures(tmp_path / "picks.csv", "--policy", "dispatch", "--racks-ahead", 3)
    actual, rule = found["policies"]["actual"], found["policies"]["dispatch"]
    assert (actual["visits"], actual["units_picked"]) == (shift.visits, shift.units_picked)
    assert (actual["late_orders"], actual["cycle_seconds_median"]) == (None, None)
    assert rule["units_picked"] == shift.units_picked
    assert rule["visits"] == pytest.approx(shift.visits, rel=0.05)
    assert found["scenario"]["stations"] == 2
    assert found["scenario"]["unit_seconds"] == pytest.approx(5, rel=0.15)
    assert any("added at random" in sentence for sentence in found["assumptions"])


def test_a_log_with_arrival_and_due_times_shows_its_own_cycle_times_and_late_orders(log):
    found = figures(log)
    actual = found["policies"]["actual"]
    assert (actual["visits"], actual["orders_finished"], actual["late_orders"]) == (3, 2, 1)
    assert actual["cycle_seconds_p95"] > 1_000
    assert found["policies"]["pileon"]["late_orders"] == 0
    assert "your own pick log (actual)" in found["verdict"][0]


def test_a_stock_file_and_flags_go_before_what_the_log_suggests(log, tmp_path):
    (tmp_path / "stock.csv").write_text("rack,sku,quantity\nr7,a,5\nr7,b,5\n")
    found = figures(log, "--stock", tmp_path / "stock.csv", "--stations", 3, "--policy", "fcfs")
    assert (found["scenario"]["racks"], found["scenario"]["stations"]) == (1, 3)
    assert not any("added at random" in sentence for sentence in found["assumptions"])


def test_a_file_of_orders_is_cut_to_those_in_the_log(log, tmp_path):
    (tmp_path / "orders.csv").write_text("order,sku,quantity\no1,a,1\no1,b,2\no2,a,1\no9,a,1\n")
    found = figures(log, "--orders", tmp_path / "orders.csv", "--policy", "fcfs")
    assert found["policies"]["fcfs"]["orders_finished"] == 2
    assert "1 of the orders are not in the log, and left out." in found["assumptions"]


@pytest.mark.parametrize(
    ("words", "cause"), [(("--hours", 2), "replayed whole"), (("--skus", 9), "a drawn warehouse")]
)
def test_flags_that_do_not_go_with_a_log_are_refused(log, words, cause):
    assert cause in pileon("simulate", "--picks", log, *words, status=2).output
