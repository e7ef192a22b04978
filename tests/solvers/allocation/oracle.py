"""The best allocation of a small problem, found by trying them all. It shares no solver's code."""

from collections import Counter
from functools import cache
from itertools import combinations, groupby, product
from typing import NamedTuple

from pileon.model import Plan, Problem, Rules
from pileon.model.workload import workload_of


class Violations(NamedTuple):
    """What outranks the number of racks, most important first."""

    required_orders: int
    left_out: int
    """Counts only when no workload is given."""
    orders: int
    units: int


class Outcome(NamedTuple):
    """Smaller is better."""

    violations: Violations
    racks: int
    unplaced: int


def outcome_of(problem: Problem, plan: Plan) -> Outcome:
    station_of = {order: part.station_id for part in plan.stations for order in part.orders}
    choice = [station_of.get(order.order_id) for order in problem.orders]
    violations = _violations(problem, workload_of(problem), choice)
    return Outcome(violations, plan.racks_used, choice.count(None))


def best_outcome(problem: Problem, rules: Rules) -> Outcome | None:
    """`None` if the problem is infeasible."""
    workload = workload_of(problem)
    fewest_racks = _rack_search(problem, rules)
    options = [_places(problem, order) for order in problem.orders]
    choices = [choice for choice in product(*options) if _within_maximums(problem, choice)]
    ranked = sorted(
        ((_violations(problem, workload, c), c) for c in choices), key=lambda pair: pair[0]
    )
    for violations, group in groupby(ranked, key=lambda pair: pair[0]):
        if rules.strict and (
            violations.required_orders or (any(violations) and not workload.every_order)
        ):
            return None
        outcomes = [
            Outcome(violations, racks, choice.count(None))
            for _, choice in group
            if (racks := fewest_racks(_demands(problem, choice))) is not None
        ]
        if outcomes:
            return min(outcomes)
    return None


def _places(problem, order):
    names = [
        station.station_id
        for station in problem.stations
        if set(order.needs_skills) <= set(station.skills)
        if all((line.unit_kg or 0) <= (station.tote_kg or 99) for line in order.lines)
    ]
    return [None, *(name for name in names if order.lines and order.station_id in (None, name))]


def _loads(problem, choice):
    placed = list(zip(problem.orders, choice, strict=True))
    return [[order for order, at in placed if at == s.station_id] for s in problem.stations]


def _within_maximums(problem, choice):
    return all(
        (station.max_orders is None or len(load) <= station.max_orders)
        and (station.max_units is None or sum(order.units for order in load) <= station.max_units)
        for station, load in zip(problem.stations, _loads(problem, choice), strict=True)
    )


def _violations(problem, workload, choice):
    left = [order for order, at in zip(problem.orders, choice, strict=True) if at is None]
    orders, units = max(0, workload.min_total_orders - len(problem.orders) + len(left)), 0
    for station, load in zip(workload.stations, _loads(problem, choice), strict=True):
        orders += max(0, (station.min_orders or 0) - len(load))
        units += max(0, (station.min_units or 0) - sum(order.units for order in load))
    required = sum(order.required or order.station_id is not None for order in left)
    return Violations(required, len(left) if workload.every_order else 0, orders, units)


def _demands(problem, choice):
    """For each station, the SKU of every unit that it needs."""
    return tuple(
        tuple(sorted(line.sku for o in load for line in o.lines for _ in range(line.quantity)))
        for load in _loads(problem, choice)
    )


def _subsets(items):
    return [frozenset(some) for size in range(len(items) + 1) for some in combinations(items, size)]


def _rack_search(problem, rules):
    stock = {}
    for rack in problem.racks:
        for row in rack.stock:
            stock.setdefault((rack.rack_id, row.face), Counter())[row.sku] += row.quantity
    pins = {rack.rack_id: rack.station_id for rack in problem.racks}
    face_sets = [
        _subsets([face for face in stock if pins[face[0]] in (None, station.station_id)])
        for station in problem.stations
    ]

    @cache
    def holds(faces, demand):
        return Counter(demand) <= sum((stock[face] for face in faces), Counter())

    def cost(layout):
        distinct = rules.rack_count == "distinct"
        return len(frozenset().union(*layout)) if distinct else sum(map(len, layout))

    def allowed(layout):
        racks = [rack for faces in layout for rack in {rack for rack, _ in faces}]
        if not rules.share_racks and len(set(racks)) < len(racks):
            return False
        return not rules.one_face or len(frozenset().union(*layout)) == len(set(racks))

    def can_be_split(layout, demands):
        """Hall's condition: every group of stations reaches the stock that the group needs."""
        return all(
            holds(
                frozenset().union(*(layout[station] for station in group)),
                tuple(sorted(sku for station in group for sku in demands[station])),
            )
            for group in _subsets(range(len(layout)))
        )

    @cache
    def fewest_racks(demands):
        if not holds(frozenset(stock), sum(demands, ())):
            return None
        enough = [
            [faces for faces in sets if holds(faces, demand) and (demand or not faces)]
            for sets, demand in zip(face_sets, demands, strict=True)
        ]
        layouts = sorted(product(*enough), key=cost)
        workable = (each for each in layouts if allowed(each) and can_be_split(each, demands))
        return next(map(cost, workable), None)

    return fewest_racks
