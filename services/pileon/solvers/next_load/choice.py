"""The search proposes a load, and CP-SAT decides."""

from collections.abc import Collection, Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from pileon.model import Budget, CpSatOutcome, Face, Order, Station
from pileon.solvers.next_load import tuning
from pileon.solvers.next_load.bound import most_worth
from pileon.solvers.next_load.decision import Choice, Size
from pileon.solvers.next_load.offer import ALMOST, Faces, Offer
from pileon.solvers.next_load.tables import Goal


class NextLoad(NamedTuple):
    orders: list[Order]
    faces: list[Face]
    """Together they fill the orders."""
    least_faces: int
    """No load of all the orders and faces given is worth as much on fewer faces."""
    most_worth: bool
    """Whether it is also proved that none is worth more on as many."""
    cpsat: CpSatOutcome
    """What came of CP-SAT's problem, which has only the search's faces and their rivals."""


def choose_load(
    orders: Sequence[Order], faces: Faces, urgency: Mapping[str, float], goal: Goal, budget: Budget
) -> NextLoad:
    """`urgency` multiplies an order's worth.

    Required orders go first, in the order given, as far as the stock and `goal.most_orders` allow.
    """
    offer = Offer(orders, faces, urgency, budget)
    load = offer.search(goal, tuning.ROUNDS)
    proposed = Choice(np.flatnonzero(load.best_orders), np.flatnonzero(load.best_faces))
    least = goal.most_orders if len(proposed.orders) == goal.most_orders else goal.bins
    size = Size(least, goal.most_orders, goal.units)
    outcome, decided = offer.decide(proposed, load, size, goal.bins)
    return _described(offer, offer.within_bins(decided, goal.bins), outcome)


def improve_load(
    orders: Sequence[Order],
    faces: Faces,
    urgency: Mapping[str, float],
    station: Station,
    start: tuple[Collection[str], Collection[Face]],
    budget: Budget,
) -> NextLoad:
    """From the orders and faces of `start`: no fewer orders, no more faces, and the most worth."""
    offer = Offer(orders, faces, urgency, budget)
    proposed = Choice(
        np.flatnonzero([order.order_id in start[0] for order in offer.orders]),
        np.flatnonzero([face in start[1] for face in offer.faces]),
    )
    count, units = len(proposed.orders), int(offer.tables.order_units()[proposed.orders].sum())
    load = offer.search(Goal(units, count, count), tuning.ROUNDS_FOR_RIVALS)
    size = Size(count, station.max_orders, station.min_units or 0, station.max_units)
    outcome, decided = offer.decide(proposed, load, size, station.bins)
    return _described(offer, decided, outcome)


def _described(offer: Offer, choice: Choice, outcome: CpSatOutcome) -> NextLoad:
    bounds, worth = most_worth(offer.tables), offer.worth(choice)
    return NextLoad(
        orders=[offer.orders[order] for order in choice.orders],
        faces=[offer.faces[face] for face in choice.faces],
        least_faces=int(np.searchsorted(bounds, ALMOST * worth)),
        most_worth=bool(worth >= ALMOST * bounds[min(len(choice.faces), len(bounds) - 1)]),
        cpsat=outcome,
    )


@cache
def warm_up() -> None:
    """Compile the kernel, or load it from the cache."""
    choose_load((), {}, {}, Goal(1, 1, 1), Budget(time_limit=0))
