"""Every method, on small problems that mix all the options, against trying every allocation."""

import math
from functools import cache

import pytest

from pileon import allocate
from pileon.model import Budget, Status, check
from tests.solvers.allocation.oracle import best_outcome, outcome_of
from tests.solvers.allocation.small_problems import scaled, small_problem

BUDGET = Budget(time_limit=math.inf, iterations=300_000, workers=1)
TO_A_BILLION = 125_000_000
"""The largest number of units in a small problem is 8."""


@cache
def case(seed):
    problem, rules = small_problem(seed)
    return problem, rules, best_outcome(problem, rules)


def assert_honest(problem, plan, best):
    if not plan.status.solved:
        assert plan.rules.strict
        assert best is None or plan.status is Status.UNKNOWN
        return
    check(problem, plan)
    found = outcome_of(problem, plan)
    assert best is not None
    assert found >= best
    assert plan.lower_bound <= plan.racks_used
    if found.violations == best.violations:
        assert plan.lower_bound <= best.racks
    if plan.status is Status.OPTIMAL:
        assert (found.violations, found.racks) == (best.violations, best.racks)


def assert_best(problem, plan, best):
    assert plan.status is (Status.INFEASIBLE if best is None else Status.OPTIMAL)
    if best is not None:
        check(problem, plan)
        assert outcome_of(problem, plan) == best
        assert plan.lower_bound == best.racks


@pytest.mark.parametrize("method", ["exact", "auto"])
@pytest.mark.parametrize("seed", range(120))
def test_exact_methods_find_the_optimum_or_prove_that_there_is_none(method, seed):
    problem, rules, best = case(seed)
    assert_best(problem, allocate(problem, method=method, rules=rules, budget=BUDGET), best)


@pytest.mark.parametrize("seed", range(21))
def test_quantities_of_a_billion_change_nothing(seed):
    problem, rules, best = case(seed)
    problem = scaled(problem, TO_A_BILLION)
    if best is not None:
        best = best._replace(
            violations=best.violations._replace(units=best.violations.units * TO_A_BILLION)
        )
    assert_best(problem, allocate(problem, method="exact", rules=rules, budget=BUDGET), best)
    assert_honest(problem, allocate(problem, method="pio", rules=rules, budget=BUDGET), best)


@pytest.mark.parametrize("method", ["spb", "pio", "portfolio"])
@pytest.mark.parametrize("seed", range(35))
def test_no_method_claims_more_than_is_true(method, seed):
    problem, rules, best = case(seed)
    plan = allocate(problem, method=method, rules=rules, budget=BUDGET, tau=1 + seed % 2)
    assert_honest(problem, plan, best)
    # Recovery ends with every station reopened, so the heuristics strand nothing.
    assert plan.status.solved == (best is not None)
    assert best is None or outcome_of(problem, plan).violations == best.violations


@pytest.mark.parametrize("seed", range(120))
def test_the_bounds_of_an_instant_solve_hold(seed):
    problem, rules, best = case(seed)
    assert_honest(problem, allocate(problem, rules=rules, budget=Budget(time_limit=0)), best)
