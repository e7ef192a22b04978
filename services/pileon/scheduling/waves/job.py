"""Solving a wave. This reads only the snapshot, so it may run on another thread."""

import math
from dataclasses import replace
from threading import Event

from pileon.model import Budget, Order, Plan, Problem
from pileon.scheduling.settings import PlanningSettings
from pileon.scheduling.waves.snapshot import Wave
from pileon.solvers import allocation, next_load
from pileon.solvers.allocation import allocate
from pileon.solvers.next_load import Goal, tuning


def warm_up() -> None:
    allocation.warm_up()
    next_load.warm_up()


def solve(policy: PlanningSettings, wave: Wave, stop: Event) -> Plan:
    warm_up()
    budget = replace(policy.budget(), stop=stop)
    deadline = budget.start()
    problem, seconds = _problem(wave, budget)
    plan = allocate(
        problem,
        method=policy.allocation_method,
        rules=policy.rules(),
        budget=replace(budget, time_limit=deadline.remaining()),
        tau=policy.allocation_tau,
    )
    if not plan.status.solved:
        return greedy(policy, wave)
    return replace(plan, solve_seconds=seconds + plan.solve_seconds)


def greedy(policy: PlanningSettings, wave: Wave) -> Plan:
    budget = replace(policy.budget(), time_limit=0)
    return allocate(wave.problem(), rules=policy.rules(), budget=budget)


def _problem(wave: Wave, budget: Budget) -> tuple[Problem, float]:
    """With a goal, and more orders than that takes, only those that are most worth taking now.

    Also returns the seconds that choosing them took.
    """
    orders, goal = wave.model_orders(), wave.goal
    if goal is None or len(_enough(orders, goal)) == len(orders):
        return wave.problem(), 0.0
    goal = _within_backlog(goal, orders)
    required = _enough(tuple(order for order in orders if order.required), goal)
    taken = {order.order_id for order in required}
    others = [order for order in orders if order.order_id not in taken]
    if any(order.required and wave.orders[order.order_id].over_age for order in others):
        others = []  # Not even a free ride may take a younger order past one that is over age.
    optional = (replace(order, required=False) if order.required else order for order in others)
    urgency = {name: order.urgency for name, order in wave.orders.items()}
    stock = wave.free_stock()
    chosen = next_load.choose_load((*required, *optional), stock, urgency, goal, budget)
    load = tuple(replace(order, required=True) for order in chosen.orders)
    racks = wave.model_racks({face: stock[face] for face in chosen.faces})
    return Problem(load, racks, wave.opened), chosen.seconds


def _within_backlog(goal: Goal, orders: tuple[Order, ...]) -> Goal:
    """A load that takes much of a small backlog takes its poor matches too, so it may be halved."""
    share = int(tuning.SHARE_OF_BACKLOG * sum(order.units for order in orders))
    return goal._replace(units=min(goal.units, max(share, math.ceil(goal.units / 2))))


def _enough(orders: tuple[Order, ...], goal: Goal) -> tuple[Order, ...]:
    """The first of the orders, until they make a full load."""
    units = 0
    for count, order in enumerate(orders, 1):
        units += order.units
        if count >= goal.most_orders or (units >= goal.units and count >= goal.bins):
            return orders[:count]
    return orders
