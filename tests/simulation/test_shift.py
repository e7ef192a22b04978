from collections import Counter
from dataclasses import replace
from itertools import islice

import pytest

from pileon.model import InputError, InvalidPlanError, Line, Order, Rack, Stock
from pileon.scheduling.settings import PlanningSettings
from pileon.simulation.compare import CONTROLS, simulate
from pileon.simulation.demo import Recorded
from pileon.simulation.policies.pileon import ServicesInMemory
from pileon.simulation.policies.rules import BestMatch
from pileon.simulation.scenario import Scenario
from pileon.simulation.warehouse.demand import at_rate, draw_demand, replay_demand
from pileon.simulation.warehouse.floor import Shift

QUICK = PlanningSettings(allocation_iterations=100)
CALM = Scenario(stations=1, bins=2, short_pick_rate=0, cancel_rate=0)
SMALL = Scenario(hours=0.5, stations=2, bins=4, backlog=60)
DRAWN = draw_demand(racks=60, skus=300, skew=0, seed=1)


def demand(orders, racks, arrivals=None):
    """Each letter is one unit of that SKU."""
    return replay_demand(
        (Order(f"o{n}", tuple(Line(sku, 1) for sku in skus)) for n, skus in enumerate(orders)),
        (Rack(f"r{n}", tuple(Stock(sku, 1) for sku in skus)) for n, skus in enumerate(racks)),
        arrivals,
    )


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


def test_dispatch_takes_the_order_that_matches_its_rack_and_fcfs_the_oldest():
    given, one_bin = demand("abcd", ["ac", "bd"]), replace(CALM, bins=1)
    assert [simulate(name, one_bin, given).visits for name in ("dispatch", "fcfs")] == [2, 4]


@pytest.mark.parametrize("name", CONTROLS)
def test_an_order_waits_for_its_slot_to_be_refilled(name):
    result = simulate(name, CALM, demand("aa", "a"), QUICK)
    assert result.orders_finished == 2
    assert 600 < result.longest_wait_seconds < 700


@pytest.mark.parametrize("name", CONTROLS)
def test_every_order_ends_picked_or_cancelled_however_much_goes_wrong(name):
    given = replace(DRAWN, orders=lambda: islice(DRAWN.orders(), 150))
    result = simulate(
        name, replace(SMALL, hours=9, short_pick_rate=0.1, cancel_rate=0.2), given, QUICK
    )
    assert result.short_picks > 10 < result.orders_cancelled
    assert result.orders_finished + result.orders_cancelled == 150


def test_a_seed_gives_the_same_shift_again_and_pileon_needs_the_fewest_visits():
    ours, usual, naive = (simulate(name, SMALL, DRAWN, QUICK) for name in CONTROLS)
    assert ours == simulate("pileon", SMALL, DRAWN, QUICK)
    assert ours.visits_per_order < usual.visits_per_order < naive.visits_per_order


def test_the_longest_wait_follows_the_age_setting():
    unhurried = replace(SMALL, hours=1, backlog=40, due_seconds=(1e6, 1e6))
    for age in (600, 1200):
        policy = replace(QUICK, max_age_seconds=age, units_per_bin=4)
        assert simulate("pileon", unhurried, DRAWN, policy).longest_wait_seconds < age + 400
    idle = replace(QUICK, max_age_seconds=1e6, units_per_bin=4)
    assert simulate("pileon", unhurried, DRAWN, idle).longest_wait_seconds > 1200 + 400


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


def test_skew_concentrates_demand_and_every_line_can_be_filled():
    skewed = draw_demand(racks=40, skus=1000, skew=1, seed=0)
    lines = [line for order in islice(skewed.orders(), 3_000) for line in order.lines]
    assert sum(int(line.sku[3:]) <= 200 for line in lines) / len(lines) == pytest.approx(
        0.78, abs=0.03
    )
    supply = Counter({row.sku: row.quantity for rack in skewed.racks for row in rack.stock})
    assert all(line.quantity <= supply[line.sku] for line in lines)


def test_orders_that_full_racks_cannot_fill_are_left_out_of_a_replay():
    assert demand(["a", "aa", "z"], "a").unfillable == 2
    with pytest.raises(InputError, match="none of the 1 orders"):
        demand("z", "a")


@pytest.mark.parametrize(("waiting", "load"), [(25, 12), (64, 16), (200, 24)])
def test_a_load_is_a_quarter_of_a_small_backlog_but_at_least_half_the_usual(waiting, load):
    skus = [chr(0x100 + n) for n in range(waiting)]
    stations = Recorded("site", ServicesInMemory(replace(QUICK, units_per_bin=12)))
    list(Shift(replace(CALM, hours=0.005), demand(skus, skus), stations).steps())
    assert len(stations.sequences[0].visits) == load


def test_a_busy_station_leaves_most_of_a_shallow_backlog_to_choose_from_later():
    skus = [chr(0x100 + n) for n in range(60)]
    stations = Recorded("site", ServicesInMemory(replace(QUICK, units_per_bin=12)))
    list(Shift(replace(CALM, stations=4, hours=0.05), demand(skus, skus), stations).steps())
    *first_loads, refill = (len(sequence.visits) for sequence in stations.sequences[:5])
    assert (60 - sum(first_loads), refill) == (20, 5)
