"""The first allocation: keep adding the face that does most, until nothing more is gained."""

from pileon.model import Deadline
from pileon.solvers.allocation import aims, ramping
from pileon.solvers.allocation.incumbent import Incumbent
from pileon.solvers.allocation.instance import FEW_ORDERS
from pileon.solvers.allocation.layout import Layout
from pileon.solvers.allocation.sliced_search import ANY_NUMBER, SlicedSearch
from pileon.solvers.engines.random import generator

_BREADTH = 6
_STEPS = 8
_LEAST_PATIENCE = 40


def build(layout: Layout, incumbent: Incumbent, careful_until: Deadline, seed: int) -> None:
    """It always finishes, since there must be an answer; past the deadline it chooses hastily."""
    instance = layout.instance
    if ramping.suits(instance):
        ramping.Ramping(incumbent, generator(seed)).build()
        if not any(incumbent.score.misses):
            return
    large = len(instance.orders) > FEW_ORDERS
    search = SlicedSearch(layout, incumbent, aims.first_plan(instance), generator(seed))
    # Every look at the incumbent costs time in proportion to the orders.
    steps, fruitless = _STEPS + len(instance.orders) // 500, 0
    while any(incumbent.score.misses) and fruitless < max(_LEAST_PATIENCE, 2 * steps):
        before = incumbent.score.misses
        breadth = 1 if large and careful_until.expired() else _BREADTH
        search.take_steps(steps, spare_racks=ANY_NUMBER, temperature=0.0, breadth=breadth)
        fruitless = 0 if incumbent.score.misses < before else fruitless + steps
