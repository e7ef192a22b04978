from collections import Counter

import numpy as np
import pytest

from pileon.generator import draw_quantities, generate
from pileon.model import InputError
from pileon.model.problem import totals


def demand_of(problem):
    return totals(line for order in problem.orders for line in order.lines)


def test_the_seed_decides_the_problem():
    first, again, other = (generate(orders=20, skus=50, racks=20, seed=s) for s in (1, 1, 2))
    assert first == again != other


def test_orders_have_the_papers_sizes():
    problem = generate(orders=8000, skus=100, racks=400, seed=0)
    shapes = Counter(tuple(line.quantity for line in order.lines) for order in problem.orders)
    expected = {(1,): 0.597, (1, 1): 0.126, (2,): 0.126, (1, 2): 0.106, (2, 2): 0.045}
    assert {shape: count / 8000 for shape, count in shapes.items()} == pytest.approx(
        expected, abs=0.015
    )
    assert len(demand_of(problem)) == 100


def test_single_orders_average_the_papers_units():
    random = np.random.default_rng(0)
    units = [sum(draw_quantities(random)) for _ in range(3000)]
    assert np.mean(units) == pytest.approx(1.6, abs=0.05)


@pytest.mark.parametrize("skus", [1, 10, 25, 500])
@pytest.mark.parametrize("seed", range(3))
def test_racks_hold_25_skus_and_can_fill_every_order(skus, seed):
    problem = generate(orders=50, skus=skus, racks=75, seed=seed)
    rows = [row for rack in problem.racks for row in rack.stock]
    assert {len(rack.stock) for rack in problem.racks} == {min(25, skus)}
    assert {row.quantity for row in rows} == {1, 2, 3, 4}
    assert Counter(demand_of(problem)) <= Counter(totals(rows))


@pytest.mark.parametrize("racks", [17, 75])
@pytest.mark.parametrize("seed", range(3))
def test_miniload_racks_hold_the_whole_demand_for_four_skus(racks, seed):
    problem = generate(orders=50, skus=500, racks=racks, seed=seed, miniload=True)
    assert {len(rack.stock) for rack in problem.racks} == {4}
    rows = {(row.sku, row.quantity) for rack in problem.racks for row in rack.stock}
    assert rows == set(demand_of(problem).items())


@pytest.mark.parametrize("miniload", [False, True])
def test_too_few_racks_are_an_error(miniload):
    with pytest.raises(InputError, match="3 racks cannot fill 20,000 orders over 5,000 SKUs"):
        generate(orders=20_000, skus=5_000, racks=3, seed=0, miniload=miniload)


@pytest.mark.parametrize("name", ["orders", "skus", "racks", "seed"])
def test_a_negative_number_is_named(name):
    with pytest.raises(InputError, match=name):
        generate(**{"orders": 5, "skus": 5, "racks": 5, "seed": 0, name: -1})
