import json
import re

import pytest

from tests.cli.commands import TABLES, pileon

SMALL = ("--hours", 0.2, "--stations", 2, "--bins", 3, "--racks", 40, "--skus", 200)


def figures(*words):
    return json.loads(pileon("simulate", *words, "--json").stdout)


def test_simulate_gives_every_policy_as_json_and_draws_them(tmp_path):
    found = figures(*SMALL, "--backlog", 40, "--report", tmp_path / "shift.html")
    assert list(found["policies"]) == ["pileon", "dispatch", "fcfs"]
    assert (found["scenario"]["backlog"], found["scenario"]["warm_up_seconds"]) == (40, 180)
    page = (tmp_path / "shift.html").read_text()
    for name, result in found["policies"].items():
        assert result["visits_per_order"] == result["visits"] / result["orders_finished"]
        assert result["late_orders"] == 0
        assert name in page


def test_the_table_shows_the_same_figures_for_the_policies_asked_for():
    words = (*SMALL, "--policy", "fcfs")
    table = pileon("simulate", *words).stdout
    assert table.split()[0] == "fcfs"
    assert re.search(
        rf"finished +{figures(*words)['policies']['fcfs']['orders_finished']}\n", table
    )


def test_a_replay_of_spreadsheets_ends_with_every_order_picked():
    found = figures(*TABLES, "--stations", 2, "--short-picks", 0, "--cancellations", 0)
    assert found["scenario"]["warm_up_seconds"] == 0
    assert len({result["units_picked"] for result in found["policies"].values()}) == 1
    assert all(result["timeline"][-1]["backlog"] == 0 for result in found["policies"].values())


@pytest.fixture
def two_days(tmp_path):
    (tmp_path / "orders.csv").write_text("order,sku,quantity,arrival\no1,a,1,0\no2,a,1,86400\n")
    (tmp_path / "stock.csv").write_text("rack,sku,quantity\nr1,a,9\n")
    return "--orders", tmp_path / "orders.csv", "--stock", tmp_path / "stock.csv"


def test_a_file_is_run_whole_unless_hours_are_given(two_days):
    whole = figures(*two_days)
    assert [result["orders_finished"] for result in whole["policies"].values()] == [2] * 4
    assert whole["scenario"]["hours"] == pytest.approx(24, abs=0.1)
    assert "1 of the 2 orders never arrived" in pileon("simulate", *two_days, "--hours", 2).stderr


def test_a_files_due_times_are_used_unless_others_are_given(tmp_path, two_days):
    rows = "order,sku,quantity,arrival,due\no1,a,1,2026-03-02 08:00,2026-03-02 08:01\n"
    (tmp_path / "orders.csv").write_text(rows + "o2,a,1,2026-03-02 09:00,2026-03-02 12:00\n")
    for words, late in ((), 1), (("--due", 30, 30), 0), (("--start", "2026-03-02 07:00"), 0):
        found = figures(*two_days, "--policy", "dispatch", *words)
        assert found["policies"]["dispatch"]["late_orders"] == late


def test_a_problem_file_gives_the_orders_the_stock_and_the_stations(tmp_path):
    problem = {
        "orders": [{"order_id": "o1", "lines": [{"sku": "a", "quantity": 2}]}],
        "racks": [{"rack_id": "r1", "stock": [{"sku": "a", "quantity": 2}]}],
        "stations": [{"station_id": "east", "bins": 3}, {"station_id": "west", "bins": 3}],
    }
    (tmp_path / "site.json").write_text(json.dumps(problem))
    found = figures(tmp_path / "site.json", "--policy", "fcfs")
    assert (found["scenario"]["stations"], found["scenario"]["bins"]) == (2, 3)
    assert found["policies"]["fcfs"]["units_picked"] == 2


