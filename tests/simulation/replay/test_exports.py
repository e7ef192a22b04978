from dataclasses import replace

import pytest

from pileon.model import InputError, Line, Order, Rack, Stock
from pileon.simulation.compare import POLICIES, play, simulate
from pileon.simulation.policies.rules import BestMatch
from pileon.simulation.recipe import Recipe
from pileon.simulation.replay.exports import DAY_SECONDS, due_times, replay_demand
from pileon_contracts import VisitCompleted
from tests.simulation.shifts import CALM, QUICK

MONDAY = 20_000 * DAY_SECONDS
WHOLE = replace(CALM, hours=None, bins=1, racks_ahead=1, planning="rolling")
RACKS = [Rack(sku, (Stock(sku, 9),)) for sku in "abc"]


def order(sku, **more):
    return Order(sku, (Line(sku, 1),), **more)


def visits_of(orders, racks=RACKS, scenario=WHOLE, dues=None):
    made = []

    class Watched(BestMatch):
        def tell(self, data, now):
            if isinstance(data, VisitCompleted):
                made.append((data.station_id, data.rack_id))
            super().tell(data, now)

    demand = Recipe(replay_demand(orders, racks, dues=dues)).demand(scenario, QUICK)
    play(scenario, demand, Watched())
    return made


def test_due_times_count_from_the_start_of_the_shift():
    assert due_times({"o": MONDAY + 7_200}, {"o": 0}, MONDAY + 600) == ({"o": 6_600}, [])


def test_a_date_that_would_be_past_on_arrival_means_the_end_of_its_day():
    due, [assumed] = due_times({"o": MONDAY}, {"o": 0}, MONDAY + 3_600)
    assert (due, "end of its day" in assumed) == ({"o": DAY_SECONDS - 3_600}, True)


@pytest.mark.parametrize("start", [None, 0.0])
def test_with_no_date_for_the_start_it_is_a_working_day_before_the_first_due_time(start):
    due, [assumed] = due_times({"o": MONDAY + 61_200}, {}, start)
    assert (due, "at 09:00" in assumed) == ({"o": 8 * 3_600}, True)


@pytest.mark.parametrize("name", POLICIES)
def test_only_the_files_own_due_times_make_orders_late(name):
    hurried = replace(WHOLE, due_seconds=(1, 1))
    demand = replay_demand(map(order, "abc"), RACKS, dues={"a": 5, "b": 9_000})
    result = simulate(name, hurried, demand, QUICK)
    assert (result.orders_finished, result.late_orders) == (3, 1)


def test_the_rule_takes_required_orders_first_and_gives_credit_for_priority():
    orders = [order("a"), order("b", priority=1), order("c", required=True)]
    made = visits_of(orders, dues={"a": 1_000, "b": 1_500, "c": 9_000})
    assert [rack for _, rack in made] == ["c", "b", "a"]


def test_the_rule_keeps_to_the_pins_of_orders_and_racks():
    racks = [replace(RACKS[0], station_id="west"), *RACKS[1:]]
    orders = [order("a"), order("b", station_id="west"), order("c", station_id="s1")]
    made = visits_of(orders, racks, replace(WHOLE, stations=2))
    assert sorted(made) == [("s1", "c"), ("s2", "a"), ("s2", "b")]


def test_pileon_is_given_the_pins_too():
    pinned = Recipe(replay_demand([order(sku, station_id="west") for sku in "abc"], RACKS))
    three = replace(WHOLE, stations=3, racks_ahead=None)
    result = simulate("pileon", three, pinned.demand(three, QUICK), QUICK)
    assert (result.orders_finished, result.timeline[-1].seconds > 60 + 3 * 14) == (3, True)


def test_skilled_orders_go_only_to_the_first_two_stations_and_all_are_picked():
    scenario, orders = replace(WHOLE, stations=3, skilled_share=1), list(map(order, "abc"))
    assert {station for station, _ in visits_of(orders, scenario=scenario)} == {"s1", "s2"}
    demand = Recipe(replay_demand(orders, RACKS)).demand(scenario, QUICK)
    assert simulate("pileon", scenario, demand, QUICK).orders_finished == 3


def test_there_must_be_a_station_for_each_pin():
    with pytest.raises(InputError, match="name 2 stations"):
        visits_of([order("a", station_id="east"), order("b", station_id="west")])
