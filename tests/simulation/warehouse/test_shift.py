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
    assert result.station_idle_share == pytest.approx(60 / 90)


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


def test_the_backlog_can_count_the_orders_at_stations():
    counted = simulate("dispatch", replace(SMALL, backlog_counts="unfinished"), DRAWN)
    assert max(sample.backlog for sample in counted.timeline) == 60
    assert simulate("dispatch", SMALL, DRAWN).timeline[-1].backlog > 60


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
