from dataclasses import replace

from pileon.simulation.compare import POLICIES, best_of, simulate
from tests.simulation.shifts import CALM, DRAWN, QUICK, SMALL, demand


def test_a_seed_gives_the_same_shift_again():
    short = replace(SMALL, hours=0.2)
    for name in POLICIES:
        assert simulate(name, short, DRAWN, QUICK) == simulate(name, short, DRAWN, QUICK)


def test_on_equal_terms_waves_need_about_as_many_visits_as_the_rule_and_far_fewer_than_fcfs():
    tuned = replace(SMALL, racks_ahead=None)
    waves, usual, naive = (simulate(name, tuned, DRAWN, QUICK) for name in POLICIES)
    assert max(s.backlog for result in (waves, usual) for s in result.timeline) == SMALL.backlog
    assert waves.visits_per_order < 1.3 * usual.visits_per_order < 0.8 * naive.visits_per_order


def test_a_rule_gets_its_best_racks_ahead_unless_one_is_set():
    each = {n: simulate("dispatch", replace(SMALL, racks_ahead=n), DRAWN) for n in (1, 2, 3, 4, 6)}
    assert [result.racks_ahead for result in each.values()] == list(each)
    tuned = simulate("dispatch", replace(SMALL, racks_ahead=None), DRAWN)
    assert tuned == each[tuned.racks_ahead] == best_of(list(each.values()))


def test_the_best_setting_has_the_fewest_visits_of_those_that_keep_up():
    some = simulate("dispatch", CALM, demand("a", "a"))
    slow, frugal, fast = (
        replace(some, orders_per_hour=rate, visits_per_order=visits)
        for rate, visits in ((900, 0.1), (995, 0.2), (1_000, 0.3))
    )
    assert best_of([slow, frugal, fast]) is frugal
