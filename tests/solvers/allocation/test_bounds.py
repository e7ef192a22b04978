import math
from dataclasses import replace
from random import Random

import pytest

from pileon import allocate
from pileon.generator import generate
from pileon.model import Budget, Line, Order, Problem, Rack, Rules, Station, Status, Stock
from pileon.solvers.allocation.bounds.counting import quick_bounds
from pileon.solvers.allocation.bounds.covering import bound_by_covering
from pileon.solvers.allocation.bounds.optimality import prove
from pileon.solvers.allocation.incumbent import Incumbent
from pileon.solvers.allocation.instance import index
from pileon.solvers.allocation.scoring import Score, Violations
from pileon.solvers.allocation.to_plan import plan_of
from pileon.solvers.engines.effort import Effort
from tests.solvers.allocation.oracle import best_outcome, outcome_of
from tests.solvers.allocation.small_problems import small_problem

BUDGET = Budget(time_limit=math.inf, iterations=30_000_000, workers=1)


def stations(count, capacity):
    return tuple(Station(f"s{number}", 2, capacity, capacity) for number in range(count))


def pretending(problem, rules, violations, racks):
    """An incumbent that has this score, but no proof of anything."""
    incumbent = Incumbent(index(problem, rules))
    incumbent.score = Score(Violations(*violations), racks, 0)
    return incumbent


def contested_problem(seed):
    """Thin stock of few SKUs, so that orders compete for it."""
    random, skus = Random(seed), "ABCDEFG"

    def rows(kind, sizes, most):
        return tuple(kind(s, random.randint(1, most)) for s in random.sample(skus, sizes))

    orders = tuple(Order(f"o{n}", rows(Line, random.choice((1, 1, 2)), 2)) for n in range(10))
    racks = tuple(Rack(f"r{n}", rows(Stock, 3, 3)) for n in range(10))
    sizes = random.choice(((3, 3), (4, 4), (3, 3, 3), (4, 3, 2), (5, 5), (2, 2, 2, 2)))
    return Problem(orders, racks, tuple(Station(f"s{n}", 2, c, c) for n, c in enumerate(sizes)))


@pytest.mark.parametrize("seed", range(200, 242))
def test_the_prover_alone_reaches_the_optimum_from_the_empty_plan(seed):
    problem, rules = small_problem(seed)
    rules = replace(rules, strict=False)
    incumbent, best = Incumbent(index(problem, rules)), best_outcome(problem, rules)
    prove(incumbent, BUDGET.start(), BUDGET)
    plan = plan_of(incumbent, incumbent.best)
    assert plan.status is Status.OPTIMAL
    assert outcome_of(problem, plan)[:2] == (best.violations, plan.lower_bound) == best[:2]


@pytest.mark.parametrize("seed", range(12))
def test_no_bound_passes_the_optimum_when_orders_compete_for_stock(seed):
    problem, rules = contested_problem(seed), Rules(share_racks=seed % 4 == 0)
    plan = allocate(problem, method="exact", rules=rules, budget=BUDGET)
    assert plan.status is Status.OPTIMAL
    counted = pretending(problem, rules, Violations(orders=plan.shortfall.orders), 99)
    quick_bounds(counted)
    assert counted.least_racks <= plan.racks_used


def test_counting_proves_that_short_stock_leaves_orders_out():
    orders = tuple(Order(f"o{n}", (Line("A", n),)) for n in (1, 2, 3))
    problem = Problem(orders, (Rack("r", (Stock("A", 4),)),), stations(1, 3))
    incumbent = Incumbent(index(problem, Rules()))
    quick_bounds(incumbent)
    assert incumbent.least_violations == Violations(orders=1)


def test_an_iteration_limit_makes_the_prover_repeatable():
    problem = replace(generate(orders=20, skus=200, racks=30, seed=1), stations=stations(3, 6))
    budget, found = replace(BUDGET, iterations=3_000_000), []
    for _ in range(2):
        incumbent = Incumbent(index(problem, Rules()))
        prove(incumbent, budget.start(), budget)
        found.append(plan_of(incumbent, incumbent.best))
    assert found[0] == found[1]
    assert found[0].lower_bound > 3


def test_a_small_iteration_limit_starts_no_solver():
    incumbent = Incumbent(index(contested_problem(0), Rules()))
    budget = replace(BUDGET, iterations=10_000)
    prove(incumbent, budget.start(), budget)
    assert incumbent.score.racks == 0


def test_the_covering_bound_never_passes_brute_force():
    tight = 0
    for seed in range(70):
        problem, rules = small_problem(seed)
        rules = replace(rules, strict=False)
        best = best_outcome(problem, rules)
        incumbent = pretending(problem, rules, best.violations, 99)
        incumbent.bound_violations(Violations(*best.violations))
        if incumbent.instance.orders:
            bound_by_covering(incumbent, Effort.of(BUDGET, BUDGET.start()))
        assert incumbent.least_racks <= best.racks
        tight += incumbent.least_racks == best.racks > 1
    assert tight > 2


def test_covering_sees_more_than_counting():
    problem = replace(generate(orders=200, skus=1_000, racks=500), stations=stations(5, 40))
    incumbent = pretending(problem, Rules(), Violations(), 99)
    quick_bounds(incumbent)
    counted = incumbent.least_racks
    bound_by_covering(incumbent, Effort.of(BUDGET, BUDGET.start()))
    assert incumbent.least_racks > 1.2 * counted
