"""What only plans from files need stays out of the services."""

import subprocess
import sys

SERVICES = """
import sys
from dataclasses import replace

import pileon.streaming.main
from pileon.generator import generate
from pileon.model import Budget, Station
from pileon.planner import pipeline
from pileon.solvers import allocation, sequencing

pipeline.warm_up()
sequencing.warm_up()
large = generate(orders=600, skus=300, racks=300)
large = replace(large, stations=[Station(f"s{n}", 6, 300, 300) for n in range(2)])
assert allocation.allocate(large, budget=Budget(time_limit=0.1)).status.solved
print(*sys.modules)
"""


def test_the_services_load_no_solver_that_only_files_use_even_for_a_large_wave():
    loaded = subprocess.check_output([sys.executable, "-c", SERVICES], text=True).split()
    assert "pileon.solvers.allocation.search.loop" in loaded
    offline = ("pileon.batch", "pileon.solvers.allocation.large_waves", "pileon.solvers.paper")
    assert [name for name in loaded if name.startswith(offline)] == []
