"""A bound for waves of any size: the faces must between them hold what the orders need."""

import math
from itertools import pairwise

import numpy as np
from ortools.linear_solver import linear_solver_pb2 as messages
from ortools.linear_solver import pywraplp

from pileon.solvers.allocation.bounds.counting import (
    ROUNDING,
    certain_demand,
    coverage,
    most_violations,
)
from pileon.solvers.allocation.incumbent import Incumbent
from pileon.solvers.allocation.instance import starts
from pileon.solvers.engines.effort import Effort

_ITERATIONS = 128
_STOCK_ROWS_PER_SECOND = 800_000


def bound_by_covering(incumbent: Incumbent, effort: Effort) -> None:
    """Solve the covering linear program, which has a row for each SKU and ignores the stations.

    PDLP is stopped early. Any prices for the SKUs prove a bound, so they need not be optimal.
    """
    instance, stock = incumbent.instance, incumbent.instance.stock
    demand = certain_demand(instance, most_violations(incumbent))
    if not demand.any() or len(stock.column) > effort.seconds() * _STOCK_ROWS_PER_SECOND:
        return
    limits = f"iteration_limit: {_ITERATIONS} time_sec_limit: {effort.deadline.remaining()}"
    request = messages.MPModelRequest(
        solver_type=messages.MPModelRequest.PDLP_LINEAR_PROGRAMMING,
        solver_specific_parameters=f"termination_criteria {{ {limits} }}",
    )
    shown = messages.MPVariableProto(lower_bound=0, upper_bound=1, objective_coefficient=1)
    request.model.variable.extend([shown] * len(instance.faces))
    face, part = stock.row_of_entries(), coverage(instance, demand)
    by_sku = np.argsort(stock.column, kind="stable")
    for wanted, ends in zip(demand > 0, pairwise(starts(stock.column, len(demand))), strict=True):
        rows = by_sku[slice(*ends)]
        request.model.constraint.add(
            lower_bound=int(wanted), var_index=face[rows].tolist(), coefficient=part[rows].tolist()
        )
    response = messages.MPSolutionResponse()
    pywraplp.Solver.SolveWithProto(request, response)
    if response.dual_value:
        prices = np.maximum(0, response.dual_value) * (demand > 0)
        overpriced = np.maximum(0, np.bincount(face, part * prices[stock.column]) - 1)
        incumbent.bound_racks(math.ceil(prices.sum() - overpriced.sum() - ROUNDING))
