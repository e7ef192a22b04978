import json
from dataclasses import replace

import pytest
from click.testing import CliRunner

from load.bench import command as bench
from load.bench.cases import Case, Draw
from load.bench.measure import Result, Run, measure
from load.bench.suites import SUITES
from load.bench.tables import summary
from pileon.files import problem_to_json
from pileon.generator import generate

SMALL = Case(source=Draw(12, 40, 8, 0), stations=2, capacity=6, bins=2)


@pytest.fixture
def run(tmp_path):
    (tmp_path / "wave.json").write_text(problem_to_json(generate(**vars(SMALL.source))))
    (tmp_path / "wave.txt").write_text("2 2 2\n1 0 1\n1 1 1\n1 0 1\n1 1 1\n1 2\n")

    def invoke(*arguments, cases=None):
        if cases:
            (tmp_path / "cases.csv").write_text(cases)
            arguments = (str(tmp_path / "cases.csv"), *arguments)
        results = str(tmp_path / "results.jsonl")
        return CliRunner().invoke(bench.command, [*arguments, "--results", results])

    return invoke


def rows(table):
    lines = [line for line in table.splitlines() if line.startswith("|")]
    names, _, *rest = ([cell.strip() for cell in line.split("|")[1:-1]] for line in lines)
    return [dict(zip(names, row, strict=True)) for row in rest]


def test_the_suites_have_the_papers_settings():
    cases = {name: suite.cases(0) for name, suite in SUITES.items()}
    sizes = {"allocation": 136, "fifty": 35, "hardest": 30, "miniload": 35, "sequencing": 720}
    sizes |= {"sequencing-150": 225, "miniload-sequencing": 180}
    assert {name: len({case.name for case in cases[name]}) for name in sizes} == sizes
    assert sum(case.reference.racks for case in cases["hardest"]) == 599
    assert sum(case.reference.without_revisit for case in cases["sequencing-150"]) == 162


@pytest.mark.parametrize("miniload", [False, True])
def test_every_published_size_can_be_drawn(miniload):
    for draw in {case.source for case in SUITES["miniload" if miniload else "allocation"].cases(0)}:
        assert len(generate(**vars(draw)).orders) == draw.orders


def test_a_subset_is_set_beside_the_paper_and_plotted(run, tmp_path):
    image = tmp_path / "images" / "racks.png"
    only = "100 SKUs, 50 racks, draw 0, 10 × 2"
    done = run("fifty", "--only", only, "-m", "auto:0.01,0.02", "--plot", str(image))
    assert "[fifty 1/1]" in done.stderr
    assert [row["racks"] for row in rows(done.stdout)] == ["10", "10", "10"]
    assert image.read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("cases", "expected"),
    [
        ("file,min_units,max_units,best_racks\nwave.txt,2,2,2\n", {"reach the reference": "1"}),
        ("file,stations,capacity\nwave.txt,2,1\n", {"racks": "2"}),
        ("file,bins\nwave.txt,1\n", {"visits": "2", "no revisit": "1"}),
    ],
)
def test_a_users_list_says_what_to_solve(run, cases, expected):
    assert rows(run("-t", "0.05", cases=cases).stdout)[0].items() >= expected.items()


def test_a_resumed_run_measures_only_what_is_missing(run, tmp_path):
    cases, results = "file,stations,capacity\nwave.json,2,6\n", tmp_path / "results.jsonl"
    run("-t", "0.01", cases=cases)
    saved = json.loads(results.read_text())
    saved["result"]["racks"] = 77
    results.write_text(json.dumps(saved) + '\n{"case": "cut sh')
    for _ in range(2):
        found = rows(run("-t", "0.01", "-t", "0.02", "--resume", cases=cases).stdout)
        assert found[0]["racks"] == "77" != found[1]["racks"]
    assert len(results.read_text().splitlines()) == 3


@pytest.mark.parametrize(
    ("arguments", "cases", "message"),
    [
        (["fifteen"], None, "neither a file nor one of the suites"),
        (["fifty", "-m", "prsf"], None, "no method 'prsf'"),
        (["fifty", "-m", "auto:soon"], None, "should look like"),
        (["fifty", "--only", "7 SKUs"], None, "no case of fifty"),
        ([], "name\nwave.json\n", "needs a 'file' column"),
        ([], "file\ngone.json\n", "line 2: there is no file"),
        ([], "file,bins\nwave.json,two\n", "line 2: bins is 'two'"),
    ],
)
def test_bad_input_is_named(run, arguments, cases, message):
    done = run(*arguments, cases=cases)
    assert done.exit_code == 2
    assert message in done.stderr


@pytest.mark.parametrize("method", ["plan", "apart", "dispatch"])
def test_whole_waves_are_counted_in_visits(method):
    result = measure(SMALL, Run(method, 0.05))
    assert result.complete
    assert 2 <= result.visits <= 20


def test_a_drawn_assignment_has_the_stations_capacity():
    assignment = replace(SMALL, stations=1, sequencing=True).assignment()
    assert (len(assignment.orders), assignment.bins) == (6, 2)


def test_a_case_in_its_own_process_reports_its_memory():
    result = measure(replace(SMALL, own_process=True), Run("dispatch", 1))
    assert 2**24 < result.peak_bytes < 2**34


def test_the_summary_gives_gap_overrun_and_defeats():
    def result(racks, bound, seconds, complete=True):
        return Result(
            status="feasible",
            seconds=seconds,
            racks=racks,
            gap_of=(racks, bound),
            complete=complete,
        )

    results = {
        Run("auto", 1): [result(10, 9, 1.03), result(10, 7, 0.5)],
        Run("spb", 2): [result(9, 9, 1), result(8, 1, 1, complete=False)],
    }
    auto, spb = rows(summary([SMALL, SMALL], results))
    assert (auto["mean gap"], auto["worst overrun"]) == ("20.0%", "30 ms")
    assert auto["beaten by another method"] == spb["beaten by another method"] == "1"
    assert (spb["short or unsolved"], spb["worst overrun"]) == ("1", "0 ms")
