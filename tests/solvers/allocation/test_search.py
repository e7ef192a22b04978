"""The compiled search on its own, with no prover to cover for it."""

import math
from dataclasses import replace

import numpy as np
import pytest

from pileon.model import Budget, check
from pileon.solvers.allocation import AllocationParams, auto, weights
from pileon.solvers.allocation.incumbent import Incumbent
from pileon.solvers.allocation.instance import NOWHERE, index
from pileon.solvers.allocation.layout import Layout
from pileon.solvers.allocation.search.loop import advance
from pileon.solvers.allocation.to_plan import plan_of
from pileon.solvers.allocation.worker import Worker
from pileon.solvers.engines.random import generator
from tests.solvers.allocation.oracle import best_outcome, outcome_of
from tests.solvers.allocation.small_problems import small_problem

BUDGET = Budget(time_limit=math.inf, iterations=150_000, workers=1)


def searched(problem, rules):
    instance = index(problem, rules)
    incumbent = Incumbent(instance)
    if instance.orders:
        layout = Layout(instance)
        auto.greedy(layout, incumbent, BUDGET.start(), 0, AllocationParams())
        worker = Worker(layout, incumbent, BUDGET, AllocationParams())
        worker.search(BUDGET.start())
        worker.fill(BUDGET.start())
    return plan_of(incumbent, incumbent.best)


@pytest.mark.parametrize("seed", range(120))
def test_the_search_alone_finds_the_optimum_of_a_small_problem(seed):
    problem, rules = small_problem(seed)
    rules = replace(rules, strict=False)
    best, plan = best_outcome(problem, rules), searched(problem, rules)
    check(problem, plan)
    found = outcome_of(problem, plan)
    assert (found.violations, found.racks) == (best.violations, best.racks)


def recounted_balance(search, copies):
    supply, demand = np.zeros((2, *search.balance.shape), np.int64)
    for pair, station in enumerate(search.pairs["station"]):
        if station != NOWHERE:
            mine = search.rows["face"] == pair // copies
            np.add.at(
                supply[:, station], search.rows["sku"][mine], search.share[pair % copies][mine]
            )
    for line in search.lines:
        if (station := search.orders["station"][line["order"]]) != NOWHERE:
            demand[line["sku"], station] += line["quantity"]
    return supply, demand


@pytest.mark.parametrize("sequenced", [False, True])
def test_running_totals_equal_a_recount_after_any_moves(sequenced):
    for seed in range(60):
        instance = index(*small_problem(seed))
        if not instance.orders:
            continue
        layout = Layout(instance)
        search = layout.empty_search(
            weights.fewer_violations(instance, 1.0), generator(seed), sequenced=sequenced
        )
        search.best[0] = (99, 99, 99, 99, 3, 99)
        for _ in range(5):
            advance(search, 20, 1, 0, 2.0)
            supply, demand = recounted_balance(search, layout.copies)
            assert (search.balance["supply"] == supply).all()
            assert (search.balance["demand"] == demand).all()
            assert (demand <= supply).all()
            assert (search.share.sum(axis=0) == search.rows["quantity"]).all()
            assert search.tally[0]["pairs"] == (search.pairs["station"] != NOWHERE).sum()
