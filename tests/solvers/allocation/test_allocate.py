"""What a caller of `allocate` can count on, whatever the search does."""

import math
from dataclasses import replace
from datetime import UTC, datetime
from threading import Event

import pytest

from pileon import allocate
from pileon.model import Budget, InputError, Problem, Rack, Reason, Rules, Station, Status, Stock
from tests.builders import order, rack, wave

STEADY = Budget(time_limit=math.inf, iterations=30_000, workers=1)
INSTANT = Budget(time_limit=0)


def timeless(plan):
    return replace(plan, solve_seconds=0)


def test_a_seed_and_an_iteration_limit_settle_the_plan():
    plans = [timeless(allocate(wave(), budget=replace(STEADY, seed=seed))) for seed in (1, 1, 2)]
    assert plans[0] == plans[1] != plans[2]


def test_the_search_improves_on_the_greedy_start():
    assert allocate(wave(), budget=STEADY).racks_used < allocate(wave(), budget=INSTANT).racks_used


def test_a_stopped_solve_returns_its_best_so_far():
    stop, seen = Event(), []

    def on_progress(progress):
        seen.append(progress.best)
        if len(seen) > 1 and seen[-1] < seen[-2]:
            stop.set()

    budget = Budget(time_limit=math.inf, iterations=10**15, stop=stop, on_progress=on_progress)
    plan = allocate(wave(orders=120, capacity=40), budget=budget)
    assert plan.status is Status.FEASIBLE
    assert plan.racks_used <= seen[-1] < max(seen)


def test_a_proof_ends_the_solve_however_long_it_may_take():
    problem = Problem([order("o", A=2)], [rack("r1", A=1), rack("r2", A=2)], [Station("s", 1)])
    plan = allocate(problem, budget=Budget(time_limit=math.inf, iterations=10**15))
    assert (plan.status, plan.stations[0].racks) == (Status.OPTIMAL, ("r2",))


def test_the_greedy_start_gathers_an_order_from_several_faces():
    two_faces = Rack("r3", (Stock("C", 1, "front"), Stock("C", 1, "back")))
    racks = [rack("r0", "front", C=1, E=14), rack("r2", "back", E=11), two_faces]
    problem = Problem([order("o", E=4, C=3)], racks, [Station("s", 1, 4, 4)])
    assert allocate(problem, budget=INSTANT).stations[0].orders == ("o",)


def test_of_equal_orders_the_urgent_are_taken():
    due = datetime(2026, 1, 5, tzinfo=UTC)
    orders = [order("a", A=1), replace(order("b", A=1), due_at=due)]
    orders += [order("c", A=1), replace(order("d", A=1), priority=1)]
    plan = allocate(Problem(orders, [rack("r", A=4)], [Station("s", 1, 2, 2)]), budget=STEADY)
    assert plan.stations[0].orders == ("b", "d")


@pytest.mark.parametrize(
    ("left", "stations", "reason"),
    [
        (order("x"), [Station("s", 1)], Reason.NO_UNITS),
        (order("x", B=3), [Station("s", 1)], Reason.OUT_OF_STOCK),
        (order("x", B=2), [Station("s", 1, max_units=1)], Reason.TOO_LARGE),
        (order("x", A=1), [Station("s", 1)], Reason.STOCK_TAKEN),
        (order("x", B=1), [Station("s", 1, 1, 1)], Reason.STATIONS_FULL),
        (order("x", B=1), [Station("s", 1, 1, 2)], Reason.NOT_SELECTED),
        (order("x", C=1), [Station("s", 1, 1, 1), Station("t", 1, 1, 1)], Reason.RACKS_UNAVAILABLE),
    ],
)
def test_an_order_left_out_is_given_the_true_reason(left, stations, reason):
    first = replace(order("first", A=1), station_id="s")
    problem = Problem([first, left], [rack("r1", A=1, C=1), rack("r2", B=2)], stations)
    plan = allocate(problem, budget=STEADY)
    assert [(each.order_id, each.reason) for each in plan.unassigned] == [("x", reason)]


def test_strict_names_the_required_order_that_cannot_be_filled():
    problem = Problem(
        [replace(order("o", A=2), required=True)], [rack("r", A=1)], [Station("s", 1)]
    )
    plan = allocate(problem, rules=Rules(strict=True))
    assert plan.status is Status.INFEASIBLE
    assert plan.detail == "required order 'o' cannot be filled: needs 2 of A; 1 free"


@pytest.mark.parametrize(
    ("stations", "options", "message"),
    [
        ([], {}, "no stations"),
        ([Station("s", 1)], {"method": "best"}, "unknown allocation method 'best'"),
        ([Station("s", 1)], {"tau": 0}, "tau must be"),
    ],
)
def test_bad_arguments_are_named(stations, options, message):
    with pytest.raises(InputError, match=message):
        allocate(Problem([], [], stations), **options)
