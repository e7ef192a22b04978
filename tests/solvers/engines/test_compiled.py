"""The kernels' cache, seen from separate processes."""

import os
import subprocess
import sys

import pytest

CALLEE = """
from pileon.solvers.engines.compiled import inlined

@inlined
def step(number):
    return number + {}
"""
CALLER = """
from callee import step
from pileon.solvers.engines.compiled import kernel, on_compile

@kernel
def twice(number):
    return step(step(number))

on_compile(lambda: print("compiled", end=" "))
print(twice(0))
"""


def run(folder, cache, step=1):
    (folder / "callee.py").write_text(CALLEE.format(step))
    (folder / "caller.py").write_text(CALLER)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache), "PYTHONDONTWRITEBYTECODE": "1"}
    command = [sys.executable, str(folder / "caller.py")]
    return subprocess.check_output(command, env=environment, text=True).strip()


def test_the_cache_is_used_until_a_callee_in_another_file_changes(tmp_path):
    outputs = [run(tmp_path, tmp_path / "cache", step) for step in (1, 1, 5)]
    assert outputs == ["compiled 2", "2", "compiled 10"]


def test_kernels_run_where_no_cache_can_be_made(tmp_path):
    assert run(tmp_path, tmp_path / "caller.py" / "cache") == "compiled 2"


def zeroed_in_the_middle(content):
    middle = len(content) // 4
    return content[:middle] + bytes(200) + content[middle + 200 :]


@pytest.mark.parametrize(
    ("files", "damage"), [("*.nbi", lambda _: b""), ("*.nbc", zeroed_in_the_middle)]
)
def test_a_damaged_cache_is_compiled_again_and_mended(tmp_path, files, damage):
    run(tmp_path, tmp_path / "cache")
    (file,) = (tmp_path / "cache").rglob(files)
    file.write_bytes(damage(file.read_bytes()))
    assert [run(tmp_path, tmp_path / "cache") for _ in range(2)] == ["compiled 2", "2"]
