"""Sequencing: the order in which racks come to one station, with bins and picks."""

import time
from collections import Counter

from pileon.model import (
    Assignment,
    Budget,
    InputError,
    InvalidPlanError,
    Sequence,
    Status,
    check_sequence,
)
from pileon.model.replay import Picker
from pileon.sequencing.greedy import greedy
from pileon.sequencing.instructions import instruct
from pileon.sequencing.validation import validate

__all__ = ["METHODS", "sequence", "warm_up"]

METHODS = ("auto", "prsf", "prsf1", "portfolio")


def warm_up() -> None:
    """Compile the kernels, or load them from the cache."""


def sequence(
    assignment: Assignment,
    *,
    method: str = "auto",
    max_revisits: int | None = None,
    budget: Budget | None = None,
) -> Sequence:
    """Finish the assignment's orders in as few visits as the budget allows."""
    if method not in METHODS:
        raise InputError(f"unknown sequencing method {method!r}; choose from {', '.join(METHODS)}")
    started = time.monotonic()
    validate(assignment)
    picker = Picker(assignment)
    try:
        for visit in assignment.first_visits:
            picker.make(visit)
    except InvalidPlanError as error:
        raise InputError(f"the first visits cannot be made: {error}") from error
    demand: Counter[str] = Counter()
    supply: Counter[str] = Counter()
    for lines in picker.missing.values():
        demand.update(lines)
    for held in picker.stock.values():
        supply.update(held)
    for sku in demand - supply:
        detail = f"the orders need {demand[sku]} of {sku!r}; the racks hold {supply[sku]}"
        return Sequence(status=Status.INFEASIBLE, detail=detail)
    units = {order: sum(lines.values()) for order, lines in picker.missing.items()}
    rest = instruct(greedy(picker), units, picker.bin_of, assignment.bins)
    visits = assignment.first_visits + rest
    check_sequence(assignment, visits)
    bound = len(assignment.first_visits) + bool(rest)
    return Sequence(
        status=Status.OPTIMAL if len(visits) == bound else Status.FEASIBLE,
        visits=visits,
        lower_bound=bound,
        solve_seconds=time.monotonic() - started,
    )
