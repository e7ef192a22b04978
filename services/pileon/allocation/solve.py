"""The one way into allocation."""

import time
from dataclasses import replace
from functools import cache

from pileon.allocation import auto, greedy, paper, proofs
from pileon.allocation.instance import Instance, index
from pileon.allocation.layout import Layout
from pileon.allocation.outcome import plan_of
from pileon.allocation.solution import Incumbent
from pileon.model import (
    Budget,
    Deadline,
    InputError,
    Line,
    Order,
    Plan,
    Problem,
    Rack,
    Rules,
    Station,
    Status,
    Stock,
)
from pileon.model.checker import check_against
from pileon.model.problem import require_whole
from pileon.model.workload import is_required

METHODS = ("auto", *paper.METHODS)

_SHARE_FOR_GREEDY = 0.3
_FINISHING_TIME = 1.0
"""Writing out and checking the plan, as a multiple of the time taken to index the problem."""


@cache
def warm_up() -> None:
    """Compile the kernels, or load them from the cache."""
    order, rack = Order("o", (Line("a", 1),)), Rack("r", (Stock("a", 1),))
    instance = index(Problem((order,), (rack,), (Station("s", 1),)), Rules())
    greedy.build(Layout(instance), Incumbent(instance), Budget().start(), 0)
    proofs.warm_up()


def allocate(
    problem: Problem,
    *,
    method: str = "auto",
    rules: Rules | None = None,
    budget: Budget | None = None,
    tau: int = 1,
) -> Plan:
    """Give orders and racks to the stations, using as few racks as the workload allows."""
    rules, budget = rules or Rules(), budget or Budget()
    if method not in METHODS:
        raise InputError(f"unknown allocation method {method!r}; use one of {', '.join(METHODS)}")
    if not problem.stations:
        raise InputError("the problem has no stations")
    require_whole(tau, "tau", 1)
    warm_up()
    started, deadline = time.monotonic(), budget.start()
    instance = index(problem, rules)
    deadline = deadline.earlier(_FINISHING_TIME * (time.monotonic() - started))
    if rules.strict and (detail := _unfillable_required_order(instance)):
        plan = Plan(status=Status.INFEASIBLE, rules=rules, detail=detail)
    else:
        incumbent = _solve(instance, method, deadline, budget, tau)
        plan = plan_of(incumbent, incumbent.best)
    if plan.status.solved:
        check_against(instance.workload, problem, plan)
    return replace(plan, solve_seconds=time.monotonic() - started)


def _solve(
    instance: Instance, method: str, deadline: Deadline, budget: Budget, tau: int
) -> Incumbent:
    incumbent = Incumbent(instance, budget.on_progress)
    if not instance.orders:
        incumbent.bound_misses(incumbent.score.misses)
        return incumbent
    layout = Layout(instance)
    greedy.build(layout, incumbent, deadline.share(_SHARE_FOR_GREEDY), budget.seed)
    proofs.quick_bounds(incumbent)
    missed = incumbent.score.misses
    if method == "auto":
        auto.improve(layout, incumbent, deadline, budget)
    else:
        paper.METHODS[method](incumbent, deadline, budget, tau)
    if incumbent.score.misses < missed:
        proofs.quick_bounds(incumbent)
    return incumbent


def _unfillable_required_order(instance: Instance) -> str | None:
    for order in instance.problem.orders:
        if is_required(order) and (left := instance.workload.unfillable.get(order.order_id)):
            return f"required order {order.order_id!r} cannot be filled: {left.detail}"
    return None
