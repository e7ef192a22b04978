"""One step of PIO: some stations in whole numbers, while those still to come are continuous."""

import numpy as np

from pileon.solvers.allocation.instance import Instance
from pileon.solvers.allocation.paper.formulation import Formulation, Level
from pileon.solvers.allocation.paper.scope import Scope
from pileon.solvers.allocation.paper.trimming import spare_stock
from pileon.solvers.allocation.scoring import Allocation
from pileon.solvers.allocation.shares import shares_of, station_demand
from pileon.solvers.engines.effort import Effort
from pileon.solvers.engines.programs import OutOfTimeError, RealProgram

_COSTS = {Level.REQUIRED: 4000, Level.LEFT_OUT: 1000, Level.ORDERS: 200, Level.RACKS: 1}
_COST_OF_AN_ORDERS_UNITS = 50
"""Weights stand in for the order of the levels here; the final step restores it exactly."""


def look_ahead(scope: Scope, effort: Effort) -> Allocation | None:
    """The start with its free stations decided anew; `None` if SCIP has nothing sound in time."""
    if not effort.affords(scope.terms()):
        return None
    program = RealProgram(effort.deadline, "SCIP")
    try:
        model = Formulation(program, scope)
    except OutOfTimeError:
        return None
    unit_cost = _COST_OF_AN_ORDERS_UNITS / scope.instance.order_units.mean()
    for level, cost in {**_COSTS, Level.UNITS: unit_cost}.items():
        program.set_cost(model.counts[level].variable, cost)
    program.hint(model.choices_in(scope.start))
    if not program.minimise(effort).solved:
        return None
    found = model.allocation(program.values())
    return found if _holds_exactly(scope.instance, found) else None


def _holds_exactly(instance: Instance, allocation: Allocation) -> bool:
    """Among millions of units, a floating-point solver can overlook a missing one."""
    spare = spare_stock(instance, allocation, shares_of(instance, allocation))
    loads = np.array([needs.total() for needs in station_demand(instance, allocation)])
    covered = all(units >= 0 for station in spare for units in station.values())
    return covered and bool((loads <= instance.limits.max_units).all())
