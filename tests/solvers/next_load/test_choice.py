import math
from collections import Counter
from itertools import combinations
from random import Random

import numpy as np
import pytest

from pileon.model import Budget, Line, Order, Station, Status
from pileon.model.problem import totals
from pileon.solvers.engines.effort import Effort
from pileon.solvers.next_load import Goal, choose_load, improve_load
from pileon.solvers.next_load.decision import Choice, Size, decide
from pileon.solvers.next_load.offer import Offer

BUDGET = Budget(iterations=300, workers=1, time_limit=math.inf)


def problem(orders, racks, required=()):
    """Each letter is one unit of that SKU."""
    lines = (tuple(Line(sku, 1) for sku in skus) for skus in orders)
    return (
        [Order(f"o{n}", each, n in required) for n, each in enumerate(lines)],
        {(f"r{n}", None): Counter(skus) for n, skus in enumerate(racks)},
    )


def chosen(given, goal, urgency=(), budget=BUDGET):
    orders, faces, *_ = choose_load(*given, dict(urgency), goal, budget)
    demand = Counter(totals(line for order in orders for line in order.lines))
    assert demand <= sum((given[1][face] for face in faces), Counter())
    return {order.order_id for order in orders}, {rack_id for rack_id, _ in faces}


def test_it_takes_the_rack_that_fills_most():
    assert chosen(problem("abcd", ["a", "bcd"]), Goal(1, 1, 9)) == ({"o1", "o2", "o3"}, {"r1"})


def test_urgency_outweighs_numbers():
    assert chosen(problem("abcd", ["a", "bcd"]), Goal(1, 1, 9), {"o0": 4}) == ({"o0"}, {"r0"})


def test_an_order_of_two_lines_is_worth_more_than_two_of_one():
    assert chosen(problem(["a", "b", "cd"], ["ab", "cd"]), Goal(2, 1, 9))[0] == {"o2"}


@pytest.mark.parametrize("budget", [BUDGET, Budget(time_limit=0)], ids=["search", "no time"])
def test_a_required_order_goes_whatever_it_costs_and_others_ride_with_it(budget):
    given = problem(["x", "y", "z", "abc", "d"], ["xyz", "a", "b", "cd"], required=[3])
    assert chosen(given, Goal(3, 1, 9), budget=budget) == ({"o3", "o4"}, {"r1", "r2", "r3"})


def test_it_keeps_to_the_most_orders_and_to_the_stock():
    assert len(chosen(problem("aaaaa", ["aaaaa"]), Goal(99, 1, 3))[0]) == 3
    assert len(chosen(problem("aaaaa", ["aa"]), Goal(99, 1, 9))[0]) == 2


@pytest.mark.parametrize("seed", range(20))
def test_with_every_order_required_it_needs_as_few_racks_as_brute_force(seed):
    random = Random(seed)
    racks = ["".join(random.sample("abcdefghij", 3)) for _ in range(9)]
    skus = sorted(set("".join(racks)))
    fewest = next(
        size
        for size in range(1, 10)
        if any(set("".join(some)) == set(skus) for some in combinations(racks, size))
    )
    given = problem(skus, racks, required=range(len(skus)))
    orders, used = chosen(given, Goal(len(skus), 1, 99))
    assert (len(orders), len(used)) == (len(skus), fewest)


def random_problem(seed):
    random = Random(seed)
    orders = ["".join(random.sample("abcdefgh", random.randint(1, 2))) for _ in range(9)]
    return problem(orders, ["".join(random.choices("abcdefgh", k=4)) for _ in range(6)])


def worth_of_loads(orders, faces):
    """By brute force: every set of orders, with the fewest faces that fill it and its worth."""
    offer = Offer(orders, faces, {}, BUDGET)
    worth = dict(zip((order.order_id for order in offer.orders), offer.tables.worth, strict=True))
    supplies = [
        (size, sum(some, Counter()))
        for size in range(len(faces) + 1)
        for some in combinations(faces.values(), size)
    ]
    loads = {}
    for some in (some for size in range(len(orders) + 1) for some in combinations(orders, size)):
        demand = Counter(totals(line for order in some for line in order.lines))
        if size := next((size for size, supply in supplies if demand <= supply), None):
            names = frozenset(order.order_id for order in some)
            loads[names] = size, sum(worth[name] for name in names)
    return loads


@pytest.mark.parametrize("seed", range(15))
def test_what_is_claimed_of_a_load_holds_by_brute_force(seed):
    orders, faces = random_problem(seed)
    load = choose_load(orders, faces, {}, Goal(1 + seed % 7, 1, 9), BUDGET)
    loads = worth_of_loads(orders, faces)
    _, worth = loads[frozenset(order.order_id for order in load.orders)]
    assert 0 < load.least_faces <= min(size for size, w in loads.values() if w >= worth - 1e-9)
    if load.most_worth:
        assert all(w <= worth + 1e-9 for size, w in loads.values() if size <= len(load.faces))


@pytest.mark.parametrize("seed", range(15))
def test_cpsat_finds_the_most_worth_on_no_more_faces(seed):
    orders, faces = random_problem(seed)
    offer, loads = Offer(orders, faces, {}, BUDGET), worth_of_loads(orders, faces)
    first = next(n for n, order in enumerate(offer.orders) if frozenset([order.order_id]) in loads)
    needs = {line.sku for line in offer.orders[first].lines}
    shown = sorted({next(n for n, f in enumerate(faces.values()) if sku in f) for sku in needs})
    proposed, effort = Choice(np.array([first]), np.array(shown)), Effort(BUDGET.start(), 1, 1, 0)
    status, choice = decide(offer.tables, Size(1, None, 0), proposed, np.arange(6), effort)
    assert status is Status.OPTIMAL
    best = max(worth for size, worth in loads.values() if size <= len(shown))
    assert offer.worth(choice) == pytest.approx(best, rel=1e-4)


def test_cpsat_packs_what_taking_the_worthiest_first_cannot():
    given = problem(["ab", "a", "b"], ["ab"])
    load = choose_load(*given, {"o1": 2, "o2": 2}, Goal(2, 1, 9), BUDGET)
    assert ({order.order_id for order in load.orders}, load.cpsat) == ({"o1", "o2"}, "improved")


def test_without_time_the_search_stands():
    load = choose_load(*problem("ab", ["ab"]), {}, Goal(2, 1, 9), Budget(time_limit=0))
    assert (len(load.orders), load.cpsat) == (2, "no_answer")


def test_with_every_order_taken_it_keeps_orders_on_one_face():
    given = problem(["ab", "cd"], ["ac", "bd", "ab", "cd"])
    start = {"o0", "o1"}, {("r0", None), ("r1", None)}
    load = improve_load(*given, {}, Station("s", 2), start, BUDGET)
    assert (sorted(rack for rack, _ in load.faces), load.cpsat) == (["r2", "r3"], "improved")


def test_an_iteration_budget_is_repeatable():
    first, second = (choose_load(*random_problem(1), {}, Goal(6, 2, 9), BUDGET) for _ in "12")
    assert first == second
