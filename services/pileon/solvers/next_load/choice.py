"""Choosing the load."""

import math
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import chain, compress
from typing import NamedTuple

from pileon.model import Budget, Face, Order
from pileon.solvers.engines.chance import generator
from pileon.solvers.next_load import tuning
from pileon.solvers.next_load.crowding import crowded_out
from pileon.solvers.next_load.kernels import search
from pileon.solvers.next_load.tables import Goal, new_load, tabulate

_ROUNDS_PER_SLICE = 10


class NextLoad(NamedTuple):
    orders: list[Order]
    faces: list[Face]
    """Together they fill the orders."""
    seconds: float


def choose_load(
    orders: Sequence[Order],
    faces: Mapping[Face, Mapping[str, int]],
    urgency: Mapping[str, float],
    goal: Goal,
    budget: Budget,
) -> NextLoad:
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
    rounds = tuning.ROUNDS if budget.iterations is None else min(tuning.ROUNDS, budget.iterations)
    searching = deadline.share(tuning.SHARE_FOR_SEARCH)
    for _ in range(rounds // _ROUNDS_PER_SLICE):
        if searching.expired():
            break
        search(tables, goal, load, random, _ROUNDS_PER_SLICE)
    chosen, shown = list(compress(ranked, load.best_orders)), list(compress(faces, load.best_faces))
    worths, stock = [worth[order.order_id] for order in chosen], [faces[face] for face in shown]
    left = crowded_out(chosen, worths, stock, goal.bins, deadline)
    kept = [order for number, order in enumerate(chosen) if number not in left]
    return NextLoad(kept, shown, time.monotonic() - started)


@cache
def warm_up() -> None:
    """Compile the kernel, or load it from the cache."""
    choose_load((), {}, {}, Goal(1, 1, 1), Budget(time_limit=0))


def _cost_alone(order: Order, holders: Counter[str]) -> float:
    lines = len(order.lines)
    rarity: float = sum(
        ln.quantity**tuning.BULK / max(1, holders[ln.sku]) ** tuning.RARITY for ln in order.lines
    )
    return rarity * (1 + tuning.EXTRA_LINE * (lines - 1) / lines)
