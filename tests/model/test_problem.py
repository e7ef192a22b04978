import math

import numpy as np
import pytest

from pileon.model import Budget, InputError, Line, Order, Problem, Rack, Rules, Station, Stock
from pileon.model.workload import workload_of
from tests.builders import order, rack

BILLION = 10**9


def test_repeated_rows_add_up_and_empty_ones_go():
    assert Order("o", [Line("A", 1), Line("B", 0), Line("A", 2)]).lines == (Line("A", 3),)
    rows = [Stock("A", 1, "front"), Stock("A", 2), Stock("A", 4, "front")]
    assert Rack("r", rows).stock == (Stock("A", 5, "front"), Stock("A", 2))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: order("o", A=-1), "order 'o': the quantity of 'A'"),
        (lambda: order("o", A=1.5), "not 1.5"),
        (lambda: rack("r", A=True), "rack 'r': the quantity of 'A'"),
        (lambda: Order("o", [Line("A", BILLION), Line("A", 1)]), "not 1000000001"),
        (lambda: Rack("r", [Stock("A", BILLION), Stock("A", 1)]), "not 1000000001"),
        (lambda: Order(1, []), "each order's id must be text, not 1"),
        (lambda: Rack("r", [Stock(5, 1)]), "rack 'r': a SKU must be text"),
        (lambda: Station(1, 1), "each station's id must be text"),
        (lambda: Station("s", 0), "station 's': bins"),
        (lambda: Station("s", 1, 3, 2), "min_orders 3 is above max_orders 2"),
        (lambda: Problem([order("o"), order("o")], []), "order 'o' is listed 2 times"),
        (lambda: Problem([], [Rack("r", (), "t")], [Station("s", 1)]), "unknown station 't'"),
        (lambda: Rules(rack_count="both"), "'pairs' or 'distinct'"),
        (lambda: Budget(time_limit=math.nan), "0 seconds or more"),
        (lambda: Budget(time_limit=math.inf), "needs an iteration limit"),
        (lambda: Budget(workers=0), "workers"),
    ],
)
def test_a_bad_value_is_named(build, message):
    with pytest.raises(InputError, match=message):
        build()


def minimums(*stations, **limits):
    orders = [*(order(f"o{n}", A=1) for n in range(5)), order("unfillable", B=1)]
    workload = workload_of(Problem(orders, [rack("r", A=9)], stations, **limits))
    return [station.min_orders for station in workload.stations], workload.every_order


def test_a_maximum_is_also_the_minimum_unless_one_is_given_anywhere():
    capped = Station("s", 1, max_orders=3)
    assert minimums(capped) == ([3], False)
    assert minimums(capped, Station("t", 1, min_units=1)) == ([None, None], False)
    assert minimums(capped, min_total_orders=2) == ([None], False)


def test_with_no_limits_the_fillable_orders_are_spread_evenly():
    assert minimums(Station("s", 1), Station("t", 1)) == ([3, 2], True)


def test_numbers_from_a_data_frame_become_plain():
    two = np.int64(2)
    (line,), (row,) = Order("o", [Line("A", two)]).lines, Rack("r", [Stock("A", two)]).stock
    station = Station("s", two, max_units=two)
    assert set(map(type, (line.quantity, row.quantity, station.bins, station.max_units))) == {int}
