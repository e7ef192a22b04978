"""One wave from end to end: allocate, then sequence every station."""

import time
from dataclasses import replace

from pileon import allocation, sequencing
from pileon.model import Budget, Plan, Problem, Rules, check
from pileon.model.checker import assignment_of

_ALLOCATION_SHARE = 0.7


def plan(
    problem: Problem,
    *,
    method: str = "auto",
    sequencing_method: str = "auto",
    rules: Rules | None = None,
    budget: Budget | None = None,
    tau: int = 1,
    max_revisits: int | None = None,
) -> Plan:
    """Allocate orders and racks to the stations, then give each station its visits."""
    budget = budget or Budget()
    allocation.warm_up()
    sequencing.warm_up()
    started, deadline = time.monotonic(), budget.start()
    first = replace(budget, time_limit=_ALLOCATION_SHARE * budget.time_limit)
    allocated = allocation.allocate(problem, method=method, rules=rules, budget=first, tau=tau)
    if not allocated.status.solved:
        return allocated
    orders = {order.order_id: order for order in problem.orders}
    racks = {rack.rack_id: rack for rack in problem.racks}
    parts = []
    for done, part in enumerate(allocated.stations):
        share = deadline.remaining() / (len(allocated.stations) - done)
        sequence = sequencing.sequence(
            assignment_of(part, orders, racks),
            method=sequencing_method,
            max_revisits=max_revisits,
            budget=replace(budget, time_limit=share, on_progress=None),
        )
        if not sequence.status.solved:
            detail = f"station {part.station_id!r} has no sequence: {sequence.detail}"
            return Plan(status=sequence.status, rules=allocated.rules, detail=detail)
        parts.append(replace(part, visits=sequence.visits))
    visits = sum(len(part.visits or ()) for part in parts)
    planned = replace(allocated, stations=tuple(parts), rack_visits=visits)
    check(problem, planned)
    return replace(planned, solve_seconds=time.monotonic() - started)
