"""Allocation and sequencing together."""

import math
from dataclasses import replace

import pytest

from pileon import Budget, InputError, Problem, Station, Status, allocate, check, plan, sequence
from pileon.model.checker import assignment_of
from tests.builders import order, rack, wave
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
