"""Numbering the totes in a finished plan. Totes share their order's bin, so no solver sees them."""

from collections import defaultdict
from dataclasses import replace

from pileon.model import Instruction, Order, Plan, Problem, Station, StationPlan
from pileon.model.totes import OpenTote, into_totes, unit_sizes, uses_totes


def with_totes(problem: Problem, plan: Plan) -> Plan:
    stations = {each.station_id: each for each in problem.stations if uses_totes(each)}
    orders = {order.order_id: order for order in problem.orders}
    parts = (
        _packed(part, station, orders) if (station := stations.get(part.station_id)) else part
        for part in plan.stations
    )
    return replace(plan, stations=tuple(parts))


def _packed(part: StationPlan, station: Station, orders: dict[str, Order]) -> StationPlan:
    if part.visits is None:
        return part
    sizes = {order: unit_sizes(orders[order].lines) for order in part.orders}
    totes: defaultdict[str, OpenTote] = defaultdict(OpenTote)

    def pack(step: Instruction) -> Instruction:
        order = step.order_id
        picks, totes[order] = into_totes(step.picks, sizes[order], station, totes[order])
        return replace(step, picks=picks)

    visits = []
    for visit in part.visits:
        sets = visit.theta, visit.delta, visit.phi, visit.omega
        theta, delta, phi, omega = (tuple(map(pack, steps)) for steps in sets)
        visits.append(replace(visit, theta=theta, delta=delta, phi=phi, omega=omega))
    return replace(part, visits=tuple(visits))
