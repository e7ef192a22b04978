"""One station's next load, chosen from a backlog that will all be picked sooner or later.

Fewest racks for a set number of orders takes the easy orders and leaves the hard ones to cost a
rack each when they fall due. So each order has a worth here, which grows with what it would cost
alone and with its urgency, and the search is for the most worth per rack.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from pileon.allocation.shortlist.kernels import search
from pileon.allocation.shortlist.tables import Goal, new_load, tabulate
from pileon.engines.chance import generator
from pileon.model import Budget, Line, Order, Problem, Rack, Station, Stock
from pileon.model.problem import stock_by_face

__all__ = ["Goal", "shortlist", "warm_up"]

# The constants were chosen in simulated shifts. Three times the rounds save under 1% of visits.
_ROUNDS = 500
_ROUNDS_PER_SLICE = 10
_EXTRA_LINE = 0.8
"""What each line after the first adds, since an order's lines must meet at one station."""
_RARITY = 0.5
"""A line's worth falls with this power of the number of faces that could supply it."""
_BULK = 0.3
"""And rises with this power of its quantity."""


def shortlist(
    problem: Problem, urgency: Mapping[str, float], goal: Goal, budget: Budget
) -> Problem:
    """The chosen orders, all required, and the faces that fill them, for the one station.

    `urgency` multiplies an order's worth. Required orders go first, in the order given, as far as
    the stock and `goal.most_orders` allow.
    """
    warm_up()
    return _shortlist(problem, urgency, goal, budget)


def warm_up() -> None:
    """Compile the kernel, or load it from the cache."""
    if not search.signatures:  # type: ignore[attr-defined]
        problem = Problem(
            (Order("o", (Line("A", 1),)),), (Rack("r", (Stock("A", 1),)),), (Station("s", 1),)
        )
        _shortlist(problem, {}, Goal(1, 1, 1), Budget(time_limit=0))


def _shortlist(
    problem: Problem, urgency: Mapping[str, float], goal: Goal, budget: Budget
) -> Problem:
    deadline = budget.start()
    faces = stock_by_face(problem.racks)
    holders = Counter(sku for stock in faces.values() for sku in stock)
    worth = {
        o.order_id: urgency.get(o.order_id, 1.0) * _cost_alone(o, holders) for o in problem.orders
    }
    orders = sorted(problem.orders, key=lambda o: (0, 0) if o.required else (1, -worth[o.order_id]))
    tables = tabulate(orders, [worth[order.order_id] for order in orders], list(faces.values()))
    load, random = new_load(tables), generator(budget.seed)
    search(tables, goal, load, random, 1)
    rounds = _ROUNDS if budget.iterations is None else min(_ROUNDS, budget.iterations)
    for _ in range(rounds // _ROUNDS_PER_SLICE):
        if deadline.expired():
            break
        search(tables, goal, load, random, _ROUNDS_PER_SLICE)
    shown = {face for face, best in zip(faces, load.best_faces, strict=True) if best}
    racks = {rack_id for rack_id, _ in shown}
    (station,) = problem.stations
    return Problem(
        tuple(
            replace(o, required=True)
            for o, best in zip(orders, load.best_orders, strict=True)
            if best
        ),
        tuple(
            replace(rack, stock=tuple(r for r in rack.stock if (rack.rack_id, r.face) in shown))
            for rack in problem.racks
            if rack.rack_id in racks
        ),
        (Station(station.station_id, station.bins),),
    )


def _cost_alone(order: Order, holders: Counter[str]) -> float:
    lines = len(order.lines)
    rarity: float = sum(
        ln.quantity**_BULK / max(1, holders[ln.sku]) ** _RARITY for ln in order.lines
    )
    return rarity * (1 + _EXTRA_LINE * (lines - 1) / lines)
