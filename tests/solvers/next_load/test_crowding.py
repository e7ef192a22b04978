import math
from collections import Counter
from itertools import combinations
from random import Random

import pytest

from pileon.model import Assignment, Budget, Line, Order, Rack, Stock
from pileon.solvers.next_load import Goal, choose_load
from pileon.solvers.next_load.crowding import crowded_out
from pileon.solvers.sequencing import sequence

BUDGET = Budget(iterations=2_000, workers=1, time_limit=math.inf)


def orders_of(texts, required=()):
    """Each letter is one unit of that SKU, and each SKU has a rack of its own."""
    lines = (tuple(Line(sku, 1) for sku in text) for text in texts)
    return [Order(f"o{n}", each, n in required) for n, each in enumerate(lines)]


def left(texts, worth, bins, required=()):
    faces = [{sku: 99} for sku in sorted(set("".join(texts)))]
    return crowded_out(orders_of(texts, required), worth, faces, bins, BUDGET.start())


def test_nothing_is_left_if_some_order_of_the_racks_fits():
    assert left(["ad", "db", "bc"], [1, 1, 1], bins=1) == set()


def test_the_least_worthy_order_of_a_ring_is_left():
    assert left(["ab", "bc", "ca", "a"], [3, 2, 1, 9], bins=1) == {2}


def test_a_revisit_is_made_for_an_order_that_is_required_or_worth_it():
    ring = ["ab", "bc", "ca", "a"]
    assert left(ring, [3, 2, 1, 9], bins=1, required=[0, 1, 2]) == set()
    assert left(ring, [1, 1, 1, 0], bins=1) == set()


def test_a_load_leaves_what_the_bins_have_no_room_for():
    orders = orders_of(["ab", "bc", "ca", *"abc" * 3])
    faces = {(sku, None): Counter(sku * 9) for sku in "abc"}
    loads = (choose_load(orders, faces, {}, Goal(99, bins, 99), BUDGET) for bins in (1, 2))
    assert [len(load.orders) for load in loads] == [11, 12]


@pytest.mark.parametrize("seed", range(10))
def test_what_stays_needs_no_revisit(seed):
    random, bins = Random(seed), 2 + seed % 2
    texts = [*random.sample(["".join(pair) for pair in combinations("abcde", 2)], 8), *"abcde"]
    out = left(texts, [1] * 8 + [99] * 5, bins)
    orders = tuple(order for n, order in enumerate(orders_of(texts)) if n not in out)
    racks = tuple(Rack(sku, (Stock(sku, 99),)) for sku in "abcde")
    assignment = Assignment(station_id="s1", bins=bins, orders=orders, racks=racks)
    assert out
    assert len(sequence(assignment, budget=BUDGET).visits) == 5
