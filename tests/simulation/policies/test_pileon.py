from dataclasses import replace

import pytest

from pileon.simulation.compare import simulate
from pileon.simulation.policies.pileon import PileonPolicy
from pileon.simulation.policies.pileon_in_memory import ServicesInMemory
from pileon.simulation.warehouse.shift import Shift
from tests.simulation.shifts import CALM, DRAWN, QUICK, SMALL, demand


class Recorded(PileonPolicy):
    def __init__(self, site_id, services):
        super().__init__(site_id, services)
        self.sequences = []

    def deliver(self, sequence, now, news):
        self.sequences.append(sequence)
        super().deliver(sequence, now, news)


def test_the_longest_wait_follows_the_age_setting():
    unhurried = replace(
        SMALL, hours=1, racks_ahead=4, backlog=40, backlog_counts="waiting", due_seconds=(1e6, 1e6)
    )
    for age in (600, 1200):
        policy = replace(QUICK, max_age_seconds=age, units_per_bin=4)
        assert simulate("pileon", unhurried, DRAWN, policy).longest_wait_seconds < age + 400
    idle = replace(QUICK, max_age_seconds=1e6, units_per_bin=4)
    assert simulate("pileon", unhurried, DRAWN, idle).longest_wait_seconds > 1200 + 400


@pytest.mark.parametrize(("waiting", "load"), [(25, 12), (64, 16), (80, 20), (200, 20)])
def test_a_load_is_a_quarter_of_a_small_backlog_but_at_least_half_the_usual(waiting, load):
    """Each visit picks one unit here, and a wave's window has at most 20 visits."""
    skus = [chr(0x100 + n) for n in range(waiting)]
    stations = Recorded("site", ServicesInMemory(CALM, replace(QUICK, units_per_bin=12)))
    list(Shift(replace(CALM, hours=0.005), demand(skus, skus), stations).steps())
    assert len(stations.sequences[0].visits) == load


def test_a_busy_station_leaves_most_of_a_shallow_backlog_to_choose_from_later():
    skus = [chr(0x100 + n) for n in range(60)]
    stations = Recorded("site", ServicesInMemory(CALM, replace(QUICK, units_per_bin=12)))
    list(Shift(replace(CALM, stations=4, hours=0.05), demand(skus, skus), stations).steps())
    *first_loads, refill = (len(sequence.visits) for sequence in stations.sequences[:5])
    assert (60 - sum(first_loads), refill) == (20, 5)
