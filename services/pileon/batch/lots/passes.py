"""Offer the lots that may be picked, solve, and name the lots in the answer."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

from pileon.batch.lots.offer import Offer
from pileon.batch.subproblem import chosen_by, for_the_whole
from pileon.model import (
    Assignment,
    Budget,
    InputError,
    Plan,
    Problem,
    Reason,
    Sequence,
    Shortfall,
    Status,
    Unassigned,
    check_sequence,
)
from pileon.model.lots import Freshness, expiry_of, has_lots, with_expired
from pileon.model.workload import workload_of

Solver = Callable[[Problem, Budget], Plan]

_SHARE_FOR_CHOOSING = 0.5
_NO_DEMAND = (Reason.NO_UNITS, Reason.OUT_OF_STOCK)


def plan_with_lots(problem: Problem, freshness: Freshness, budget: Budget, solve: Solver) -> Plan:
    """The offer depends on the demand, so if orders are left out the rest are planned again."""
    if not has_lots(problem.orders, problem.racks):
        return solve(problem, budget)
    started, deadline = time.monotonic(), budget.start()
    offer = Offer(problem.orders, problem.racks, freshness)
    share = 1 if workload_of(problem).every_order and not offer.is_short else _SHARE_FOR_CHOOSING
    plan = _solved(problem, offer, solve, replace(budget, time_limit=share * deadline.remaining()))
    if plan.status.solved and any(left.reason not in _NO_DEMAND for left in plan.unassigned):
        chosen = chosen_by(plan, problem)
        if _passes_a_lot_by(plan, chosen, freshness):
            fewer = Offer(chosen.orders, chosen.racks, freshness)
            again = _solved(chosen, fewer, solve, replace(budget, time_limit=deadline.remaining()))
            plan = _unproved(for_the_whole(again, plan, problem) if again.status.solved else again)
    if plan.status.solved and plan.rules.strict and plan.shortfall != Shortfall():
        detail = "none was found that meets the minimums and takes the oldest lots first"
        plan = Plan(status=Status.UNKNOWN, rules=plan.rules, detail=detail)
    plan = with_expired(plan, problem.racks, freshness)
    return replace(plan, solve_seconds=time.monotonic() - started)


def sequence_with_lots(
    assignment: Assignment, freshness: Freshness, solve: Callable[[Assignment], Sequence]
) -> Sequence:
    if not has_lots(assignment.orders, assignment.racks):
        return solve(assignment)
    if assignment.first_visits:
        raise InputError("first_visits cannot be combined with lots; give what is left after them")
    offer = Offer(assignment.orders, assignment.racks, freshness)
    for order in assignment.orders:
        if lack := offer.lack_of(order):
            return Sequence(status=Status.INFEASIBLE, detail=f"order {order.order_id!r} {lack}")
    found = solve(replace(assignment, orders=offer.orders, racks=offer.racks, proposed_visits=()))
    if not found.status.solved:
        return found
    found = replace(found, visits=offer.shelves().restore_visits(found.visits))
    check_sequence(assignment, found.visits)
    return replace(found, status=Status.FEASIBLE, lower_bound=0) if offer.is_a_choice else found


def _solved(problem: Problem, offer: Offer, solve: Solver, budget: Budget) -> Plan:
    plan = solve(replace(problem, orders=offer.orders, racks=offer.racks), budget)
    orders, shelves = {order.order_id: order for order in problem.orders}, offer.shelves()

    def explained(left: Unassigned) -> Unassigned:
        """The solver knows only what it was offered."""
        if left.reason is not Reason.OUT_OF_STOCK:
            return left
        if lack := offer.lack_of(orders[left.order_id]):
            return replace(left, detail=lack)
        return Unassigned(
            left.order_id, Reason.STOCK_TAKEN, "orders that name a lot take its units"
        )

    plan = replace(
        plan,
        stations=tuple(map(shelves.restore_station, plan.stations)),
        unassigned=tuple(map(explained, plan.unassigned)),
    )
    return _unproved(plan) if offer.is_a_choice else plan


def _passes_a_lot_by(plan: Plan, chosen: Problem, freshness: Freshness) -> bool:
    """Whether the orders that were left out made any SKU's later lots available to the others."""
    ends: dict[str, list[float]] = {}
    wanted = {line.sku for order in chosen.orders for line in order.lines}
    for row in (row for rack in chosen.racks for row in rack.stock):
        if row.sku in wanted and freshness.allows(row):
            ends.setdefault(row.sku, []).append(expiry_of(row) or math.inf)
    reserved = (row for part in plan.stations for rack in part.reserved or () for row in rack.stock)
    return any(
        (expiry_of(row) or math.inf) > freshness.as_good_until(min(ends[row.sku]))
        for row in reserved
        if row.sku in ends
    )


def _unproved(plan: Plan) -> Plan:
    status = Status.FEASIBLE if plan.status.solved else Status.UNKNOWN
    return replace(plan, status=status, lower_bound=0)
