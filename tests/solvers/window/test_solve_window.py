import itertools
import math
import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from pileon.model import Budget, CpSatOutcome
from pileon.solvers.window import Pace, RackCosts, Window, WindowOrder, WindowParams, solve_window
from pileon.solvers.window.indexing import index_of
from pileon.solvers.window.objective import objective_of
from pileon.solvers.window.packer import best_packing, score_of
from pileon.solvers.window.search import Search

UNHURRIED = Budget(time_limit=math.inf, iterations=0)
VISITS = 3
PARAMS = WindowParams()


def choose(window, budget):
    return solve_window(window, budget, PARAMS)


def window_of(racks, orders, bins=2, **fields):
    supply = {sku: {} for order in orders for sku in order.needs}
    for rack, stock in racks.items():
        for sku in stock.keys() & supply.keys():
            supply[sku][rack, None] = stock[sku]
    return Window(bins=bins, orders=orders, supply=supply, **({"seconds_wanted": 1} | fields))


def drawn(seed, most_orders):
    draw = random.Random(seed)
    racks = {
        f"r{n}": {sku: draw.randint(1, 3) for sku in draw.sample("ABCDE", draw.randint(1, 3))}
        for n in range(6)
    }
    left, bins, orders = sum(map(Counter, racks.values()), Counter()), draw.randint(1, 3), []
    started = draw.randint(0, bins)
    for number in range(most_orders):
        needs = Counter(
            {sku: draw.randint(1, 2) for sku in draw.sample("ABCDE", draw.randint(1, 3))}
        )
        if needs <= left:
            left -= needs
            due = draw.choice([math.inf, 100, 400])
            orders.append(WindowOrder(f"o{number}", dict(needs), len(orders) < started, due_in=due))
    return window_of(racks, orders, bins, most_opened=draw.choice([1, 2, 9]))


def goes_together(window, index, patterns):
    """Plays the patterns visit by visit, with a pile of free bins."""
    taken, shown = Counter(), {}
    for pattern in patterns:
        for visit, face, sku, units in pattern.picks:
            taken[index.skus[sku], index.faces[face]] += units
            if shown.setdefault(visit, face) != face:
                return False
    if any(units > window.supply[sku][face] for (sku, face), units in taken.items()):
        return False
    free = window.bins - sum(pattern.first < 0 for pattern in patterns)
    for visit in range(VISITS):
        free += sum(pattern.first < visit == pattern.last for pattern in patterns)
        opened = [pattern for pattern in patterns if pattern.first == visit]
        if len(opened) > window.most_opened or (opened and not free):
            return False
        if (free := free - sum(pattern.last > visit for pattern in opened)) < 0:
            return False
    return True


@pytest.mark.parametrize("seed", range(60))
def test_cp_sat_finds_the_best_packing_that_brute_force_does(seed):
    window = drawn(seed, most_orders=5)
    index = index_of(window)
    objective, _ = objective_of(window, index, VISITS, PARAMS)
    search = Search(window, index, objective, PARAMS)
    search.improve(moves=3, candidates=1, seed=seed)
    candidates = ([face, *search.faces[1:]] for face in search.candidates or range(1))
    start = search.greedy_patterns()
    others = [
        pattern for faces in (search.faces, *candidates) for pattern in search.all_patterns(faces)
    ]
    by_order = [
        [
            *{pattern for pattern in (*start, *others) if pattern.order == n},
            *([] if order.started else [None]),
        ]
        for n, order in enumerate(index.orders)
    ]
    packings = (list(filter(None, patterns)) for patterns in itertools.product(*by_order))
    best = max(
        score_of(patterns, objective)
        for patterns in packings
        if goes_together(window, index, patterns)
    )
    chosen, outcome = best_packing(index, objective, start, others, UNHURRIED.start())
    assert goes_together(window, index, start) and goes_together(window, index, chosen)
    assert score_of(chosen, objective) == best
    assert (outcome is CpSatOutcome.IMPROVED) == (best > score_of(start, objective))


@pytest.mark.parametrize("seed", range(20))
def test_the_search_finds_the_faces_that_trying_all_does(seed):
    window = drawn(seed, most_orders=8)
    index = index_of(window)
    objective, _ = objective_of(window, index, VISITS, PARAMS)
    search = Search(window, index, objective, PARAMS)
    search.improve(moves=3_000, candidates=0, seed=seed)
    found, scores = score_of(search.greedy_patterns(), objective), []
    for faces in itertools.permutations(range(len(index.faces)), VISITS):
        search.faces = list(faces)
        scores.append(score_of(search.greedy_patterns(), objective))
    assert found >= max(scores) - len(window.orders) - VISITS  # Each part is rounded.


