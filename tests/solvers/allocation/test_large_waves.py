import math
from dataclasses import replace

import numpy as np
import pytest

from pileon import allocate
from pileon.generator import generate
from pileon.model import Budget, Rack, Rules, Station, Status
from pileon.model.checker import check
from pileon.solvers.allocation.incumbent import Incumbent
from pileon.solvers.allocation.instance import NOWHERE, index
from pileon.solvers.allocation.large_waves import large_wave_search
from pileon.solvers.allocation.to_plan import plan_of
from pileon.solvers.engines.random import generator
from tests.solvers.allocation.oracle import best_outcome, outcome_of
from tests.solvers.allocation.small_problems import small_problem

BUDGET = Budget(time_limit=math.inf, iterations=450_000, workers=1)


def wave(capacity=100):
    stations = tuple(Station(f"s{n}", 6, capacity, capacity) for n in range(6))
    return replace(generate(orders=600, skus=3_000, racks=1_500, seed=1), stations=stations)


def test_the_climb_beats_the_general_search_in_as_many_moves(monkeypatch):
    climbed = allocate(wave(), budget=BUDGET)
    assert allocate(wave(), budget=BUDGET).stations == climbed.stations
    monkeypatch.setattr(large_wave_search, "suits", lambda instance: False)
    general = allocate(wave(), budget=BUDGET)
    assert not climbed.unassigned
    assert climbed.racks_used < general.racks_used


def test_with_no_time_every_order_is_still_placed():
    plan = allocate(wave(), budget=Budget(time_limit=0))
    assert (plan.status, plan.unassigned) == (Status.FEASIBLE, ())


def test_a_wave_that_may_choose_its_orders_is_not_for_the_climb():
    assert large_wave_search.suits(index(wave(), Rules()))
    assert not large_wave_search.suits(index(wave(capacity=50), Rules()))


@pytest.mark.parametrize("rules", [Rules(), Rules(one_face=True), Rules(share_racks=True)], ids=str)
def test_faces_and_pins_of_racks_are_respected(rules):
    problem = wave()
    racks = tuple(
        Rack(
            rack.rack_id,
            tuple(replace(row, face="AB"[n % 2]) for n, row in enumerate(rack.stock)),
            "s0" if number % 9 == 0 else None,
        )
        for number, rack in enumerate(problem.racks)
    )
    problem = replace(problem, racks=racks)
    check(problem, allocate(problem, rules=rules, budget=replace(BUDGET, iterations=60_000)))


def test_the_climb_offers_only_valid_plans_and_mostly_the_best(monkeypatch):
    monkeypatch.setattr(large_wave_search, "LARGE_WAVE_ORDERS", 0)
    tried = best = 0
    for seed in range(150):
        problem, rules = small_problem(seed)
        rules = replace(rules, strict=False)
        incumbent = Incumbent(instance := index(problem, rules))
        if not large_wave_search.suits(instance):
            continue
        large_wave_search.Climb(incumbent, generator(seed)).build()
        climb = large_wave_search.Climb(incumbent, generator(seed))
        climb.climb(600, BUDGET.start())
        check(problem, plan := plan_of(incumbent, incumbent.best))
        found, optimum = outcome_of(problem, plan)[:2], best_outcome(problem, rules)[:2]
        assert found >= optimum
        tried, best = tried + 1, best + (found == optimum)

        state = climb._state
        for station, slack in enumerate(state.slack):
            faces, orders = (
                np.flatnonzero(each["station"] == station) for each in (state.faces, state.orders)
            )
            supply = instance.stock.totals_of(faces, len(slack))
            assert (slack == supply - instance.lines.totals_of(orders, len(slack))).all()
        assert state.tally["missing"] == np.count_nonzero(state.orders["station"] == NOWHERE)
    assert best > tried / 2 > 5
