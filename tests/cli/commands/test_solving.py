import json
import re
import shutil

import pytest

from pileon import read_problem
from pileon.batch import planning
from pileon.cli.options.solver import ALLOCATION_METHODS, SEQUENCING_METHODS
from pileon.solvers import allocation, sequencing
from tests.cli.commands import PROBLEM, QUICK, TABLES, pileon


@pytest.fixture(autouse=True)
def _scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def changed(tmp_path):
    def changed(**fields):
        (tmp_path / "changed.json").write_text(
            json.dumps(json.loads(PROBLEM.read_bytes()) | fields)
        )
        return "changed.json"

    return changed


def solved(*words, status=0):
    return json.loads(pileon(*words, *QUICK, "--json", status=status).stdout)


def test_help_offers_exactly_the_solvers_methods():
    assert set(ALLOCATION_METHODS) == set(allocation.METHODS)
    assert set(SEQUENCING_METHODS) == set(sequencing.METHODS)


def test_the_summary_gives_columns_figures_and_reasons():
    text = pileon("plan", *TABLES, "--bins", 3, *QUICK).stdout
    for part in (
        "order = 'Order number', sku = 'SKU', quantity = 'Qty'",
        "set aside 1 row with a negative quantity (returns): row 16",
        "Orders   12 of 13",
        " (lower bound 4, gap",
        "42 units in all",
        "00107: needs 2 of KETTLE; 1 free",
    ):
        assert part in text


@pytest.mark.parametrize(
    "words",
    [
        ("plan",),
        ("plan", "--bins", 1),
        ("plan", "--stations", 3, "--capacity", 2, "--rack-count", "distinct"),
        ("plan", "--max-orders", 2, "--one-face"),
        ("plan", "--method", "prsf", "--max-revisits", 2),
        ("allocate", "--stations", 1, "--min-units", 5, "--max-units", 9, "--strict"),
        ("allocate", "--stations", 2, "--min-total-orders", 9, "--method", "pio", "--tau", 2),
        ("sequence",),
        ("sequence", "--bins", 1),
    ],
    ids=str,
)
def test_check_accepts_what_the_solving_commands_wrote(words):
    pileon(*words, PROBLEM, *QUICK, "-o", "plan.json")
    assert "is valid" in pileon("check", PROBLEM, "plan.json").stdout


def test_every_output_at_once(tmp_path):
    files = ("-o", "p.json", "-o", "p.csv", "-o", "p.xlsx", "--report", "p.html")
    printed = solved("plan", *TABLES, "--stations", 2, "--bins", 2, *files)
    assert printed == json.loads((tmp_path / "p.json").read_text())
    assert [part["station_id"] for part in printed["stations"]] == ["s1", "s2"]
    pileon("check", *TABLES, "p.json")
    pileon("report", "p.json", "-o", "again.html")
    pileon("report", "p.json", "-o", "again.csv")
    for kind in ("html", "csv"):
        assert (tmp_path / f"again.{kind}").read_bytes() == (tmp_path / f"p.{kind}").read_bytes()
    assert (tmp_path / "p.xlsx").read_bytes().startswith(b"PK")


def test_an_allocation_needs_no_bins_and_has_no_visits(tmp_path):
    (part,) = solved("allocate", *TABLES, "--capacity", 4, "-o", "list.csv")["stations"]
    assert len(part["orders"]) == 4
    assert "visits" not in part
    assert f"s1,rack,{part['racks'][0]}" in (tmp_path / "list.csv").read_text()


def test_an_sbpo_wave_keeps_its_limits_until_flags_give_others(tmp_path):
    (tmp_path / "wave.txt").write_text("3 1 1\n1 0 2\n1 0 2\n1 0 2\n1 0 9\n3 4\n")
    words = ("allocate", "wave.txt", "--format", "sbpo")
    assert len(solved(*words)["stations"][0]["orders"]) == 2
    assert len(solved(*words, "--capacity", 3)["stations"][0]["orders"]) == 3


def test_the_summary_says_whether_an_sbpo_wave_kept_its_limits(tmp_path):
    (tmp_path / "wave.txt").write_text("1 1 1\n1 0 1\n1 0 9\n1 4\n")
    words = ("plan", "wave.txt", "--bins", 1, *QUICK)
    text = pileon(*words).stdout
    assert "takes the file's wave of 1 to 4 units" in text
    assert ", 1 unit in all" in text
    assert "replace the file's wave" in pileon(*words, "--stations", 1).stdout


@pytest.mark.parametrize(
    "words",
    [
        ("plan", PROBLEM, "--tau", 2),
        ("allocate", PROBLEM, "--tau", 2),
        ("allocate", PROBLEM, "--column", "sku=Item"),
        ("allocate", *TABLES, "--format", "json"),
    ],
    ids=lambda words: words[-2],
)
def test_a_flag_that_does_nothing_is_pointed_out(words):
    assert re.search(f"{words[-2]}.*ignored here", pileon(*words, *QUICK).stdout)
    assert "ignored" not in pileon(*words[:-2], *QUICK).stdout


