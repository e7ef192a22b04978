"""Allocation and sequencing together."""

import math
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from random import Random

import pytest

from pileon import (
    Budget,
    InputError,
    Problem,
    Rack,
    Rules,
    Station,
    Status,
    allocate,
    check,
    plan,
    plan_report,
    sequence,
)
from pileon.batch.spare_stock import with_spare_stock
from pileon.cli.output.summary import summary
from pileon.files import problem_to_json
from pileon.model.checker import assignment_of, count_racks
from tests.builders import order, rack, wave
from tests.cli.commands import QUICK, pileon
from tests.solvers.allocation.oracle import best_outcome, outcome_of
from tests.solvers.allocation.small_problems import small_problem

STEADY = Budget(time_limit=math.inf, iterations=150_000, workers=1)

TRIANGLE = Problem(
    [order("ab", A=1, B=1), order("bc", B=1, C=1), order("ca", C=1, A=1)],
    [rack("a", A=2), rack("b", B=2), rack("c", C=2)],
    [Station("s", 1)],
)
"""With one bin, the orders take a walk round the three racks and back to the first."""


def visits_when_planned_apart(problem):
    orders = {each.order_id: each for each in problem.orders}
    racks = {each.rack_id: each for each in problem.racks}
    parts = allocate(problem, budget=STEADY).stations
    return sum(len(sequence(assignment_of(p, orders, racks), budget=STEADY).visits) for p in parts)


def test_few_bins_steer_the_allocation():
    problem = wave(orders=120, capacity=40, bins=2)
    assert plan(problem, budget=STEADY).rack_visits < visits_when_planned_apart(problem)


def test_a_seed_and_an_iteration_limit_settle_the_plan():
    budget = replace(STEADY, iterations=30_000)
    first, second = (replace(plan(wave(bins=2), budget=budget), solve_seconds=0) for _ in range(2))
    assert first == second


@pytest.mark.parametrize("seed", range(60))
def test_a_plan_violations_no_more_than_it_must_and_claims_no_more_than_is_true(seed):
    problem, rules = small_problem(seed)
    problem = replace(problem, stations=[replace(s, bins=1 + seed % 2) for s in problem.stations])
    best, found = best_outcome(problem, rules), plan(problem, rules=rules, budget=STEADY)
    if best is None:
        assert found.status is Status.INFEASIBLE
        return
    check(problem, found)
    assert outcome_of(problem, found).violations == best.violations
    assert found.lower_bound <= best.racks <= found.racks_used <= found.rack_visits
    assert found.status is Status.FEASIBLE or found.racks_used == best.racks
    for part in found.stations:
        assert set(part.racks) == {visit.rack_id for visit in part.visits}


def test_revisits_are_added_where_the_bins_force_them():
    found = plan(TRIANGLE, budget=STEADY)
    assert (found.racks_used, found.rack_visits) == (3, 4)
    assert "gap" not in " ".join(summary(found, saved=True))


def test_a_revisit_limit_that_cannot_be_kept_names_the_station():
    found = plan(TRIANGLE, budget=STEADY, max_revisits=0)
    assert found.status is Status.INFEASIBLE
    assert found.detail.startswith("station 's': ")


def test_an_allocation_that_cannot_be_sequenced_proves_nothing_of_the_wave():
    whole_orders = [rack("ab", A=1, B=1), rack("bc", B=1, C=1), rack("ca", C=1, A=1)]
    problem = replace(TRIANGLE, racks=[*TRIANGLE.racks, *whole_orders])
    assert plan(problem, budget=STEADY, max_revisits=0).rack_visits == 3
    pinned = [replace(each, station_id="t") for each in whole_orders]
    stations = [Station("s", 1, 3, 3), Station("t", 1, 0, 3)]
    problem = Problem(TRIANGLE.orders, [*TRIANGLE.racks, *pinned], stations)
    found = plan(problem, budget=STEADY, max_revisits=0)
    assert found.status is Status.UNKNOWN
    assert found.detail.startswith("station 's', in the allocation found: no sequence")


def test_there_is_a_plan_even_with_no_time():
    found = plan(wave(bins=1), budget=Budget(time_limit=0))
    check(wave(bins=1), found)
    assert sum(len(part.orders) for part in found.stations) > 50


def test_the_papers_methods_can_be_chained():
    problem = replace(TRIANGLE, stations=[Station("s", 2)])
    found = plan(problem, method="spb", sequencing_method="prsf", budget=STEADY)
    assert found.rack_visits == 3


def test_a_bad_sequencing_method_is_refused_before_any_solving():
    with pytest.raises(InputError, match="unknown sequencing method"):
        plan(wave(), sequencing_method="best", budget=replace(STEADY, iterations=10**15))


