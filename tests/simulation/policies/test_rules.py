from dataclasses import replace

from pileon.simulation.compare import simulate
from tests.simulation.shifts import CALM, demand


def test_dispatch_takes_the_order_that_matches_its_rack_and_fcfs_the_oldest():
    given, one_bin = demand("abcd", ["ac", "bd"]), replace(CALM, bins=1)
    assert [simulate(name, one_bin, given).visits for name in ("dispatch", "fcfs")] == [2, 4]
