"""The compiled search on its own, with no prover to cover for it."""

import math
import random
from dataclasses import replace
from threading import Event

import numpy as np
import pytest

from pileon.allocation import aims, allocate, greedy
from pileon.allocation.instance import NOWHERE, index
from pileon.allocation.layout import Layout
from pileon.allocation.search.loop import advance
from pileon.allocation.solution import Incumbent
from pileon.allocation.worker import Worker
from pileon.engines.chance import generator
from pileon.model import Budget, Line, Order, Problem, Rack, Reason, Rules, Station, Stock
from pileon.simulation.generator import generate
from tests.allocation.oracle import best_outcome
from tests.allocation.small_problems import small_problem

STEADY = Budget(time_limit=math.inf, iterations=30_000, workers=1)


def wave(stations=3, capacity=12, bins=3, orders=50):
    drawn = generate(orders=orders, skus=150, racks=60, seed=4)
    stations = [Station(f"s{n}", bins, capacity, capacity) for n in range(stations)]
    return replace(drawn, stations=stations)


def searched(problem, rules):
    instance = index(problem, rules)
    incumbent = Incumbent(instance)
    if instance.orders:
        layout, budget = Layout(instance), replace(STEADY, iterations=150_000)
        greedy.build(layout, incumbent, budget.start(), 0)
        worker = Worker(layout, incumbent, budget, 0)
        worker.search(budget.start())
        worker.fill(budget.start())
    return incumbent


@pytest.mark.parametrize("seed", range(150))
def test_the_search_alone_finds_the_optimum_of_a_small_problem(seed):
    problem, rules = small_problem(seed)
    rules = replace(rules, strict=False)
    best, found = best_outcome(problem, rules), searched(problem, rules).score
    assert (found.misses[1:], found.racks) == (best.misses[1:], best.racks)