@pytest.mark.parametrize("seed", range(60))
def test_the_steps_finish_just_the_orders_that_called_visits_start(seed):
    window = replace(drawn(seed, most_orders=12), seconds_wanted=1 + seed)
    choice = choose(window, replace(UNHURRIED, seed=seed))
    picked, taken = {}, Counter()
    for face, picks in choice.steps:
        for name, lines in picks.items():
            for line in lines:
                picked.setdefault(name, Counter())[line.sku] += line.quantity
                taken[line.sku, face] += line.quantity
    begun = {name for step in choice.steps[: choice.called] for name in step.picks}
    assert choice.called >= 1
    assert picked == {
        o.order_id: o.needs for o in window.orders if o.started or o.order_id in begun
    }
    assert all(units <= window.supply[sku][face] for (sku, face), units in taken.items())
    assert not picked.keys() & set(choice.wanted)


def first_rack(window):
    return choose(window, UNHURRIED).steps[0].face[0]


RACKS = {"crowd": {"A": 9}, "lone": {"B": 9}}
CROWD = [WindowOrder(f"o{n}", {"A": 1}) for n in range(4)]


@pytest.mark.parametrize(
    ("lone", "expected"),
    [
        ({}, "crowd"),
        ({"due_in": 3_000, "required_in": 2_500}, "crowd"),
        ({"due_in": 60, "required_in": -420}, "lone"),
        ({"due_in": -600, "required_in": -1_080}, "crowd"),
        ({"bonus": 4}, "lone"),
    ],
    ids=["plain", "due later", "can just be saved", "beyond saving", "required"],
)
def test_an_order_gets_a_rack_of_its_own_only_if_that_helps(lone, expected):
    assert first_rack(window_of(RACKS, [*CROWD, WindowOrder("lone", {"B": 1}, **lone)])) == expected


def test_a_busy_rack_is_not_called_but_finishes_a_started_order_later():
    orders = [WindowOrder("started", {"A": 1, "B": 1}, started=True)]
    choice = choose(window_of(RACKS, orders, busy_racks={"crowd"}), UNHURRIED)
    assert ([step.face[0] for step in choice.steps], choice.called) == (["lone", "crowd"], 1)


def test_racks_are_called_until_their_visits_last_long_enough():
    racks = {sku: {sku: 1} for sku in "ABCD"}
    orders = [WindowOrder(sku, {sku: 1}) for sku in "ABCD"]
    choice = choose(window_of(racks, orders, seconds_wanted=25, pace=Pace(2, 8)), UNHURRIED)
    assert (choice.called, len(choice.steps), len(choice.lookahead)) == (3, 3, 1)


def test_with_no_time_the_search_answers_alone():
    choice = choose(window_of(RACKS, CROWD), Budget(time_limit=0))
    assert (choice.cpsat, len(choice.steps[0].picks)) == (CpSatOutcome.NO_ANSWER, 4)


@pytest.mark.parametrize(("in_passing", "rack"), [(False, "r1"), (True, "r2")])
def test_orders_that_another_station_gets_in_passing_draw_no_rack(in_passing, rack):
    orders = [WindowOrder(f"a{n}", {"A": 1}, in_passing=in_passing) for n in range(3)]
    orders += [WindowOrder(f"b{n}", {"B": 1}) for n in range(2)]
    assert first_rack(window_of({"r1": {"A": 9}, "r2": {"B": 9}}, orders)) == rack


@pytest.mark.parametrize(("handy", "rack"), [("other A", "B"), ("other B", "A")])
def test_a_line_goes_first_if_its_other_racks_are_far_from_every_station(handy, rack):
    racks = {name: {name[-1]: 1} for name in ("A", "B", "other A", "other B")}
    often = np.array([1, 1, 0.1, 0.1, 1])
    often[list(racks).index(handy)] = 3
    costs = RackCosts({r: n for n, r in enumerate(racks)}, np.array([30.0, 30, 90, 90, 60]), often)
    orders = [WindowOrder(sku, {sku: 1}) for sku in "AB"]
    window = window_of(racks, orders, rack_costs=costs)
    assert first_rack(window) == rack


@pytest.mark.parametrize(("visit_weight", "rack"), [(1.0, "far"), (30.0, "near")])
def test_a_further_line_is_worth_a_longer_trip_only_where_visits_pick_little(visit_weight, rack):
    racks = {"near": {"A": 1, "B": 1}, "far": {"C": 1, "D": 1, "E": 1}}
    costs = RackCosts({"near": 0, "far": 1}, np.array([40.0, 60, 50]), np.ones(3))
    orders = [WindowOrder(sku, {sku: 1}) for sku in "ABCDE"]
    assert first_rack(window_of(racks, orders, rack_costs=costs, visit_weight=visit_weight)) == rack


@pytest.mark.parametrize("planned", [False, True])
def test_an_order_with_time_in_hand_gives_way_unless_it_is_in_a_called_visit(planned):
    orders = [WindowOrder(f"o{n}", {"A": 1}, due_in=500, required_in=20) for n in range(40)]
    orders.append(WindowOrder("easy", {"A": 1}, planned=planned))
    called = [("r1", None)]
    window = window_of({"r1": {"A": 99}}, orders, called=called, seconds_wanted=0, pressure=0.9)
    window = replace(window, visit_weight=40)
    assert ("easy" in choose(window, UNHURRIED).steps[0].picks) == planned