def test_a_plan_in_place_of_the_problem_is_called_one():
    pileon("allocate", PROBLEM, *QUICK, "-o", "plan.json")
    assert "is a plan, not a problem" in pileon("check", "plan.json", PROBLEM, status=2).stderr


def test_a_sequence_starts_from_what_the_file_fixes(changed):
    problem = changed(
        open_bins=[{"order_id": "o1", "bin": 2}],
        fixed_visits=[{"position": 1, "rack_id": "r3"}],
        fixed_orders=[{"order_id": "o7", "opens_at": 1}],
    )
    plan = solved("sequence", problem, "--bins", 3, "-o", "plan.json")
    first = plan["stations"][0]["visits"][0]
    assert (first["rack_id"], first["omega"][0]["order_id"]) == ("r3", "o1")
    assert (plan["bound_on"], plan["rack_visits"]) == ("visits", 4)
    pileon("check", problem, "plan.json")
    assert "visit 1" in pileon("check", PROBLEM, "plan.json", status=1).stderr


def test_no_plan_is_status_1_and_still_json(changed):
    assert solved("plan", PROBLEM, "--capacity", 9, "--strict", status=1)["status"] == "infeasible"
    result = pileon("sequence", changed(racks=[]), "-o", "none.json", status=1)
    assert result.stdout.startswith("No plan (infeasible)")
    pileon("check", PROBLEM, "none.json", status=1)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("plan",), "give either a problem file"),
        (("plan", "absent.json"), "absent.json: No such file"),
        (("plan", TABLES[1]), "give spreadsheets as --orders"),
        (("plan", *TABLES[:2]), "--stock FILE is missing"),
        (("plan", *TABLES), "--stations 2 --bins 6"),
        (("sequence", *TABLES), "--bins 6"),
        (("plan", *TABLES, "--column", "sku"), "FIELD=HEADER"),
        (("plan", *TABLES, "--encoding", "hex"), "no encoding 'hex'"),
        (("plan", PROBLEM, "--capacity", 2, "--max-orders", 3), "give it or them"),
        (("plan", PROBLEM, "--min-units", 3, "--max-units", 2), "min_units 3 is above"),
        (("plan", PROBLEM, "--time-limit", "nan"), "time limit must be"),
        (("plan", PROBLEM, "--bins", 0), "--bins"),
        (("plan", PROBLEM, "-o", "absent/plan.json"), "there is no folder absent"),
        (("plan", PROBLEM, "-o", "plan.xls"), "does not write .xls"),
        (("plan", PROBLEM, "-o", "a.html", "--report", "./a.html"), "also another output"),
        (("plan", PROBLEM, "--report", "picks.csv"), "--report writes HTML"),
        (("plan", PROBLEM, "--json", "--report", "-"), "cannot both go to standard output"),
        (("plan", TABLES[1], TABLES[3]), "or --orders FILE --stock FILE, not"),
        (("report", TABLES[1]), "a plan is read from JSON"),
        (("check", PROBLEM), "give PROBLEM PLAN"),
        (("report", PROBLEM), "is a problem, not a plan"),
        (("generate", "-o", "drawn.csv"), "saved as JSON"),
    ],
    ids=lambda value: value if isinstance(value, str) else value[0],
)
def test_bad_input_is_status_2_before_any_solving(words, message, monkeypatch, tmp_path):
    monkeypatch.delattr(planning, "plan")
    assert message in pileon(*words, status=2).stderr
    assert not list(tmp_path.iterdir())


def test_an_output_never_replaces_an_input(tmp_path):
    shutil.copy(PROBLEM, "mine.json")
    (tmp_path / "link.json").symlink_to("mine.json")
    for name in ("mine.json", "link.json"):
        assert "also an input" in pileon("plan", "mine.json", "-o", name, status=2).stderr
    assert (tmp_path / "mine.json").read_bytes() == PROBLEM.read_bytes()


def test_ids_cannot_steer_the_terminal(changed):
    order = {"order_id": "\x1b]0;x\x07[red]\n", "lines": [{"sku": "\x9b2J", "quantity": 1}]}
    text = pileon("plan", changed(orders=[order]), *QUICK).stdout
    assert r"\x1b]0;x\x07[red]\n: needs 1 of \x9b2J" in text
    assert pileon("plan", "\x1b]0;.json", status=2).stderr.rstrip().isprintable()


def test_generate_is_seeded_and_may_add_stations():
    sizes = ("generate", "--orders", 6, "--skus", 30, "--racks", 40)
    assert pileon(*sizes).stdout == pileon(*sizes).stdout != pileon(*sizes, "--seed", 1).stdout
    pileon(*sizes, "--miniload", "--stations", 2, "--bins", 3, "-o", "drawn.json")
    problem = read_problem("drawn.json")
    assert (len(problem.orders), len(problem.racks), len(problem.stations)) == (6, 40, 2)
    assert {len(rack.stock) for rack in problem.racks} == {4}
