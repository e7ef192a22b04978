from collections import Counter
from itertools import islice

import pytest

from pileon.model import InputError
from pileon.simulation.warehouse.demand import draw_demand
from tests.simulation.shifts import demand


def test_skew_concentrates_demand_and_every_line_can_be_filled():
    skewed = draw_demand(racks=40, skus=1000, skew=1, seed=0)
    lines = [line for order in islice(skewed.orders(), 3_000) for line in order.lines]
    assert sum(int(line.sku[3:]) <= 200 for line in lines) / len(lines) == pytest.approx(
        0.78, abs=0.03
    )
    supply = Counter({row.sku: row.quantity for rack in skewed.racks for row in rack.stock})
    assert all(line.quantity <= supply[line.sku] for line in lines)


def test_orders_that_full_racks_cannot_fill_are_left_out_of_a_replay():
    assert demand(["a", "aa", "z"], "a").unfillable == 2
    with pytest.raises(InputError, match="none of the 1 orders"):
        demand("z", "a")
