import math
from collections import Counter
from itertools import combinations
from random import Random

import pytest

from pileon.model import Budget, Line, Order
from pileon.model.problem import totals
from pileon.solvers.next_load import Goal, choose_load

BUDGET = Budget(iterations=300, workers=1, time_limit=math.inf)


def problem(orders, racks, required=()):
    """Each letter is one unit of that SKU."""
    lines = (tuple(Line(sku, 1) for sku in skus) for skus in orders)
    return (
        [Order(f"o{n}", each, n in required) for n, each in enumerate(lines)],
        {(f"r{n}", None): Counter(skus) for n, skus in enumerate(racks)},
    )


def chosen(given, goal, urgency=(), budget=BUDGET):
    orders, faces, _ = choose_load(*given, dict(urgency), goal, budget)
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
