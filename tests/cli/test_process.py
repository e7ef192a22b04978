"""What shows only in a process of its own: imports, signals and a terminal."""

import json
import os
import pty
import signal
import subprocess
import sys

from pileon.cli import SUMMARIES
from tests.cli.commands import QUICK, TABLES, pileon

PILEON = [sys.executable, "-m", "pileon"]


def test_no_help_page_waits_for_a_heavy_import():
    script = (
        "import sys; from pileon.cli import SUMMARIES, main\n"
        "for words in [[], *([name] for name in SUMMARIES)]:\n"
        "    main([*words, '--help'], standalone_mode=False)\n"
        "print(*sys.modules, file=sys.stderr)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert done.stdout.count("Usage:") == 1 + len(SUMMARIES)
    heavy = {
        "numba",
        "numpy",
        "ortools",
        "pydantic",
        "aiokafka",
        "faststream",
        "openpyxl",
        "jinja2",
    }
    assert not heavy & set(done.stderr.split())


def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_best_plan(tmp_path):
    problem, plan = tmp_path / "problem.json", tmp_path / "plan.json"
    sizes = ("--orders", 400, "--skus", 800, "--racks", 400)
    pileon("generate", *sizes, "--stations", 10, "--bins", 4, "--capacity", 30, "-o", problem)
    ours, theirs = pty.openpty()
    words = [*PILEON, "plan", problem, "--time-limit", "9000", "--workers", "1", "-o", plan]
    with subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=theirs) as process:
        os.close(theirs)
        try:
            shown = b""
            while b" racks, lower bound" not in shown:
                shown += os.read(ours, 1000)
            process.send_signal(signal.SIGINT)
            while b"Wrote" not in shown:
                shown += os.read(ours, 1000)
            assert process.wait(120) == 0
        finally:
            process.kill()
            os.close(ours)
    assert b"Stopped early" in shown
    assert json.loads(plan.read_text())["status"] == "feasible"
    assert "300 orders" in pileon("check", problem, plan).stdout


def test_a_reader_that_has_left_costs_neither_the_files_nor_the_status(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    words = [*PILEON, "allocate", *TABLES, *map(str, QUICK), "-o", tmp_path / "plan.json"]
    done = subprocess.run(words, stdout=writer, stderr=writer, check=False)
    os.close(writer)
    assert done.returncode == 0
    assert "12 orders" in pileon("check", *TABLES, tmp_path / "plan.json").stdout


def test_compiling_is_announced_once(tmp_path):
    (tmp_path / "kernels.py").write_text(
        "from pileon.cli.output.terminal import announce_compiling\n"
        "from pileon.solvers.engines.compiled import kernel\n"
        "announce_compiling()\n"
        "double = kernel(lambda number: 2 * number)\n"
        "print(double(1), double(1.5))\n"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    words = [sys.executable, tmp_path / "kernels.py"]
    done = subprocess.run(words, env=environment, capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr.count("Compiling")) == ("2 3.0\n", 1)