def long_orders(stations=1, orders=30):
    random, skus = Random(1), [f"k{n}" for n in range(120)]
    rows = [{} for _ in range(60)]
    for sku in skus:
        for stock in random.sample(rows, 3):
            stock[sku] = 4
    return Problem(
        [order(f"o{n}", **dict.fromkeys(random.sample(skus, 8), 1)) for n in range(orders)],
        [rack(f"r{n}", **stock) for n, stock in enumerate(rows)],
        [Station(f"s{n}", 2) for n in range(stations)],
    )


def test_with_many_revisits_more_racks_are_used_to_save_visits():
    problem = long_orders()
    found = plan(problem, budget=STEADY)
    assert found.racks_used > allocate(problem, budget=STEADY).racks_used
    assert found.rack_visits < 0.95 * visits_when_planned_apart(problem)


@pytest.mark.parametrize("one_face", [False, True])
@pytest.mark.parametrize("share_racks", [False, True])
def test_spare_stock_keeps_to_the_rules(share_racks, one_face):
    problem, rules = long_orders(2, 16), Rules(share_racks=share_racks, one_face=one_face)
    racks = [
        Rack(
            each.rack_id,
            [replace(row, face="AAAB"[n % 4]) for n, row in enumerate(each.stock)],
            "s1" if number % 5 == 0 else None,
        )
        for number, each in enumerate(problem.racks)
    ]
    problem = replace(problem, racks=racks)
    draft = plan(problem, method="spb", rules=rules, budget=Budget(time_limit=0))
    wider = with_spare_stock(problem, draft)
    racks_used = count_racks([part.reserved for part in wider.stations], rules)
    assert racks_used > draft.racks_used
    check(problem, replace(wider, racks_used=racks_used))


def test_a_gap_in_racks_is_not_given_as_that_of_a_plan_with_revisits():
    found = plan(long_orders(), budget=replace(STEADY, iterations=5_000))
    racks, visits = (
        next(line for line in summary(found, saved=True) if name in line)
        for name in ("Racks", "Visits")
    )
    assert "gap" not in racks
    assert f"gap {1 - found.lower_bound / found.rack_visits:.1%}" in visits
    assert f"at least {found.lower_bound} visits needed" in plan_report(found)


ONE_RACK_FOR_TWO = Problem(
    [replace(order(name, A=1), station_id=name) for name in "st"],
    [rack("r", A=2)],
    [Station(name, 1) for name in "st"],
)


@pytest.mark.parametrize("solve", [plan, allocate])
def test_racks_are_shared_where_that_is_the_only_way_to_place_every_order(solve):
    found = solve(ONE_RACK_FOR_TWO, budget=STEADY)
    assert (found.unassigned, found.rules.share_racks) == ((), True)
    limited = replace(ONE_RACK_FOR_TWO, stations=[Station(name, 1, 1, 1) for name in "st"])
    short = replace(ONE_RACK_FOR_TWO, racks=[rack("r", A=1)])
    for problem, rules in (ONE_RACK_FOR_TWO, Rules()), (limited, None), (short, None):
        found = solve(problem, rules=rules, budget=STEADY)
        assert (len(found.unassigned), found.rules.share_racks) == (1, False)


def test_the_command_says_that_it_shared_racks_and_can_be_told_not_to(tmp_path):
    problem, saved = tmp_path / "problem.json", tmp_path / "plan.json"
    problem.write_text(problem_to_json(ONE_RACK_FOR_TWO))
    assert "no other way was found" in pileon("plan", problem, *QUICK, "-o", saved).output
    pileon("check", problem, saved)
    pileon("check", problem, saved, "--no-share-racks", status=1)
    for more in (), ("--balance",):
        assert "1 of 2" in pileon("plan", problem, *QUICK, "--no-share-racks", *more).output
    pileon("plan", problem, "--no-share-racks", "--share-racks", status=2)


@pytest.mark.parametrize("units", [10**6, 10**9 // 200])
def test_due_times_and_millions_of_units_overflow_no_model(units):
    random, start = Random(0), datetime(2030, 1, 1, tzinfo=UTC)
    orders = [
        replace(
            order(f"o{n}", **dict.fromkeys(random.sample("ABCDEFGHIJKL", 2), units)),
            due_at=start + timedelta(seconds=n),
        )
        for n in range(200)
    ]
    racks = [
        rack(f"r{n}", **dict.fromkeys(random.sample("ABCDEFGHIJKL", 4), 10 * units))
        for n in range(30)
    ]
    problem = Problem(orders, racks, [Station("s", 100)])
    found = plan(problem, budget=replace(STEADY, iterations=2_000))
    assert len(found.stations[0].orders) > 150
