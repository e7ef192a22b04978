import math
import random
from dataclasses import replace

import pytest

from pileon import Budget, Line, Order, Problem, Rack, Rules, Station, Stock, check, generate, plan
from pileon.model.work import imbalance_of, working_seconds

BUDGET = Budget(iterations=500, workers=1, time_limit=math.inf)


def stations(count, **limits):
    return tuple(Station(f"s{n + 1}", 3, **limits) for n in range(count))


def on_one_rack(*sizes, count=2, **limits):
    orders = (Order(f"o{n}", (Line("A", units),)) for n, units in enumerate(sizes))
    return Problem(tuple(orders), (Rack("r", (Stock("A", 999),)),), stations(count, **limits))


def balanced(problem, **rules):
    found = plan(problem, balance=True, budget=BUDGET, rules=Rules(**rules))
    check(problem, found)
    return found


def test_working_time_is_six_seconds_a_visit_and_eight_a_unit():
    found = plan(on_one_rack(2, 3), budget=BUDGET)
    assert sorted(map(working_seconds, found.stations)) == [0, 46]
    assert imbalance_of(found).mean_seconds == 23


def test_a_rack_is_shared_only_where_it_must_be():
    problem = on_one_rack(5, 4, 3, 2)
    shared = balanced(problem)
    assert [working_seconds(part) for part in shared.stations] == [62, 62]
    assert shared.rules.share_racks
    racks = (*problem.racks, replace(problem.racks[0], rack_id="other"))
    assert not balanced(replace(problem, racks=racks)).rules.share_racks


def test_an_order_that_is_too_large_has_a_station_and_the_rest_are_even():
    found = balanced(on_one_rack(2, 2, 90, 2, 2, count=3))
    assert sorted(map(working_seconds, found.stations)) == [38, 38, 726]
    assert (imbalance_of(found).order_id, imbalance_of(found).is_one_orders) == ("o2", True)


def test_visits_count_as_work_too():
    """Equal units would give one station all the orders that need a rack each."""
    racks = [Rack(f"r{n}", (Stock(f"k{n}", 1),)) for n in range(12)]
    orders = [Order(f"far{n}", (Line(f"k{n}", 1),)) for n in range(12)]
    near = on_one_rack(*[1] * 12)
    problem = replace(near, orders=(*near.orders, *orders), racks=(*near.racks, *racks))
    times = [working_seconds(part) for part in balanced(problem).stations]
    assert max(times) <= 1.06 * sum(times) / 2


@pytest.mark.parametrize("seed", range(4))
def test_drawn_problems_are_even_and_lose_no_order(seed):
    problem = replace(generate(orders=60, skus=40, racks=30, seed=seed), stations=stations(4))
    found = balanced(problem)
    assert imbalance_of(found) is None
    assert len(found.unassigned) == len(plan(problem, budget=BUDGET).unassigned)


@pytest.mark.parametrize("seed", range(25))
def test_limits_pins_and_short_stock_still_hold(seed):
    draw = random.Random(seed)
    pin = lambda: draw.choice([None] * 6 + ["s1", "s2"])  # noqa: E731
    rows = lambda kind, most: [kind(sku, draw.randint(1, most)) for sku in draw.sample("ABCD", 2)]  # noqa: E731
    limits = draw.choice([{}, {"max_orders": 2}, {"min_orders": 2}, {"max_units": 12}])
    problem = Problem(
        [Order(f"o{n}", rows(Line, 5), station_id=pin()) for n in range(draw.randint(0, 9))],
        [Rack(f"r{n}", rows(Stock, 12), pin()) for n in range(5)],
        stations(3, **limits),
    )
    found, plain = balanced(problem), plan(problem, budget=BUDGET)
    assert found.shortfall.required_orders <= plain.shortfall.required_orders
    assert found.lower_bound <= found.racks_used
    if not limits:
        assert len(found.unassigned) <= len(plain.unassigned)


def test_strict_minimums_that_cannot_be_met_give_no_plan():
    problem = on_one_rack(1, 1, min_orders=2)
    assert not plan(problem, balance=True, budget=BUDGET, rules=Rules(strict=True)).status.solved
