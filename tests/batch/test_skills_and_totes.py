import json
import math
from collections import Counter
from dataclasses import replace
from random import Random

import pytest

from pileon import (
    Budget,
    InvalidPlanError,
    Line,
    Order,
    Problem,
    Rack,
    Station,
    Status,
    Stock,
    allocate,
    check,
    plan,
    plan_report,
    read_plan,
)
from pileon.files import problem_to_json
from pileon.solvers.allocation import METHODS
from tests.builders import rack, wave
from tests.cli.commands import QUICK, pileon
from tests.solvers.allocation.oracle import best_outcome, outcome_of
from tests.solvers.allocation.small_problems import small_problem

STEADY = Budget(time_limit=math.inf, iterations=150_000, workers=1)


def equipped(problem, seed):
    random = Random(seed)

    def skills(chance):
        return [name for name in ("cold", "glass") if random.random() < chance]

    def weighed(order):
        return [replace(line, unit_kg=random.choice((None, 1, 2, 4))) for line in order.lines]

    orders = [replace(o, needs_skills=skills(0.25), lines=weighed(o)) for o in problem.orders]
    stations = [
        replace(each, skills=skills(0.6), tote_kg=random.choice((None, 3, 5)))
        for each in problem.stations
    ]
    return replace(problem, orders=orders, stations=stations)


def tote_weights(problem, part):
    kg = {(o.order_id, line.sku): line.unit_kg or 0 for o in problem.orders for line in o.lines}
    weights = Counter()
    for step in (step for visit in part.visits for step in visit.instructions):
        for pick in step.picks:
            weights[step.order_id, pick.tote] += pick.quantity * kg[step.order_id, pick.sku]
    return weights


def assert_holds(problem, found):
    orders = {order.order_id: order for order in problem.orders}
    for station, part in zip(problem.stations, found.stations, strict=True):
        assert all(set(orders[name].needs_skills) <= set(station.skills) for name in part.orders)
        for (_, tote), kg in tote_weights(problem, part).items():
            assert tote >= 1 and kg <= station.tote_kg if station.tote_kg else tote is None


@pytest.mark.parametrize("seed", range(70))
def test_every_method_keeps_to_skills_and_totes_and_the_exact_ones_match_brute_force(seed):
    problem, rules = small_problem(seed)
    problem, rules = equipped(problem, seed), replace(rules, strict=False)
    method, best = METHODS[seed // 7 % len(METHODS)], best_outcome(problem, rules)
    allocated = allocate(problem, method=method, rules=rules, budget=STEADY)
    if method in ("auto", "exact"):
        assert outcome_of(problem, allocated)[:2] == best[:2]
    assert allocated.lower_bound <= best.racks or allocated.status is not Status.OPTIMAL
    assert_holds(problem, plan(problem, method=method, rules=rules, budget=STEADY))


@pytest.mark.parametrize("orders", [60, 520])
def test_balanced_and_large_plans_keep_to_them_too(orders):
    stations = [Station("a", 4, skills=["cold", "glass"], tote_kg=5), Station("b", 4, tote_kg=3)]
    problem = replace(equipped(wave(orders), 0), stations=stations)
    found = plan(problem, balance=orders < 100, budget=replace(STEADY, iterations=20_000))
    assert not found.unassigned
    assert_holds(problem, found)


HEAVY = Problem(
    [
        Order("big", [Line("A", 5, unit_litres=4)], needs_skills=["cold"]),
        Order("piano", [Line("A", 1, unit_kg=300)]),
        Order("acid", [Line("A", 1)], needs_skills=["hazmat"]),
    ],
    [rack("r", A=9)],
    [Station("s1", 1, tote_kg=20), Station("s2", 1, skills=["cold"], tote_litres=10, tote_kg=20)],
)


def picks_of(found):
    [visit] = found.stations[1].visits
    return [(pick.quantity, pick.tote, pick.lot) for pick in visit.delta[0].picks]


def test_an_order_goes_on_in_new_totes_and_those_left_out_say_why():
    found = plan(HEAVY, budget=STEADY)
    assert picks_of(found) == [(2, 1, None), (2, 2, None), (1, 3, None)]
    assert [(left.reason, left.detail) for left in found.unassigned] == [
        ("too_large", "one unit of A is larger than a tote"),
        ("no_station", "there is no station with the skill hazmat"),
    ]
    assert "tote 3" in plan_report(found)


def test_a_line_that_names_a_lot_keeps_its_size():
    orders = [replace(o, lines=[replace(o.lines[0], lot="L")]) for o in HEAVY.orders]
    problem = replace(HEAVY, orders=orders, racks=[Rack("r", [Stock("A", 9, lot="L")])])
    found = plan(problem, budget=STEADY)
    assert picks_of(found) == [(2, 1, "L"), (2, 2, "L"), (1, 3, "L")]
    assert found.unassigned[0].reason == "too_large"


@pytest.mark.parametrize(
    ("made_for", "held_to", "message"),
    [
        ({}, {"skills": ()}, "has order 'big', but it needs the skill cold"),
        ({}, {"tote_litres": 7}, "order 'big': tote 1 is filled past its limits"),
        ({"tote_litres": None, "tote_kg": None}, {}, "a pick of 'A' names no tote"),
    ],
)
def test_the_checker_enforces_both(made_for, held_to, message):
    def changed(fields):
        stations = HEAVY.stations[0], replace(HEAVY.stations[1], **fields)
        return replace(HEAVY, orders=HEAVY.orders[:1], stations=stations)

    with pytest.raises(InvalidPlanError, match=message):
        check(changed(held_to), plan(changed(made_for), budget=STEADY))


def test_flags_describe_the_stations_and_files_remember_them(tmp_path):
    problem, saved, picks = (tmp_path / name for name in ("problem.json", "plan.json", "picks.csv"))
    problem.write_text(problem_to_json(replace(HEAVY, stations=())))
    flags = "--stations", 2, "--bins", 1, "--skills", "s2=cold,dry", "--tote-litres", 10
    pileon("plan", problem, *flags, "--tote-kg", 20, *QUICK, "-o", saved, "-o", picks)
    assert [json.loads(file.read_text())["version"] for file in (problem, saved)] == [3, 3]
    assert picks_of(read_plan(saved)) == [(2, 1, None), (2, 2, None), (1, 3, None)]
    rows = picks.read_text().splitlines()
    assert rows[0].endswith(",finished,tote") and rows[3] == "s2,1,r,,delta,big,1,A,1,yes,3"
    pileon("check", problem, saved)
    assert "past its limits" in pileon("check", problem, saved, "--tote-litres", 7, status=1).output
    for bad, message in ("s9=cold", "names station 's9'"), ("cold", "should look like"):
        assert message in pileon("plan", problem, "--bins", 1, "--skills", bad, status=2).output
