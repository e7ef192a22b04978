import json
from pathlib import Path

import pytest
from openpyxl import load_workbook

from pileon import read_plan, read_problem, read_tables
from pileon.files import problem_to_json
from pileon.streaming.admin.publish_problem import messages_of
from tests.cli.commands import PROBLEM, QUICK, pileon

FILES = ("--orders", "o.csv", "--stock", "s.csv")
PLAN = ("plan", *FILES, "--bins", 2, *QUICK)


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("o.csv").write_text("Order,SKU,Qty\nW1,MILK,5\nW2,MILK,1\nW3,MILK,4\n")
    Path("s.csv").write_text(
        "Rack,SKU,Qty,Lot,Expires\n"
        "K1,MILK,20,=L2,2999-07-31\nK2,MILK,2,<b>L1,2020-01-17\nK2,MILK,7,L0,2020-01-11\n"
    )


def test_lots_reach_every_output():
    files = ("-o", "p.json", "-o", "p.csv", "-o", "p.xlsx", "--report", "p.html")
    said = pileon(*PLAN, "--as-of", "2020-01-12", *files).stdout
    assert "expired by 2020-01-12: 7 units\n  K2: 7 of MILK, lot L0, dated 2020-01-11" in said
    rows = [line.split(",") for line in Path("p.csv").read_text().splitlines()]
    assert (rows[0][-1], {row[-1] for row in rows[1:]}) == ("lot", {"'=L2", "<b>L1"})
    assert list(load_workbook("p.xlsx")["Expired"].values)[1][2:5] == ("MILK", "L0", 7)
    page = Path("p.html").read_text()
    assert all(part in page for part in ("lot <bdi>&lt;b&gt;L1", "7 units of stock", "s of work"))
    assert json.loads(Path("p.json").read_text())["version"] == 2
    assert read_plan("p.json").expired[0].stock[0].lot == "L0"
    pileon("check", *FILES, "p.json")
    late = pileon("check", *FILES, "p.json", "--as-of", "2020-01-17", status=1)
    assert "may be picked on 2020-01-17" in late.stderr


def test_the_day_is_today_unless_given():
    assert ": 9 units" in pileon(*PLAN).stdout
    for command in ("allocate", "sequence"):
        assert ": 9 units" in pileon(command, *PLAN[1:], "-o", "p.json").stdout
        pileon("check", *FILES, "p.json")


def test_a_plan_without_lots_does_not_mention_them():
    text = pileon("plan", PROBLEM, *QUICK, "--json").stdout
    assert json.loads(text)["version"] == 1
    assert not any(word in text for word in ("lot", "expire", "as_of", "shelf", '"x"'))


def test_problem_files_and_events_carry_lots():
    problem = read_tables("o.csv", "s.csv")
    Path("p.json").write_text(text := problem_to_json(problem))
    assert read_problem("p.json") == problem
    assert (
        b'"lot":"=L2","expires_at":"2999-07-31T00:00:00Z"' in messages_of(problem, "s")[0][0].value
    )
    Path("p.json").write_text(text.replace('"L0"', '4711, "slot": 3').replace("T00:00:00Z", ""))
    assert read_problem("p.json").racks[1].stock[1].lot == "4711"
    assert read_problem("p.json").racks[0] == problem.racks[0]
    Path("p.json").write_text(text.replace("2020-01-11T00:00:00Z", "soon"))
    assert (
        "expires_at (rack 'K2'): 'soon' is not a date" in pileon("plan", "p.json", status=2).stderr
    )


def test_the_summary_says_when_work_is_lopsided_and_why():
    assert "--balance gives" in pileon(*PLAN, "--stations", 2).stdout
    even = pileon(*PLAN, "--stations", 2, "--balance", "-o", "p.json").stdout
    assert ("lopsided" in even, even.count(" 46 s")) == (False, 2)
    pileon("check", *FILES, "p.json")
    assert "order W1 alone takes 46 s" in pileon(*PLAN, "--stations", 3, "--balance").stdout
