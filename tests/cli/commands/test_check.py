"""Plans from other programs, with only the fields that every plan must have."""

import json

import pytest

from tests.cli.commands import pileon

PROBLEM = {
    "orders": [{"order_id": "o1", "lines": [{"sku": "A", "quantity": 2}]}],
    "racks": [{"rack_id": r, "stock": [{"sku": "A", "quantity": 3}]} for r in ("r1", "r2")],
}
STATIONS = [{"station_id": "s1", "bins": 6, "min_orders": 20, "max_orders": 20}]


@pytest.fixture
def check(tmp_path):
    def check(*flags, status, stations=STATIONS, quantity=2, bin=2, racks=("r1",), **totals):
        step = {"order_id": "o1", "bin": bin, "picks": [{"sku": "A", "quantity": quantity}]}
        part = {"station_id": "s1", "orders": ["o1"], "racks": racks}
        plan = {
            "status": "feasible",
            "racks_used": 1,
            "rack_visits": 1,
            "stations": [part],
        } | totals
        if plan["rack_visits"] is not None:
            part["visits"] = [{"rack_id": "r1", "delta": [step]}]
        (tmp_path / "problem.json").write_text(json.dumps(PROBLEM | {"stations": stations}))
        (tmp_path / "plan.json").write_text(json.dumps(plan))
        files = (tmp_path / "problem.json", tmp_path / "plan.json")
        return pileon("check", *files, *flags, status=status).output

    return check


def test_a_minimal_plan_is_accepted(check):
    assert "1 order, 1 rack, 1 visit" in check(status=0)
    assert "1 order, 1 rack." in check(status=0, rack_visits=None)
    assert "2 racks, 1 visit" in check(status=0, racks=("r1", "r2"), racks_used=2)
    assert "how many bins" in check(status=0, stations=[])
    assert "is valid" in check(status=0, stations=[], shortfall={"orders": 19})


def test_a_wrong_plan_is_status_1_with_the_fault(check):
    assert "needs 2 of 'A', not 3" in check(status=1, quantity=3)
    assert "there is no bin 7" in check(status=1, bin=7)
    assert "but it has Shortfall" in check(status=1, shortfall={"orders": 3})
    assert "states 5 visits" in check(status=1, rack_visits=5)
    assert "states 2 racks" in check(status=1, racks_used=2)
    assert "states 2 racks" in check(status=1, racks_used=2, rack_visits=None)
    assert "states 2 racks" in check(status=1, racks_used=2, bound_on="visits")


def test_flags_hold_a_plan_to_other_limits(check):
    assert "there is no bin 2" in check("--bins", 1, status=1)
    assert "there is no bin 2" in check("--bins", 1, status=1, stations=[])
    assert "above its maximum" in check("--max-units", 1, status=1)
    assert "may miss nothing" in check("--strict", status=1)
