import math
from collections import Counter
from dataclasses import replace
from itertools import combinations
from random import Random

import numpy as np
import pytest

from load.bench.cases import Case
from load.bench.planted import Planted
from pileon import allocate
from pileon.model import Budget, Line, Order, Problem, Rack, Rules, Station, Stock
from pileon.model.problem import totals
from pileon.solvers.allocation.incumbent import Incumbent
from pileon.solvers.allocation.instance import index
from pileon.solvers.allocation.large_waves import single_station_search
from pileon.solvers.allocation.large_waves.exact_packing import pack, repack
from pileon.solvers.allocation.large_waves.single_station.reduction import reduced
from pileon.solvers.engines.effort import Effort
from pileon.solvers.engines.random import generator

BUDGET = Budget(time_limit=math.inf, iterations=300_000, workers=1)
EFFORT = Effort(BUDGET.start(), 1.0, 1, 0)


def contested(seed, most_lines, station=None):
    random = Random(seed)

    def rows(kind, count, most):
        return tuple(kind(sku, random.randint(1, most)) for sku in random.sample("ABCD", count))

    orders = (Order(f"o{n}", rows(Line, random.randint(1, most_lines), 4)) for n in range(9))
    racks = (Rack(f"r{n}", rows(Stock, 2, 5)) for n in range(5))
    stations = (station or Station("s", 6, min_units=1),)
    return index(Problem(tuple(orders), tuple(racks), stations), Rules())


def most_units(instance, faces):
    racks = [rack for rack in instance.problem.racks if (rack.rack_id, None) in faces]
    supply = Counter(totals(row for rack in racks for row in rack.stock))
    return max(
        demand.total()
        for size in range(len(instance.orders) + 1)
        for some in combinations(instance.orders, size)
        if (demand := Counter(totals(line for order in some for line in order.lines))) <= supply
    )


@pytest.mark.parametrize("seed", range(12))
def test_packing_matches_brute_force(seed):
    instance = contested(seed, 1 + seed % 3)
    orders, faces = reduced(instance, instance.order_units), np.arange(len(instance.faces))
    packing = pack(orders, faces[:2], EFFORT)
    assert instance.order_units[packing.orders].sum() == most_units(instance, instance.faces[:2])
    best = max(most_units(instance, two) for two in combinations(instance.faces, 2))
    packing = repack(orders, packing, faces[:0], faces, EFFORT)
    assert instance.order_units[packing.orders].sum() == best


@pytest.mark.parametrize("seed", range(12))
def test_it_finds_the_fewest_racks_for_the_most_that_two_can_fill(seed):
    loose = contested(seed, 1 + seed % 2)
    units = max(most_units(loose, two) for two in combinations(loose.faces, 2))
    one_will_do = any(most_units(loose, [face]) == units for face in loose.faces)
    incumbent = Incumbent(contested(seed, 1 + seed % 2, Station("s", 6, min_units=units)))
    choosing = single_station_search.RackSetSearch(incumbent, generator(seed))
    for _ in range(6):
        choosing.round(300, EFFORT)
    assert (any(incumbent.score.violations), incumbent.score.racks) == (False, 2 - one_will_do)


@pytest.mark.parametrize("draw", [0, 1], ids=["several lines", "one line"])
def test_a_planted_answer_is_reached(draw):
    problem = Case(source=Planted(4_000, 4, draw)).problem()
    assert single_station_search.suits(index(problem, Rules()))
    plan = allocate(problem, budget=BUDGET)
    assert (plan.shortfall.units, plan.racks_used <= 4) == (0, True)


def test_a_minimum_in_orders_keeps_to_its_maximum():
    problem = Case(source=Planted(2_000, 4, 1)).problem()
    problem = replace(problem, stations=(Station("s", 6, 60, 60),))
    incumbent = Incumbent(index(problem, Rules()))
    single_station_search.RackSetSearch(incumbent, generator(0)).round(300, EFFORT)
    assert len(incumbent.instance.orders) - incumbent.score.unplaced == 60


def test_what_it_cannot_heed_is_left_to_the_general_search(monkeypatch):
    monkeypatch.setattr(single_station_search, "LARGE_WAVE_ORDERS", 0)
    problem = contested(0, 2).problem
    required = tuple(replace(order, required=True) for order in problem.orders)
    assert single_station_search.suits(index(problem, Rules()))
    for change in {"orders": required}, {"stations": (Station("s", 6, 2, None, 2),)}:
        assert not single_station_search.suits(index(replace(problem, **change), Rules()))
