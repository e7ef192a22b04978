"""The one way into allocation."""

import time
from collections.abc import Callable
from dataclasses import replace

from pileon.allocation import paper
from pileon.allocation.greedy import greedy
from pileon.allocation.instance import index
from pileon.allocation.outcome import plan_of
from pileon.allocation.proofs import quick_bounds
from pileon.allocation.solution import Incumbent
from pileon.model import Budget, Deadline, InputError, Plan, Problem, Rules, Status
from pileon.model.checker import check_against
from pileon.model.problem import require_whole
from pileon.model.workload import is_required

Method = Callable[[Incumbent, Deadline, Budget, int], None]
"""Improves the incumbent, which holds the greedy plan, until the deadline. It is given tau."""

_METHODS: dict[str, Method] = {"auto": lambda *_: None, **paper.METHODS}
METHODS = tuple(_METHODS)


def warm_up() -> None:
    """Compile the kernels, or load them from the cache."""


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
    if method not in _METHODS:
        raise InputError(f"unknown allocation method {method!r}; use one of {', '.join(METHODS)}")
    if not problem.stations:
        raise InputError("the problem has no stations")
    require_whole(tau, "tau", 1)
    warm_up()
    started, deadline = time.monotonic(), budget.start()
    instance = index(problem, rules)
    for order in problem.orders if rules.strict else ():
        if is_required(order) and (left := instance.workload.unfillable.get(order.order_id)):
            detail = f"required order {order.order_id!r} cannot be filled: {left.detail}"
            return Plan(status=Status.INFEASIBLE, rules=rules, detail=detail)
    incumbent = Incumbent(instance, budget.on_progress)
    incumbent.offer(greedy(instance))
    quick_bounds(incumbent)
    missed = incumbent.score.misses
    _METHODS[method](incumbent, deadline, budget, tau)
    if incumbent.score.misses < missed:
        quick_bounds(incumbent)
    plan = plan_of(incumbent, incumbent.best)
    if plan.status.solved:
        check_against(instance.workload, problem, plan)
    return replace(plan, solve_seconds=time.monotonic() - started)
