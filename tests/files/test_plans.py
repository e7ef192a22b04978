import csv
import json

import pytest
from openpyxl import load_workbook

from pileon import InputError, Line, Plan, Rack, Rules, Status, Stock, read_plan, write_plan
from pileon.model import Instruction, Reason, Shortfall, StationPlan, Unassigned, Visit


def plan_with(sku="A", order="o1"):
    visits = (
        Visit(rack_id="r1", face="N", phi=(Instruction(order, 2, (Line(sku, 1),)),)),
        Visit(rack_id="r2", theta=(Instruction(order, 2, (Line("B", 1), Line("C", 4))),)),
    )
    reserved = (Rack("r1", (Stock(sku, 1, "N"),)),)
    part = StationPlan(
        station_id="s1",
        bins=3,
        orders=(order,),
        racks=("r1", "r2"),
        reserved=reserved,
        visits=visits,
    )
    return Plan(
        status=Status.FEASIBLE,
        racks_used=2,
        lower_bound=1,
        rack_visits=2,
        stations=(part,),
        unassigned=(Unassigned("=o2", Reason.OUT_OF_STOCK, f"needs 1 of {sku}"),),
        shortfall=Shortfall(orders=1),
        rules=Rules(one_face=True),
    )


@pytest.mark.parametrize("plan", [plan_with("茶\x9b"), Plan(status=Status.UNKNOWN, detail="late")])
def test_a_plan_survives_saving(tmp_path, plan):
    write_plan(plan, tmp_path / "plan.json")
    assert read_plan(tmp_path / "plan.json") == plan
    assert (tmp_path / "plan.json").read_bytes().isascii()


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({"status": "optimal", "version": 4}, "format version 4"),
        ({"status": "fine"}, "status: should be 'optimal'"),
        ({"orders": [], "racks": []}, "is a problem, not a plan"),
        ({"status": "optimal", "stations": [3]}, r"stations\[0\]: should be an object"),
    ],
)
def test_a_bad_plan_file_is_refused(tmp_path, document, message):
    (tmp_path / "plan.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match=message):
        read_plan(tmp_path / "plan.json")


def test_a_pick_list_has_a_row_for_each_pick(tmp_path):
    write_plan(plan_with(order="-100"), tmp_path / "picks.csv")
    assert (tmp_path / "picks.csv").read_text().splitlines() == [
        "station_id,visit,rack_id,face,set,order_id,bin,sku,quantity,finished",
        "s1,1,r1,N,phi,-100,2,A,1,",
        "s1,2,r2,,theta,-100,2,B,1,",
        "s1,2,r2,,theta,-100,2,C,4,yes",
    ]


@pytest.mark.parametrize(
    ("sku", "cell"),
    [
        ("=1+1", "'=1+1"),
        ("+A1", "'+A1"),
        ("-1+A1", "'-1+A1"),
        (" @SUM(A1)", "' @SUM(A1)"),
        ("\t=A1", "\\t=A1"),
        ("a;=A1", "a;'=A1"),
        ("é-1", "é-1"),
    ],
)
@pytest.mark.parametrize(("name", "delimiter"), [("picks.csv", ","), ("picks.TSV", "\t")])
def test_no_text_cell_can_become_a_formula(tmp_path, name, delimiter, sku, cell):
    write_plan(plan_with(sku), tmp_path / name)
    with (tmp_path / name).open(encoding="utf-8-sig", newline="") as file:
        assert next(csv.DictReader(file, delimiter=delimiter))["sku"] == cell


def test_a_workbook_keeps_ids_as_text_and_quantities_as_numbers(tmp_path):
    write_plan(plan_with("=A1\x1b", "007"), tmp_path / "picks.xlsx")
    picks, left_out = load_workbook(tmp_path / "picks.xlsx").worksheets
    row = ["s1", 1, "r1", "N", "phi", "007", 2, "=A1\\x1b", 1, None]
    assert [cell.value for cell in picks[2]] == row
    assert left_out["A2"].value == "=o2"
    for cell in (picks["H2"], left_out["A2"]):
        assert (cell.data_type, cell.quotePrefix) == ("s", True)


@pytest.mark.parametrize("name", ["plan.html", "picks.XLS"])
def test_json_is_not_saved_under_the_name_of_another_format(tmp_path, name):
    with pytest.raises(InputError, match="a plan is saved as"):
        write_plan(plan_with(), tmp_path / name)
    assert not list(tmp_path.iterdir())
