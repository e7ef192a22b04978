"""`sequence()`: validate, run a method within the budget, and check its answer."""

import math
import time
from dataclasses import replace
from functools import cache

from pileon.model import (
    Assignment,
    Budget,
    CpSatOutcome,
    Deadline,
    Line,
    Order,
    Rack,
    Sequence,
    Status,
    Stock,
    Visit,
    check_sequence,
)
from pileon.model.totals import counted
from pileon.solvers.engines.gc import full_collections_deferred
from pileon.solvers.sequencing.auto import auto, greedy
from pileon.solvers.sequencing.beam.covers import CoverSearch
from pileon.solvers.sequencing.bounds.relaxation import prove_by_relaxation
from pileon.solvers.sequencing.finishing.decide import decide
from pileon.solvers.sequencing.finishing.rough_order import roughly_ordered
from pileon.solvers.sequencing.finishing.schedule import Schedule, urgency_of
from pileon.solvers.sequencing.model_search import ModelSearch
from pileon.solvers.sequencing.params import SequencingParams
from pileon.solvers.sequencing.steps import BestSequence, instruct, proposed_steps, steps_of
from pileon.solvers.sequencing.task import InfeasibleError, Task, VisitPicks, make_task, validate

# What writing and checking the instructions takes, in seconds. It is kept back from the search.
_PER_LINE, _PER_STOCK_ROW, _PER_BIN_AND_FACE = 1.4e-5, 6e-7, 1.2e-6


def sequence(
    assignment: Assignment,
    budget: Budget,
    params: SequencingParams | None = None,
) -> Sequence:
    """Finish the assignment's orders in as few visits as the budget allows.

    With that many visits, `auto` then finishes orders early, first those that are due soonest.
    """
    warm_up()
    started, deadline = time.monotonic(), budget.start()
    with full_collections_deferred():
        validate(assignment)
        try:
            answer = _solve(assignment, budget, deadline, params or SequencingParams())
        except InfeasibleError as error:
            answer = Sequence(status=Status.INFEASIBLE, detail=str(error))
        if answer.status.solved:
            check_sequence(assignment, answer.visits)
        return replace(answer, solve_seconds=time.monotonic() - started)


def finish_early(
    assignment: Assignment, visits: tuple[Visit, ...], deadline: Deadline, seed: int
) -> tuple[Visit, ...]:
    """Finish the orders of a known sequence earlier. The caller checks what this returns."""
    task, first = make_task(assignment, None), assignment.first_visits
    steps = steps_of(task, visits[len(first) :])
    if not steps:
        return visits
    deadline = deadline.earlier(_writing_seconds(assignment, task))
    found, _ = decide(Schedule(task, steps, urgency_of(task, assignment.orders)), deadline, seed)
    return visits if found.steps is steps else first + instruct(task, found.steps)


@cache
def warm_up() -> None:
    """Compile the kernels, or load them from the cache."""
    pairs = ("ab", "bc", "ca")
    orders = tuple(Order(pair, tuple(Line(sku, 1) for sku in pair)) for pair in pairs)
    racks = tuple(Rack(f"{sku}{copy}", (Stock(sku, 2),)) for sku in "abc" for copy in "12")
    task = make_task(Assignment(station_id="", bins=1, orders=orders, racks=racks), None)
    best, budget = BestSequence(task, 0, None), Budget(time_limit=math.inf, iterations=0)
    greedy(best, budget, budget.start())
    CoverSearch(task, 0, 0).improve(1)
    list(prove_by_relaxation(BestSequence(task, 0, None)))


def _solve(
    assignment: Assignment, budget: Budget, deadline: Deadline, params: SequencingParams
) -> Sequence:
    method, early = params.method, params.finish_early and params.method == "auto"
    task, first = make_task(assignment, params.max_revisits), assignment.first_visits
    if not task.order_ids:
        return _solved(first, len(first))
    best = BestSequence(task, len(first), budget.on_progress)
    if proposed := proposed_steps(assignment, task):
        best.offer(proposed)
    deadline = deadline.earlier(_writing_seconds(assignment, task))
    kept_back = early * min(
        params.finishing_share * budget.time_limit,
        params.finishing_seconds_per_face * len(task.faces),
    )
    complete = _run(best, budget, deadline.earlier(kept_back).or_when(best.proved), params)
    if steps := best.steps:
        outcome = None
        if method == "auto":
            schedule = _schedule(assignment, task, steps, is_proposed=steps is proposed)
            if early:
                forecast = bool(proposed and (assignment.fixed_visits or first))
                schedule, outcome = decide(schedule, deadline, budget.seed, forecast=forecast)
            else:
                schedule = roughly_ordered(schedule)
            best.offer(steps := schedule.steps)
        visits = instruct(task, steps, assignment.proposed_visits if proposed else ())
        return _solved(first + visits, len(first) + best.bound, outcome)
    if complete or best.proved.is_set():
        raise InfeasibleError(_no_sequence(assignment, method, params.max_revisits))
    detail = "the budget ran out before a sequence was found or ruled out"
    if method != "auto" and budget.time_limit and ModelSearch(best, budget.seed).too_large:
        detail = f"the assignment is too large for {method}; use the method auto"
    return Sequence(status=Status.UNKNOWN, lower_bound=len(first) + best.bound, detail=detail)


def _schedule(
    assignment: Assignment, task: Task, steps: list[VisitPicks], *, is_proposed: bool
) -> Schedule:
    """A proposer may know the clock, so no order with a due time ends later than it proposed."""
    start = Schedule(task, steps, urgency_of(task, assignment.orders))
    if not is_proposed:
        return start
    latest = {order: last for order, (_, last) in start.spans.items() if start.urgency[order]}
    return replace(start, latest=latest)


def _writing_seconds(assignment: Assignment, task: Task) -> float:
    lines = sum(len(order.lines) for order in assignment.orders)
    stock_rows = sum(len(rack.stock) for rack in assignment.racks)
    bins_by_faces = min(task.bins, len(task.order_ids)) * min(len(task.faces), lines)
    return _PER_LINE * lines + _PER_STOCK_ROW * stock_rows + _PER_BIN_AND_FACE * bins_by_faces


def _run(best: BestSequence, budget: Budget, deadline: Deadline, params: SequencingParams) -> bool:
    """Run the method, and return whether its own model was searched to the end."""
    if best.proved.is_set():
        return True
    if params.method == "auto" or budget.time_limit == 0:
        auto(best, budget, deadline, params)
        return best.proved.is_set()
    # The paper's methods are built on this package, so they are imported late.
    from pileon.solvers.paper.sequencing import portfolio, prsf

    if params.method != "portfolio":
        return prsf(best, budget, deadline, spare_bin=params.method == "prsf1")
    greedy(best, budget, deadline)
    portfolio(best, budget, deadline)
    return best.proved.is_set()


def _solved(visits: tuple[Visit, ...], bound: int, cpsat: CpSatOutcome | None = None) -> Sequence:
    status = Status.OPTIMAL if len(visits) == bound else Status.FEASIBLE
    return Sequence(status=status, visits=visits, lower_bound=bound, cpsat=cpsat)


def _no_sequence(assignment: Assignment, method: str, limit: int | None) -> str:
    terms = [counted(assignment.bins, "bin")]
    if method == "prsf1":
        terms[0] += " (one bin kept free for orders that a single visit finishes)"
    if limit is not None:
        terms.append(f"at most {counted(limit, 'revisit')} a rack" if limit else "no revisit")
    if assignment.fixed_visits or assignment.fixed_orders:
        terms.append("the fixed visits and orders in place")
    return f"no sequence finishes the orders with {' and '.join(terms)}"
