from dataclasses import replace
from itertools import islice

import pytest

from pileon.model import InvalidPlanError
from pileon.simulation.compare import POLICIES, simulate
from pileon.simulation.policies.rules import BestMatch
from pileon.simulation.warehouse.demand import at_rate
from pileon.simulation.warehouse.shift import Shift
from tests.simulation.shifts import CALM, DRAWN, QUICK, SMALL, demand


def test_a_visit_takes_a_trip_a_rack_change_and_its_units():
    result = simulate("dispatch", CALM, demand(["aa", "b"], ["aab"]))
    assert (result.orders_finished, result.visits, result.pile_on) == (2, 1, 3)
    assert result.cycle_seconds_median == 60 + 6 + 3 * 8
    assert result.station_idle_share == pytest.approx(60 / 90) == result.rack_wait_share


def test_orders_finished_late_and_orders_overdue_at_the_end_are_both_late():
    rushed = replace(CALM, hours=100 / 3600, bins=1, due_seconds=(70, 70))
    result = simulate("fcfs", rushed, demand("abc", "abc"))
    assert (result.orders_finished, result.late_orders) == (1, 3)
    assert result.longest_wait_seconds == 100


def test_the_warm_up_is_not_counted():
    result = simulate("fcfs", replace(CALM, bins=1, warm_up_seconds=100), demand("ab", "ab"))
    assert (result.orders_finished, result.visits, result.timeline[-1].visits) == (1, 1, 1)


@pytest.mark.parametrize("name", POLICIES)
def test_an_order_waits_for_its_slot_to_be_refilled(name):
    result = simulate(name, CALM, demand("aa", "a"), QUICK)
    assert result.orders_finished == 2
    assert 600 < result.longest_wait_seconds < 700


@pytest.mark.parametrize("name", POLICIES)
def test_every_order_ends_picked_or_cancelled_however_much_goes_wrong(name):
    given = replace(DRAWN, orders=lambda: islice(DRAWN.orders(), 150))
    result = simulate(
        name, replace(SMALL, hours=9, short_pick_rate=0.1, cancel_rate=0.2), given, QUICK
    )
    assert result.short_picks > 10 < result.orders_cancelled
    assert result.orders_finished + result.orders_cancelled == 150


def test_the_backlog_counts_the_orders_at_stations_unless_told_otherwise():
    assert max(sample.backlog for sample in simulate("dispatch", SMALL, DRAWN).timeline) == 60
    waiting = replace(SMALL, backlog_counts="waiting")
    assert simulate("dispatch", waiting, DRAWN).timeline[-1].backlog > 60


def test_orders_can_arrive_at_a_rate_or_at_their_own_times():
    steady = simulate("dispatch", replace(SMALL, hours=2), at_rate(DRAWN, 100, 0))
    assert steady.orders_per_hour == pytest.approx(100, rel=0.2)
    replayed = simulate("dispatch", CALM, demand("ab", "ab", {"o0": 1000, "o1": 0}))
    assert replayed.timeline[-1].seconds == 1000 + 60 + 6 + 8


def test_a_policy_that_picks_a_unit_twice_is_caught():
    class Doubling(BestMatch):
        def make_visit(self, station_id, take):
            visit = super().make_visit(station_id, take)
            return visit.model_copy(update={"picks": visit.picks * 2})

    with pytest.raises(InvalidPlanError, match="more of 'a' than it needs"):
        list(Shift(CALM, demand("a", "a"), Doubling()).steps())


@pytest.mark.parametrize("name", POLICIES)
def test_a_shift_with_no_set_end_runs_through_its_nights_in_few_steps(name):
    month, steps = 30 * 86_400, []
    given = demand("ab", "ab", {"o0": 0, "o1": month})
    whole = replace(CALM, hours=None, racks_ahead=1)
    result = simulate(name, whole, given, QUICK, steps.append)
    assert (result.orders_finished, result.orders_never_arrived) == (2, 0)
    assert month < result.timeline[-1].seconds < month + 100
    assert len(steps) < 8_000
    assert 64 <= len(result.timeline) <= 128


def test_orders_that_are_still_to_come_at_the_end_are_counted():
    result = simulate("fcfs", CALM, demand("abc", "abc", {"o0": 0, "o1": 4_000, "o2": 5_000}))
    assert (result.orders_finished, result.orders_never_arrived) == (1, 2)


@pytest.mark.parametrize("name", POLICIES)
def test_a_slot_that_is_over_half_full_is_refilled_for_an_order_that_needs_all_of_it(name):
    given = demand(["a", "aaaa"], ["aaaa"], {"o0": 0, "o1": 100})
    assert simulate(name, replace(CALM, hours=None), given, QUICK).orders_finished == 2


def test_a_shift_with_no_set_end_is_given_up_when_nothing_can_be_picked():
    hopeless = replace(CALM, hours=None, short_pick_rate=1)
    result = simulate("dispatch", hopeless, demand("a", "a"))
    assert (result.orders_finished, result.timeline[-1].backlog) == (0, 1)
