"""One station's next load, chosen from a backlog that will all be picked sooner or later.

Fewest racks for a set number of orders takes the easy orders and leaves the hard ones to cost a
rack each when they fall due. So each order has a worth here, which grows with what it would cost
alone and with its urgency, and the search is for the most worth per rack.
"""

import math
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import chain, compress
from typing import NamedTuple

from pileon.model import Budget, Face, Order
from pileon.solvers.engines.chance import generator
from pileon.solvers.next_load.kernels import search
from pileon.solvers.next_load.line_up import crowded_out
from pileon.solvers.next_load.tables import Goal, new_load, tabulate

__all__ = ["Goal", "shortlist", "warm_up"]

# The constants were chosen in simulated shifts.
_ROUNDS = 1_500
_ROUNDS_PER_SLICE = 10
_SHARE_FOR_SEARCH = 0.8
_EXTRA_LINE = 1.3
"""What each line after the first adds, since an order's lines must meet at one station."""
_RARITY = 0.6
"""A line's worth falls with this power of the number of faces that could supply it."""
_BULK = 0.5
"""And rises with this power of its quantity."""


class Shortlist(NamedTuple):
    orders: list[Order]
    faces: list[Face]
    """Together they fill the orders."""
    seconds: float


def shortlist(
    orders: Sequence[Order],
    faces: Mapping[Face, Mapping[str, int]],
    urgency: Mapping[str, float],
    goal: Goal,
    budget: Budget,
) -> Shortlist:
    """`urgency` multiplies an order's worth.

    Required orders go first, in the order given, as far as the stock and `goal.most_orders` allow.
    """
    started, deadline = time.monotonic(), budget.start()
    holders = Counter(chain.from_iterable(faces.values()))
    worth = {o.order_id: urgency.get(o.order_id, 1.0) * _cost_alone(o, holders) for o in orders}
    ranked = sorted(orders, key=lambda o: -math.inf if o.required else -worth[o.order_id])
    tables = tabulate(ranked, [worth[order.order_id] for order in ranked], list(faces.values()))
    load, random = new_load(tables), generator(budget.seed)
    search(tables, goal, load, random, 1)
    rounds = _ROUNDS if budget.iterations is None else min(_ROUNDS, budget.iterations)
    searching = deadline.share(_SHARE_FOR_SEARCH)
    for _ in range(rounds // _ROUNDS_PER_SLICE):
        if searching.expired():
            break
        search(tables, goal, load, random, _ROUNDS_PER_SLICE)
    chosen, shown = list(compress(ranked, load.best_orders)), list(compress(faces, load.best_faces))
    worths, stock = [worth[order.order_id] for order in chosen], [faces[face] for face in shown]
    left = crowded_out(chosen, worths, stock, goal.bins, deadline)
    kept = [order for number, order in enumerate(chosen) if number not in left]
    return Shortlist(kept, shown, time.monotonic() - started)


@cache
def warm_up() -> None:
    """Compile the kernel, or load it from the cache."""
    shortlist((), {}, {}, Goal(1, 1, 1), Budget(time_limit=0))


def _cost_alone(order: Order, holders: Counter[str]) -> float:
    lines = len(order.lines)
    rarity: float = sum(
        ln.quantity**_BULK / max(1, holders[ln.sku]) ** _RARITY for ln in order.lines
    )
    return rarity * (1 + _EXTRA_LINE * (lines - 1) / lines)