def test_several_seeds_give_the_means_and_ranges_of_single_runs():
    words = (*SMALL, "--backlog", 20, "--policy", "fcfs", "--racks-ahead", 2)
    each = [figures(*words, "--seed", seed)["policies"]["fcfs"]["visits"] for seed in (4, 5)]
    found = figures(*words, "--seed", 4, "--seeds", 2)
    assert found["policies"]["fcfs"]["visits"] == sum(each) / 2
    assert found["ranges"]["fcfs"]["visits"] == sorted(each)


def test_a_warm_up_never_swallows_a_short_file():
    done = pileon("simulate", *TABLES, "--warm-up", 30, "--policy", "fcfs", "--json")
    assert "the whole run is counted" in done.stderr
    assert json.loads(done.stdout)["policies"]["fcfs"]["orders_finished"] == 12


def test_patience_reaches_the_patient_rule_alone(tmp_path, two_days):
    (tmp_path / "orders.csv").write_text("order,sku,quantity,arrival\no1,a,1,0\no2,a,1,150\n")
    found = figures(*two_days, "--patience", 200, "--policy", "dispatch", "--policy", "patient")
    assert [result["longest_wait_seconds"] for result in found["policies"].values()] == [0, 200]


def test_a_floor_adds_the_robots_figures_and_sizing_the_fewest_that_keep_up(tmp_path):
    words = (*SMALL, "--backlog", 40, "--policy", "dispatch", "--racks-ahead", 2)
    assert "Metres" not in pileon("simulate", *words).stdout
    words += ("--floor", "grid")
    size = figures(*words, "--size-fleet", "--report", tmp_path / "a.html")["fleets"]["dispatch"]
    enough, too_few = (
        figures(*words, "--robots", size["robots"] - less)["policies"]["dispatch"]
        for less in (0, 1)
    )
    keeps_up = 0.98 * size["unbounded_orders_per_hour"]
    assert enough["orders_per_hour"] >= keeps_up > too_few["orders_per_hour"]
    assert enough["metres_per_order"] > 0
    assert "against the number of robots" in (tmp_path / "a.html").read_text()


def test_planning_settings_come_from_the_environment(monkeypatch):
    monkeypatch.setenv("PILEON_UNITS_PER_BIN", "0")
    assert "units_per_bin" in pileon("simulate", *SMALL, status=2).output.lower()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("--hours", "nan"), "hours must be"),
        (("--warm-up", 61), "the warm-up"),
        (("--due", 30, 10), "the earliest due time"),
        (("--pace-spread", -1), "the spread of the pace"),
        (("--delay-seconds", "inf"), "the delay"),
        (("--patience", -5), "the patience, in seconds, must be"),
        (("--surge",), "a surge needs"),
        (("--top-up", 301), "the orders of a top-up"),
        (("--racks-ahead", 0), "racks ahead"),
        (("--robots", 0), "robots"),
        (("--size-fleet", "--robots", 5), "leave out --robots"),
        (("--station-at", 1, 2), "needs --floor grid"),
        (("--floor", "grid", "--trip-seconds", 9), "PILEON_ROBOT_SPEED"),
        (("--racks", 2), "the SKUs"),
        (("--speed", 5), "--speed needs --kafka"),
        (("--backlog", 5, "--orders-per-hour", 9), "either at --orders-per-hour"),
        ((*TABLES, "--skew", 1), "--skew is for a drawn warehouse"),
    ],
)
def test_bad_input_names_its_cause(words, cause):
    assert cause in pileon("simulate", *words, status=2).output


def test_the_demo_picks_every_order_in_fewer_visits_than_the_rules(tmp_path):
    shown = pileon("demo", "--report", tmp_path / "demo.html").stdout
    assert "120 of 120" in shown
    visits = re.search(r"Rack visits +(\d+).*needs (\d+) visits.*served, (\d+)", shown, re.DOTALL)
    ours, usual, naive = map(int, visits.groups())
    assert ours < usual < naive
    assert "o120" in (tmp_path / "demo.html").read_text()
