import pytest

from pileon.model import Problem, Station
from pileon.model.workload import live_workload, workload_of


@pytest.mark.parametrize(
    ("given", "in_a_problem", "live"),
    [
        ({"max_orders": 5}, (5, 5), (5, 5)),
        ({"min_orders": 5}, (5, None), (5, 5)),
        ({"min_orders": 2, "max_orders": 5}, (2, 5), (2, 5)),
        ({"min_orders": 5, "min_units": 9}, (5, None), (5, None)),
        ({}, (0, None), (24, 24)),
    ],
)
def test_the_limits_on_orders_that_are_left_out(given, in_a_problem, live):
    station = Station("s1", 2, **given)
    (filled,) = workload_of(Problem((), (), (station,))).stations
    assert (filled.min_orders, filled.max_orders) == in_a_problem
    filled = live_workload(station, 24)
    assert (filled.min_orders, filled.max_orders) == live
