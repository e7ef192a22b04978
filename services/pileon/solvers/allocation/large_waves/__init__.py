"""Searches for two kinds of very large wave. Only files have those, so no service loads them."""

from functools import cache

from pileon.model import Line, Order, Problem, Rack, Rules, Station, Stock
from pileon.solvers.allocation.incumbent import Incumbent
from pileon.solvers.allocation.instance import index
from pileon.solvers.allocation.large_waves import large_wave_search, single_station_search
from pileon.solvers.allocation.worker import SpecialSearch

SEARCHES: tuple[SpecialSearch, ...] = (large_wave_search, single_station_search)


@cache
def warm_up() -> None:
    """Compile the kernels, or load them from the cache."""
    order, rack = Order("o", (Line("a", 1),)), Rack("r", (Stock("a", 1),))
    instance = index(Problem((order,), (rack,), (Station("s", 1),)), Rules())
    large_wave_search.build(Incumbent(instance), 0)
    single_station_search.warm_up()
