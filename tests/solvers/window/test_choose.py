import itertools
import math
import random
from collections import Counter
from dataclasses import replace

import pytest

from pileon.model import Budget, CpSatOutcome
from pileon.solvers.window import Candidate, Pace, Window, choose
from pileon.solvers.window.indexing import index_of
from pileon.solvers.window.packer import best_packing, score_of
from pileon.solvers.window.search import Search
from pileon.solvers.window.tuning import TUNING
from pileon.solvers.window.worth import worth_of

UNHURRIED = Budget(time_limit=math.inf, iterations=0)
SLOTS = 3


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
            orders.append(Candidate(f"o{number}", dict(needs), len(orders) < started, due_in=due))
    return window_of(racks, orders, bins, most_opened=draw.choice([1, 2, 9]))


def goes_together(window, index, ways):
    """Plays the ways slot by slot, with a pile of free bins."""
    taken, shown = Counter(), {}
    for way in ways:
        for slot, face, sku, units in way.picks:
            taken[index.skus[sku], index.faces[face]] += units
            if shown.setdefault(slot, face) != face:
                return False
    if any(units > window.supply[sku][face] for (sku, face), units in taken.items()):
        return False
    free = window.bins - sum(way.first < 0 for way in ways)
    for slot in range(SLOTS):
        free += sum(way.first < slot == way.last for way in ways)
        opened = [way for way in ways if way.first == slot]
        if len(opened) > window.most_opened or (opened and not free):
            return False
        if (free := free - sum(way.last > slot for way in opened)) < 0:
            return False
    return True


@pytest.mark.parametrize("seed", range(60))
def test_cp_sat_finds_the_best_packing_that_brute_force_does(seed):
    window = drawn(seed, most_orders=5)
    index = index_of(window)
    worth = worth_of(window, index, SLOTS, TUNING)
    search = Search(window, index, worth, TUNING)
    search.improve(moves=3, rivals=1, seed=seed)
    rivals = ([face, *search.faces[1:]] for face in search.rivals or range(1))
    start = search.greedy_ways()
    others = [way for faces in (search.faces, *rivals) for way in search.all_ways(faces)]
    by_order = [
        [*{way for way in (*start, *others) if way.order == n}, *([] if order.started else [None])]
        for n, order in enumerate(index.orders)
    ]
    packings = (list(filter(None, ways)) for ways in itertools.product(*by_order))
    best = max(score_of(ways, worth) for ways in packings if goes_together(window, index, ways))
    chosen, outcome = best_packing(index, worth, start, others, UNHURRIED.start())
    assert goes_together(window, index, start) and goes_together(window, index, chosen)
    assert score_of(chosen, worth) == best
    assert (outcome is CpSatOutcome.IMPROVED) == (best > score_of(start, worth))


@pytest.mark.parametrize("seed", range(20))
def test_the_search_finds_the_faces_that_trying_all_does(seed):
    window = drawn(seed, most_orders=8)
    index = index_of(window)
    worth = worth_of(window, index, SLOTS, TUNING)
    search = Search(window, index, worth, TUNING)
    search.improve(moves=3_000, rivals=0, seed=seed)
    found, scores = score_of(search.greedy_ways(), worth), []
    for faces in itertools.permutations(range(len(index.faces)), SLOTS):
        search.faces = list(faces)
        scores.append(score_of(search.greedy_ways(), worth))
    assert found >= max(scores) - len(window.orders) - SLOTS  # Each part is rounded.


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
CROWD = [Candidate(f"o{n}", {"A": 1}) for n in range(4)]


@pytest.mark.parametrize(
    ("lone", "expected"),
    [
        ({}, "crowd"),
        ({"due_in": 3_000, "hurry_in": 2_500}, "crowd"),
        ({"due_in": 60, "hurry_in": -420}, "lone"),
        ({"due_in": -600, "hurry_in": -1_080}, "crowd"),
        ({"insistence": 60}, "lone"),
    ],
    ids=["plain", "due later", "can just be saved", "beyond saving", "required"],
)
def test_an_order_gets_a_rack_of_its_own_only_if_that_helps(lone, expected):
    assert first_rack(window_of(RACKS, [*CROWD, Candidate("lone", {"B": 1}, **lone)])) == expected


def test_a_busy_rack_is_not_called_but_finishes_a_started_order_later():
    orders = [Candidate("started", {"A": 1, "B": 1}, started=True)]
    choice = choose(window_of(RACKS, orders, busy_racks={"crowd"}), UNHURRIED)
    assert ([step.face[0] for step in choice.steps], choice.called) == (["lone", "crowd"], 1)


def test_racks_are_called_until_their_visits_last_long_enough():
    racks = {sku: {sku: 1} for sku in "ABCD"}
    orders = [Candidate(sku, {sku: 1}) for sku in "ABCD"]
    choice = choose(window_of(racks, orders, seconds_wanted=25, pace=Pace(2, 8)), UNHURRIED)
    assert (choice.called, len(choice.steps), len(choice.forecast)) == (3, 3, 1)


def test_with_no_time_the_search_answers_alone():
    choice = choose(window_of(RACKS, CROWD), Budget(time_limit=0))
    assert (choice.cpsat, len(choice.steps[0].picks)) == (CpSatOutcome.NO_ANSWER, 4)


@pytest.mark.parametrize(("in_passing", "rack"), [(False, "r1"), (True, "r2")])
def test_orders_that_another_station_gets_in_passing_draw_no_rack(in_passing, rack):
    orders = [Candidate(f"a{n}", {"A": 1}, in_passing=in_passing) for n in range(3)]
    orders += [Candidate(f"b{n}", {"B": 1}) for n in range(2)]
    assert first_rack(window_of({"r1": {"A": 9}, "r2": {"B": 9}}, orders)) == rack


@pytest.mark.parametrize(("handy", "rack"), [("other A", "B"), ("other B", "A")])
def test_a_line_goes_first_if_its_other_racks_are_far_from_every_station(handy, rack):
    racks = {name: {name[-1]: 1} for name in ("A", "B", "other A", "other B")}
    costs = {"A": 0.5, "B": 0.5, "other A": 1.5, "other B": 1.5}
    orders = [Candidate(sku, {sku: 1}) for sku in "AB"]
    window = window_of(racks, orders, rack_costs=costs, least_rack_costs=costs | {handy: 0.3})
    assert first_rack(window) == rack


@pytest.mark.parametrize("planned", [False, True])
def test_an_order_with_time_in_hand_gives_way_unless_it_is_in_a_called_visit(planned):
    orders = [Candidate(f"o{n}", {"A": 1}, due_in=500, hurry_in=20) for n in range(40)]
    orders.append(Candidate("easy", {"A": 1}, planned=planned))
    window = window_of({"r1": {"A": 99}}, orders, called=[("r1", None)], seconds_wanted=0)
    assert ("easy" in choose(window, UNHURRIED).steps[0].picks) == planned
