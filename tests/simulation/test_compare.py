from dataclasses import replace

from pileon.simulation.compare import POLICIES, simulate
from tests.simulation.shifts import DRAWN, QUICK, SMALL


def test_a_seed_gives_the_same_shift_again():
    short = replace(SMALL, hours=0.2)
    for name in POLICIES:
        assert simulate(name, short, DRAWN, QUICK) == simulate(name, short, DRAWN, QUICK)


def test_on_equal_terms_rolling_stations_need_fewer_visits_than_the_rules_at_their_best():
    tuned = replace(SMALL, planning="rolling", racks_ahead=None, hours=1.5)
    ours, usual, naive = results = [
        simulate(name, tuned, DRAWN, QUICK) for name in ("pileon", "dispatch", "fcfs")
    ]
    assert {max(s.backlog for s in result.timeline) for result in results} == {SMALL.backlog}
    assert ours.orders_finished >= 0.98 * usual.orders_finished
    assert ours.visits_per_order < 0.9 * usual.visits_per_order < 0.9 * naive.visits_per_order
    assert ours.revision_wait_share + ours.call_wait_share < 0.01
