"""However a file is damaged, a command ends with a message and never with a traceback."""

import json
import random

import pytest
from click.testing import CliRunner

from pileon.cli import main
from tests.cli.commands import EXAMPLES, PROBLEM, pileon

ROUNDS = 25
INSTANT = ("--time-limit", 0)
ODD_VALUES = [None, True, -1, 0, 2.5, 10**30, "", "x", "\ud800", [], [None], [[]], {}, {"sku": 1}]
ODD_BYTES = [
    b'"',
    b",",
    b";",
    b"\n",
    b"\0",
    b"\xff",
    b"\xe9",
    b"-",
    b".",
    b"/",
    b"9" * 30,
    b"e",
    b"",
]


def ends_cleanly(*words):
    result = CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)
    assert result.exit_code in (0, 1, 2)
    assert result.exit_code == 0 or result.output.strip()


def damaged(text, chance):
    document = parent = json.loads(text)
    while True:
        key = chance.choice(list(parent) if isinstance(parent, dict) else range(len(parent)))
        if not (isinstance(parent[key], dict | list) and parent[key]) or chance.random() < 0.1:
            parent[key] = chance.choice(ODD_VALUES)
            return json.dumps(document)
        parent = parent[key]


def test_damaged_problems_and_plans(tmp_path):
    chance, path = random.Random(1), tmp_path / "damaged.json"
    plans = [pileon(name, PROBLEM, *INSTANT, "--json").stdout for name in ("plan", "sequence")]
    for _ in range(ROUNDS):
        path.write_text(damaged(PROBLEM.read_bytes(), chance))
        ends_cleanly(chance.choice(["plan", "sequence"]), path, *INSTANT)
        path.write_text(damaged(chance.choice(plans), chance))
        ends_cleanly("check", PROBLEM, path)
        ends_cleanly("report", path, "-o", tmp_path / chance.choice(["a.html", "a.xlsx", "a.csv"]))


@pytest.mark.parametrize("name", ["orders", "stock"])
def test_damaged_spreadsheets(tmp_path, name):
    chance, path = random.Random(2), tmp_path / "damaged.csv"
    files = {"orders": EXAMPLES / "orders.csv", "stock": EXAMPLES / "stock.csv"}
    original, files[name] = files[name].read_bytes(), path
    for _ in range(ROUNDS):
        start = chance.randrange(len(original))
        end = start + chance.choice([0, 1, 5, 1000])
        path.write_bytes(original[:start] + chance.choice(ODD_BYTES) + original[end:])
        ends_cleanly("allocate", "--orders", files["orders"], "--stock", files["stock"], *INSTANT)
