import pytest
from click.testing import CliRunner

from load.shifts.__main__ import main
from load.shifts.runs import Run


def shifts(tmp_path, *words):
    short = ["--hours", "0.05", "--seed", "1", "--policy", "fcfs"]
    return CliRunner().invoke(main, [*words, *short, "--journal", str(tmp_path / "journal")])


def test_a_rule_is_run_once_and_then_read_from_the_journal(tmp_path, monkeypatch):
    first = shifts(tmp_path, "100-*").output
    assert "| 100-orders | fcfs |" in first
    monkeypatch.setattr(Run, "play", lambda *_: pytest.fail("it was run again"))
    assert shifts(tmp_path, "100-*").output == first


@pytest.mark.parametrize(("case", "cause"), [("nowhere", "no case is"), ("joint-rmfs", "--data")])
def test_a_case_that_cannot_be_run_says_why(tmp_path, case, cause):
    done = shifts(tmp_path, case)
    assert (done.exit_code, cause in done.output) == (2, True)
