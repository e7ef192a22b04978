import ast
import subprocess
import sys
from pathlib import Path

import pileon.ledger

STATUS_FIELDS = {"assignment_id", "reason", "obstacle", "cancelled_at", "picked"}


def test_the_ledger_loads_no_solver():
    script = "import sys, pileon.ledger; print(sorted({'numba', 'ortools'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"


def test_one_module_sets_the_status_of_orders():
    root = Path(pileon.ledger.__file__).parents[1]
    writers = {
        path.relative_to(root).as_posix()
        for folder in ("ledger", "planner")
        for path in (root / folder).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Attribute)
        and isinstance(node.ctx, ast.Store)
        and node.attr in STATUS_FIELDS
    }
    assert writers == {"ledger/orders/transitions.py"}
