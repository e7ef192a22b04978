"""A bound for waves of any size: the faces must between them hold what the orders need."""

import math

import numpy as np

from pileon.solvers.allocation.incumbent import Incumbent
from pileon.solvers.allocation.proofs.counting import (
    ROUNDING,
    certain_demand,
    coverage,
    most_missed,
)
from pileon.solvers.engines.effort import Effort
from pileon.solvers.engines.first_order import Entries, Pricer

_STEPS = 50
_MOST_RESTARTS = 20
_ENTRIES_PER_SECOND = 500_000_000
_WORTHWHILE = 1.005


def bound_by_covering(incumbent: Incumbent, effort: Effort) -> None:
    """Prices the covering linear program, which has a row for each SKU and knows no stations."""
    instance, stock = incumbent.instance, incumbent.instance.stock
    seconds = _STEPS * len(stock.column) / _ENTRIES_PER_SECOND
    demand = certain_demand(instance, most_missed(incumbent))
    if not demand.any() or effort.seconds() < 2 * seconds:
        return
    entries = Entries(stock.row_of_entries(), stock.column, coverage(instance, demand))
    limits = np.column_stack((demand > 0, np.full(len(demand), math.inf)))
    ones, last = np.ones(len(instance.faces)), 0.0
    pricer = Pricer(entries, limits, ones, ones)
    for _ in range(int(min(_MOST_RESTARTS, effort.work / seconds))):
        if effort.deadline.remaining() < seconds:
            return
        pricer.improve(_STEPS)
        incumbent.bound_racks(math.ceil((bound := pricer.bound()) - ROUNDING))
        if 0 < last <= bound < _WORTHWHILE * last:
            return
        last = bound
