import json
from datetime import UTC, datetime

import pytest

from pileon import InputError, Line, Order, Problem, Rack, Station, Stock, read_problem
from pileon.files import problem_to_json, read_problem_file

TEXT = """{
 "orders": [{"order_id": "7", "lines": [{"sku": "é", "quantity": 2}]}],
 "racks": [{"rack_id": "1.10", "stock": [{"sku": "é", "quantity": 3}]}]
}"""
PROBLEM = Problem((Order("7", (Line("é", 2),)),), (Rack("1.10", (Stock("é", 3),)),))
SBPO = "2 3 1\n2 0 3 2 1\n1 1 1\n\n3 0 4 1 1 2 2 \n2 5\n"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "problem.json"


def test_every_field_survives_saving(path):
    order = Order("o", (Line("A", 1),), True, "s", datetime(2026, 1, 5, 9, tzinfo=UTC), -2)
    rack = Rack("r", (Stock("A", 1, "north"),), "s")
    problem = Problem((order,), (rack,), (Station("s", 2, 0, 4, 1, 9),), 1)
    path.write_text(problem_to_json(problem))
    assert read_problem(path) == problem
    assert json.loads(path.read_text())["version"] == 1


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.replace("é", "Café").encode("cp1252"),
        TEXT.replace('"7"', "7").replace('"1.10"', "1.10").encode(),
        TEXT.replace(": 2", ": 2.0").replace(": 3", ': "3"').encode(),
        TEXT.replace("order_id", "orderId").replace("racks", "Racks").encode(),
        TEXT.replace('"lines"', '"required": null, "due_at": "", "lines"').encode(),
    ],
)
def test_a_problem_is_the_same_however_it_was_saved(path, content):
    path.write_bytes(content)
    assert repr(read_problem(path)).replace("Café", "é") == repr(PROBLEM)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (": 2", ": -2", r"orders\[0\].lines\[0\].quantity \(order '7'\).*found -2"),
        (": 2", ": 2.5", "fractional part; found 2.5"),
        (": 2", ": true", "'True' is not a whole number"),
        (": 2", ': "1.000"', "could be 1 or 1000$"),
        (": 2", ": NaN", "finite"),
        (": 2", ': 2, "quantity": 3', "gives 'quantity' more than once: 2 and 3"),
        (', "quantity": 3', "", r"\(rack '1.10'\): this field is missing"),
        ('"7"', '""', "at least 1 character"),
        ('"7"', '"\\ud800"', "order_id"),
        ('"lines"', '"requierd": true, "lines"', "did you mean 'required'"),
        ('"lines"', '"due_at": "01/02/2026", "lines"', "day or its month first"),
        ("2}]}", '2}]}, {"order_id": 7, "lines": []}', "order '7' is listed 2 times"),
        ("\n}", ', "stations": [{"station_id": "s", "bins": 0}]}', "station 's': bins must be"),
        ("\n}", ', "stations": {}}', "stations: should be a list"),
        ("\n}", ', "version": 4}', "format version 4.*newer Pileon"),
        ("\n}", ",\n}", "no comma may follow"),
        ("\n}", "", "line 3.*ends too soon"),
        ("{\n", "{ // wave\n", "line 1.*comments are not allowed"),
        (TEXT, "[]", "one JSON object"),
        (TEXT, "[" * 5000, "recursion|ends too soon"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_problem_is_refused_with_its_place(path, old, new, message):
    path.write_text(TEXT.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=rf"problem\.json.*({message})"):
        read_problem(path)


def test_unknown_fields_are_ignored_aloud(path):
    path.write_text(TEXT.replace('"sku"', '"colour": "red", "sku"'), encoding="utf-8")
    notes = []
    assert read_problem_file(path, note=notes.append).problem == PROBLEM
    assert notes == [f"{path}: ignored the fields 'colour'"]


def test_text_of_an_unknown_code_page_is_not_guessed(path):
    path.write_bytes(TEXT.replace("é", "чай").encode("cp1251"))
    notes = []
    read_problem_file(path, note=notes.append)
    assert "if '÷àé' looks wrong, give --encoding" in notes[0]
    assert read_problem_file(path, encoding="cp1251").problem.racks[0].stock[0].sku == "чай"


def test_sbpo_names_everything_by_its_index(path):
    path.write_text(SBPO)
    file = read_problem_file(path)
    assert file.problem == read_problem(path, "sbpo")
    assert file.problem == Problem(
        (Order("0", (Line("0", 3), Line("2", 1))), Order("1", (Line("1", 1),))),
        (Rack("0", (Stock("0", 4), Stock("1", 1), Stock("2", 2))),),
    )
    assert file.wave_units == (2, 5)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2 5\n", "", "take 5 lines, but the file has 4"),
        ("1 1 1\n", "2 1 1\n", "line 3: 2 items take 4 numbers, not 2"),
        ("1 1 1\n", "1 3 1\n", "line 3: there is no item 3"),
        ("1 1 1\n", "1 1 -1\n", "line 3: '-1' is not a number"),
        ("2 3 1\n", "2 3\n", "line 1: expected the numbers of orders"),
    ],
)
def test_a_bad_sbpo_file_is_refused_with_its_line(path, old, new, message):
    path.write_text(SBPO.replace(old, new))
    with pytest.raises(InputError, match=message):
        read_problem(path, "sbpo")


@pytest.mark.parametrize(("field", "value"), [("lot", "x" * 201), ("expires_at", "1066-10-14")])
def test_a_lot_or_an_expiry_that_does_not_fit_is_refused(write, field, value):
    rack = {"rack_id": "r1", "stock": [{"sku": "A", "quantity": 1, field: value}]}
    with pytest.raises(InputError, match=rf"stock\[0\]\.{field} \(rack 'r1'\)"):
        read_problem(write(json.dumps({"orders": [], "racks": [rack]}), "problem.json"))
