"""Planning again for only the orders that an earlier plan chose."""

from dataclasses import replace

from pileon.model.plan import Plan
from pileon.model.problem import Problem
from pileon.model.workload import workload_of


def chosen_by(plan: Plan, problem: Problem) -> Problem:
    """The plan's orders, of which as many as possible are to be placed, within the same limits."""
    placed = {order for part in plan.stations for order in part.orders}
    workload = workload_of(problem)
    orders = tuple(order for order in problem.orders if order.order_id in placed)
    if workload.every_order:
        return replace(problem, orders=orders)
    return Problem(orders, problem.racks, workload.stations, len(orders))


def for_the_whole(plan: Plan, chooser: Plan, problem: Problem) -> Plan:
    """Turn a plan for `chosen_by(chooser, problem)` into a plan for `problem`."""
    orders = {order.order_id: order for order in problem.orders}
    at = {part.station_id: part.orders for part in plan.stations}
    loads = [[orders[o] for o in at.get(station.station_id, ())] for station in problem.stations]
    shortfall = workload_of(problem).shortfall(problem, loads)
    return replace(plan, unassigned=chooser.unassigned + plan.unassigned, shortfall=shortfall)
