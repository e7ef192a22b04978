"""`sequence()`: validate, run a method within the budget, and check its answer."""

import math
import time
from dataclasses import replace
from functools import cache

from pileon.model import (
    Assignment,
    Budget,
    Deadline,
    InputError,
    Line,
    Order,
    Rack,
    Sequence,
    Status,
    Stock,
    Visit,
    check_sequence,
)
from pileon.model.problem import require_whole
from pileon.model.totals import counted
from pileon.solvers.engines.collector import full_collections_deferred
from pileon.solvers.sequencing.auto import auto, greedy
from pileon.solvers.sequencing.incumbent import Incumbent
from pileon.solvers.sequencing.instructions import instruct
from pileon.solvers.sequencing.paper.methods import FormulationSearch, portfolio, solve_formulation
from pileon.solvers.sequencing.proofs.relaxation import prove_by_relaxation
from pileon.solvers.sequencing.search.covers import CoverSearch
from pileon.solvers.sequencing.task import InfeasibleError, Task, make_task
from pileon.solvers.sequencing.urgency import soonest_due_first
from pileon.solvers.sequencing.validation import validate

METHODS = ("auto", "prsf", "prsf1", "portfolio")

# What writing and checking the instructions takes, in seconds. It is kept back from the search.
_PER_LINE, _PER_STOCK_ROW, _PER_BIN_AND_FACE = 1.4e-5, 6e-7, 1.2e-6


def sequence(
    assignment: Assignment,
    *,
    method: str = "auto",
    max_revisits: int | None = None,
    budget: Budget | None = None,
) -> Sequence:
    """Finish the assignment's orders in as few visits as the budget allows.

    `max_revisits` limits how often each rack face comes back. `None` sets no limit, except that
    `prsf` and `prsf1` then allow no revisit, as in the paper.
    """
    if method not in METHODS:
        raise InputError(f"unknown sequencing method {method!r}; choose from {', '.join(METHODS)}")
    if max_revisits is not None:
        require_whole(max_revisits, "max_revisits")
    elif method in ("prsf", "prsf1"):
        max_revisits = 0
    budget = budget or Budget()
    warm_up()
    started, deadline = time.monotonic(), budget.start()
    with full_collections_deferred():
        validate(assignment)
        try:
            answer = _solve(assignment, method, max_revisits, budget, deadline)
        except InfeasibleError as error:
            answer = Sequence(status=Status.INFEASIBLE, detail=str(error))
        if answer.status.solved:
            check_sequence(assignment, answer.visits)
        return replace(answer, solve_seconds=time.monotonic() - started)


@cache
def warm_up() -> None:
    """Compile the kernels, or load them from the cache."""
    pairs = ("ab", "bc", "ca")
    orders = tuple(Order(pair, tuple(Line(sku, 1) for sku in pair)) for pair in pairs)
    racks = tuple(Rack(f"{sku}{copy}", (Stock(sku, 2),)) for sku in "abc" for copy in "12")
    task = make_task(Assignment(station_id="", bins=1, orders=orders, racks=racks), None)
    best, budget = Incumbent(task, 0, None), Budget(time_limit=math.inf, iterations=0)
    greedy(best, budget, budget.start())
    CoverSearch(task, 0, 0).improve(1)
    list(prove_by_relaxation(Incumbent(task, 0, None)))


def _solve(
    assignment: Assignment, method: str, limit: int | None, budget: Budget, deadline: Deadline
) -> Sequence:
    task, first = make_task(assignment, limit), assignment.first_visits
    if not task.order_ids:
        return _solved(first, len(first))
    best = Incumbent(task, len(first), budget.on_progress)
    finishing = _finishing_seconds(assignment, task)
    complete = _run(method, best, budget, deadline.earlier(finishing).or_when(best.settled))
    if best.steps is not None:
        due = {order.order_id: order.due_at for order in assignment.orders if order.due_at}
        steps = soonest_due_first(task, best.steps, due) if due and method == "auto" else best.steps
        return _solved(first + instruct(task, steps), len(first) + best.bound)
    if complete or best.settled.is_set():
        raise InfeasibleError(_no_sequence(assignment, method, limit))
    detail = "the budget ran out before a sequence was found or ruled out"
    if method != "auto" and budget.time_limit and FormulationSearch(best, budget.seed).too_large:
        detail = f"the assignment is too large for {method}; use the method auto"
    return Sequence(status=Status.UNKNOWN, lower_bound=len(first) + best.bound, detail=detail)


def _finishing_seconds(assignment: Assignment, task: Task) -> float:
    lines = sum(len(order.lines) for order in assignment.orders)
    stock_rows = sum(len(rack.stock) for rack in assignment.racks)
    bins_by_faces = min(task.bins, len(task.order_ids)) * min(len(task.faces), lines)
    return _PER_LINE * lines + _PER_STOCK_ROW * stock_rows + _PER_BIN_AND_FACE * bins_by_faces


def _run(method: str, best: Incumbent, budget: Budget, deadline: Deadline) -> bool:
    """Returns whether the method's own model was searched to the end."""
    if best.settled.is_set():
        return True
    if method == "auto" or budget.time_limit == 0:
        auto(best, budget, deadline)
    elif method == "portfolio":
        greedy(best, budget, deadline)
        portfolio(best, budget, deadline)
    else:
        return solve_formulation(best, budget, deadline, spare_bin=method == "prsf1")
    return best.settled.is_set()


def _solved(visits: tuple[Visit, ...], bound: int) -> Sequence:
    status = Status.OPTIMAL if len(visits) == bound else Status.FEASIBLE
    return Sequence(status=status, visits=visits, lower_bound=bound)


def _no_sequence(assignment: Assignment, method: str, limit: int | None) -> str:
    terms = [counted(assignment.bins, "bin")]
    if method == "prsf1":
        terms[0] += " (one bin kept free for orders that a single visit finishes)"
    if limit is not None:
        terms.append(f"at most {counted(limit, 'revisit')} a rack" if limit else "no revisit")
    if assignment.fixed_visits or assignment.fixed_orders:
        terms.append("the fixed visits and orders in place")
    return f"no sequence finishes the orders with {' and '.join(terms)}"
