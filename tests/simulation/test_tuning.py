from dataclasses import replace

from pileon.simulation.compare import play_rule, simulate
from pileon.simulation.tuning import RuleSetting, best_of
from pileon.simulation.warehouse.demand import at_rate
from pileon.simulation.warehouse.floor import lay_out
from tests.simulation.shifts import CALM, DRAWN, QUICK, SMALL, demand


def test_a_rule_gets_its_best_racks_ahead_unless_one_is_set():
    each = {n: simulate("dispatch", replace(SMALL, racks_ahead=n), DRAWN) for n in (1, 2, 3, 4, 6)}
    assert [result.racks_ahead for result in each.values()] == list(each)
    tuned = simulate("dispatch", replace(SMALL, racks_ahead=None), DRAWN)
    assert best_of([tuned, *each.values()], DRAWN) is tuned


def test_a_rule_may_call_each_rack_after_the_change_when_it_knows_its_bins():
    given, scenario = demand(["a", "b"], ["a", "b"]), replace(CALM, hours=None)
    early, late = (
        play_rule("dispatch", scenario, given, QUICK, lambda _: None, RuleSetting(1, 0, 0, after))
        for after in (False, True)
    )
    assert (early.timeline[-1].seconds, late.timeline[-1].seconds) == (134, 140)


def test_the_best_setting_is_the_cheapest_of_those_that_keep_up():
    some = simulate("dispatch", CALM, demand("a", "a"))
    slow, frugal, fast = (
        replace(some, orders_per_hour=rate, visits_per_order=visits)
        for rate, visits in ((900, 0.1), (995, 0.2), (1_000, 0.3))
    )
    assert best_of([slow, frugal, fast], DRAWN) is frugal
    far, near = replace(frugal, robot_seconds_per_order=9), replace(fast, robot_seconds_per_order=8)
    assert best_of([far, near], DRAWN) is near


def test_with_given_arrivals_the_best_setting_has_the_fewest_visits_of_those_that_keep_up():
    some = replace(simulate("dispatch", CALM, demand("a", "a")), orders_finished=1_000)
    behind, tardy, frugal, lucky = (
        replace(some, orders_per_hour=rate, visits_per_order=visits, late_orders=late)
        for rate, visits, late in ((800, 0.1, 0), (990, 0.2, 90), (970, 0.3, 5), (1_000, 0.8, 0))
    )
    assert best_of([behind, tardy, frugal, lucky], at_rate(DRAWN, 1_000, 0)) is frugal


def test_on_a_floor_the_dispatching_rule_weighs_distance():
    given = replace(DRAWN, floor=lay_out(DRAWN.racks, SMALL, QUICK))
    blind, aware = (
        play_rule("dispatch", SMALL, given, QUICK, lambda _: None, RuleSetting(1, w))
        for w in (0, 1)
    )
    assert aware.metres_per_order < 0.95 * blind.metres_per_order
    tuned = simulate("dispatch", replace(SMALL, racks_ahead=1), given, QUICK)
    assert tuned.distance_weight > 0
    assert tuned.robot_seconds_per_order < blind.robot_seconds_per_order
