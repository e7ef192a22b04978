"""Running the pileon command in the test's own process."""

from pathlib import Path

from click.testing import CliRunner

from pileon.cli import main

EXAMPLES = Path(__file__).parents[3] / "docs" / "examples"
PROBLEM = EXAMPLES / "problem.json"
TABLES = ("--orders", EXAMPLES / "orders.csv", "--stock", EXAMPLES / "stock.csv")
QUICK = ("--iterations", 2000, "--workers", 1)


def pileon(*words, status=0):
    result = CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result
