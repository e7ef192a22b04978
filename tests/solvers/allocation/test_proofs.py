import math
from collections import Counter
from dataclasses import replace
from itertools import combinations
from random import Random

import pytest

from pileon.generator import generate
from pileon.model import Budget, Line, Order, Problem, Rack, Rules, Station, Status, Stock
from pileon.solvers.allocation import allocate
from pileon.solvers.allocation.incumbent import Incumbent
from pileon.solvers.allocation.instance import index
from pileon.solvers.allocation.proofs import loads, prove, quick_bounds
from pileon.solvers.allocation.proofs.catalogue import catalogue_of
from pileon.solvers.allocation.proofs.covering import bound_by_covering
from pileon.solvers.allocation.proofs.small_sets import bound_by_small_sets
from pileon.solvers.allocation.scoring import Misses, Score
from pileon.solvers.allocation.to_plan import plan_of
from pileon.solvers.engines.effort import Effort
from tests.solvers.allocation.oracle import best_outcome, outcome_of
from tests.solvers.allocation.small_problems import small_problem

BUDGET = Budget(time_limit=math.inf, iterations=30_000_000, workers=1)


def stations(count, capacity):
    return tuple(Station(f"s{number}", 2, capacity, capacity) for number in range(count))


def pretending(problem, rules, misses, racks):
    """An incumbent that has this score, but no proof of anything."""
    incumbent = Incumbent(index(problem, rules))
    incumbent.score = Score(Misses(*misses), racks, 0)
    return incumbent


def bound_of_loads(problem, rules, racks, *, branch=False):
    incumbent = pretending(problem, rules, Misses(), racks)
    loads.bound_by_loads(incumbent, Effort.of(BUDGET, BUDGET.start()), branch=branch)
    return incumbent.least_racks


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
    assert outcome_of(problem, plan)[:2] == (best.misses, plan.lower_bound) == best[:2]


@pytest.mark.parametrize("seed", range(12))
def test_no_bound_passes_the_optimum_when_orders_compete_for_stock(seed, monkeypatch):
    problem, rules = contested_problem(seed), Rules(share_racks=seed % 4 == 0)
    plan = allocate(problem, method="exact", rules=rules, budget=BUDGET)
    assert plan.status is Status.OPTIMAL
    counted = pretending(problem, rules, Misses(orders=plan.shortfall.orders), 99)
    quick_bounds(counted)
    assert counted.least_racks <= plan.racks_used
    if not plan.shortfall.orders:
        assert plan.racks_used - 1 <= bound_of_loads(problem, rules, 9) <= plan.racks_used
        # With small catalogues, the pooled station has work to do.
        monkeypatch.setattr(loads, "_LARGEST_SET", seed % 3)
        assert bound_of_loads(problem, rules, plan.racks_used + 1, branch=True) <= plan.racks_used


@pytest.mark.parametrize("seed", [22, 28])
def test_branching_closes_a_gap_that_the_linear_program_leaves(seed):
    problem = contested_problem(seed)
    best = allocate(problem, method="exact", budget=BUDGET).racks_used
    assert bound_of_loads(problem, Rules(), best) < best
    assert bound_of_loads(problem, Rules(), best + 1, branch=True) == best


def most_stations_on(problem, size, quota):
    """By brute force, how many stations can each fill `quota` orders from up to `size` racks."""

    def units(rows):
        return Counter(row.sku for row in rows for _ in range(row.quantity))

    needs = {
        frozenset(order.order_id for order in orders): units(x for o in orders for x in o.lines)
        for orders in combinations(problem.orders, quota)
    }
    found = set()
    for racks in (racks for n in range(size) for racks in combinations(problem.racks, n + 1)):
        held = units(row for rack in racks for row in rack.stock)
        ids = {rack.rack_id for rack in racks}
        found |= {orders | ids for orders, needed in needs.items() if needed <= held}
    count, taken = 0, found
    while taken:
        count += 1
        taken = {used | load for used in taken for load in found if used.isdisjoint(load)}
    return count


def most_stations_proved(problem, size, quota, count):
    incumbent, deadline = pretending(problem, Rules(), Misses(), 99), BUDGET.start()
    catalogue = catalogue_of(incumbent.instance, size, quota, 100_000, deadline)
    effort = Effort.of(BUDGET, deadline)
    return count - bound_by_small_sets(incumbent, catalogue, [quota] * count, 0, effort)


def test_small_sets_allow_as_many_stations_as_brute_force_and_seldom_more():
    exact = 0
    for seed in range(60):
        problem, (size, quota) = contested_problem(seed), ((1, 2), (1, 3), (2, 4), (2, 5))[seed % 4]
        most = most_stations_on(problem, size, quota)
        proved = most_stations_proved(problem, size, quota, 5)
        assert proved >= most
        exact += proved == most
    assert exact > 45


def test_sets_of_more_faces_than_there_are_prove_nothing():
    problem = Problem(
        (Order("o", (Line("A", 1),)),), (Rack("r", (Stock("A", 1),)),), stations(1, 1)
    )
    assert most_stations_proved(problem, 2, 1, 1) == 1


def test_loads_see_what_pooling_the_stations_hides():
    # The large rack could fill both stations, but it can go to only one.
    orders = tuple(Order(sku, (Line(sku, 1),)) for sku in "ABCD")
    racks = [Rack(sku, (Stock(sku, 1),)) for sku in "ABCD"]
    racks.append(Rack("large", tuple(Stock(sku, 1) for sku in "ABCD")))
    problem = Problem(orders, tuple(racks), stations(2, 2))
    assert bound_of_loads(problem, Rules(), 4) == 3
    assert bound_of_loads(problem, Rules(share_racks=True), 4) == 2


def test_counting_proves_that_short_stock_leaves_orders_out():
    orders = tuple(Order(f"o{n}", (Line("A", n),)) for n in (1, 2, 3))
    problem = Problem(orders, (Rack("r", (Stock("A", 4),)),), stations(1, 3))
    incumbent = Incumbent(index(problem, Rules()))
    quick_bounds(incumbent)
    assert incumbent.least_misses == Misses(orders=1)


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
        incumbent = pretending(problem, rules, best.misses, 99)
        incumbent.bound_misses(Misses(*best.misses))
        if incumbent.instance.orders:
            bound_by_covering(incumbent, Effort.of(BUDGET, BUDGET.start()))
        assert incumbent.least_racks <= best.racks
        tight += incumbent.least_racks == best.racks > 1
    assert tight > 2


def test_covering_sees_more_than_counting():
    problem = replace(generate(orders=200, skus=1_000, racks=500), stations=stations(5, 40))
    incumbent = pretending(problem, Rules(), Misses(), 99)
    quick_bounds(incumbent)
    counted = incumbent.least_racks
    bound_by_covering(incumbent, Effort.of(BUDGET, BUDGET.start()))
    assert incumbent.least_racks > 1.2 * counted
