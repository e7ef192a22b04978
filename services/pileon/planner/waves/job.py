"""Solving a wave. This reads only the snapshot, so it may run on another thread."""

import math
import time
from dataclasses import dataclass, fields, replace
from threading import Event

from pileon.model import Budget, CpSatOutcome, Order, Plan, Status
from pileon.planner.settings import PlanningSettings
from pileon.planner.waves.decision import decided, plan_of_load
from pileon.planner.waves.snapshot import Wave
from pileon.solvers import allocation, next_load
from pileon.solvers.allocation import AllocationParams, allocate
from pileon.solvers.next_load import Goal, tuning


@dataclass(frozen=True, slots=True, kw_only=True)
class WavePlan(Plan):
    """The status and the bound are of the whole wave, never of the few racks that CP-SAT saw."""

    cpsat: CpSatOutcome | None
    """`None` under the paper's methods, which have no search for CP-SAT to improve on."""

    @property
    def cpsat_outcomes(self) -> list[CpSatOutcome]:
        return [self.cpsat] if self.cpsat else []

    @classmethod
    def of(cls, plan: Plan, cpsat: CpSatOutcome | None) -> "WavePlan":
        return cls(**{field.name: getattr(plan, field.name) for field in fields(Plan)}, cpsat=cpsat)


def warm_up() -> None:
    allocation.warm_up()
    next_load.warm_up()


def solve(settings: PlanningSettings, wave: Wave, stop: Event) -> WavePlan:
    warm_up()
    started, budget = time.monotonic(), replace(settings.budget(), stop=stop)
    orders, goal = wave.model_orders(), wave.goal
    if goal and len(_enough(orders, goal)) < len(orders):
        plan = _chosen_load(settings, wave, _within_backlog(goal, orders), budget)
    else:
        plan = _whole_wave(settings, wave, budget)
    if not plan.status.solved:
        return greedy(settings, wave)
    return replace(plan, solve_seconds=time.monotonic() - started)


def greedy(settings: PlanningSettings, wave: Wave) -> WavePlan:
    budget = replace(settings.budget(), time_limit=0)
    plan = allocate(wave.problem(), rules=settings.rules(), budget=budget)
    return WavePlan.of(plan, CpSatOutcome.NO_ANSWER)


def _whole_wave(settings: PlanningSettings, wave: Wave, budget: Budget) -> WavePlan:
    """The fewest racks for the stations' workloads, and then the most worth on as many."""
    deadline, searches = budget.start(), settings.allocation_method == "auto"
    problem, share = wave.problem(), tuning.SHARE_FOR_ALLOCATION if searches else 1
    plan = allocate(
        problem,
        rules=settings.rules(),
        budget=replace(budget, time_limit=share * deadline.remaining()),
        params=AllocationParams(method=settings.allocation_method, tau=settings.allocation_tau),
    )
    if not (searches and plan.status.solved):
        return WavePlan.of(plan, None)
    return WavePlan.of(*decided(wave, plan, replace(budget, time_limit=deadline.remaining())))


def _chosen_load(settings: PlanningSettings, wave: Wave, goal: Goal, budget: Budget) -> WavePlan:
    """Of more orders than the goal takes, those that are most worth taking now."""
    deadline, stock = budget.start(), wave.free_stock()
    orders = _on_offer(wave, goal)
    urgency = {name: order.urgency for name, order in wave.orders.items()}
    left = replace(budget, time_limit=deadline.remaining())
    load = next_load.choose_load(orders, stock, urgency, goal, left)
    plan = plan_of_load(wave, wave.opened[0], load, stock, settings.rules())
    proved = load.most_worth and plan.racks_used <= load.least_faces and not plan.unassigned
    return replace(
        WavePlan.of(plan, load.cpsat),
        status=Status.OPTIMAL if proved else Status.FEASIBLE,
        lower_bound=min(load.least_faces, plan.racks_used),
    )


def _on_offer(wave: Wave, goal: Goal) -> tuple[Order, ...]:
    """No more orders stay required than make a load."""
    orders = wave.model_orders()
    required = _enough(tuple(order for order in orders if order.required), goal)
    taken = {order.order_id for order in required}
    others = [order for order in orders if order.order_id not in taken]
    if any(order.required and wave.orders[order.order_id].over_age for order in others):
        others = []  # Not even a free ride may take a younger order past one that is over age.
    return *required, *(replace(o, required=False) if o.required else o for o in others)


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
