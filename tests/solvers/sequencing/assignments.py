"""Assignments for tests: written out in a line, or drawn from a seed."""

import math
import random
from collections import Counter
from dataclasses import replace

from pileon.model import (
    Assignment,
    Budget,
    FixedOrder,
    FixedVisit,
    Line,
    OpenBin,
    Order,
    Rack,
    Stock,
)
from pileon.solvers.sequencing import sequence


def moves(iterations, **more):
    return Budget(**{"time_limit": math.inf, "iterations": iterations, "workers": 1, **more})


def spelled(orders, racks, bins, **more):
    """`spelled("ab aa", "aaa b", 2)`: a letter is a unit; the ids are o1, o2, r1 and r2."""
    return Assignment(
        station_id="s1",
        bins=bins,
        orders=tuple(
            Order(f"o{n}", tuple(Line(*line) for line in Counter(units).items()))
            for n, units in enumerate(orders.split(), 1)
        ),
        racks=tuple(
            Rack(f"r{n}", tuple(Stock(*row) for row in Counter(units).items()))
            for n, units in enumerate(racks.split(), 1)
        ),
        **more,
    )


def dealt(seed, *, orders, racks, skus, bins, lines=(1, 3), units=2, spare=0.5):
    """Each line's units are put on a random rack, and a share `spare` of them on another too."""
    chance = random.Random(seed)
    wanted = [
        [Line(f"k{sku}", chance.randint(1, units)) for sku in chance.sample(range(skus), count)]
        for count in (chance.randint(*lines) for _ in range(orders))
    ]
    stock = [[] for _ in range(racks)]
    for line in (line for order in wanted for line in order):
        for _ in range(1 + (chance.random() < spare)):
            chance.choice(stock).append(Stock(line.sku, line.quantity))
    return Assignment(
        station_id="s1",
        bins=bins,
        orders=tuple(Order(f"o{n}", tuple(order)) for n, order in enumerate(wanted)),
        racks=tuple(Rack(f"r{n}", tuple(rows)) for n, rows in enumerate(stock)),
    )


def tiny(seed):
    """An assignment that brute force can solve, with any mix of options, and a revisit limit."""
    chance = random.Random(seed)
    orders = [
        "".join(chance.choices("abcde", k=chance.choice((1, 2, 2, 2, 3))))
        for _ in range(chance.randint(2, 5))
    ]
    count = chance.randint(2, 4)
    home = {sku: chance.randrange(count) for sku in "abcde"}
    racks = ["z"] * count
    for sku in "".join(orders) + "".join(chance.choices("abcde", k=chance.randint(0, 3))):
        racks[home[sku] if chance.random() < 0.7 else chance.randrange(count)] += sku
    if chance.random() < 0.04:
        racks[0] = "z"
    assignment = spelled(" ".join(orders), " ".join(racks), chance.choice((1, 1, 2, 2, 3)))
    for option, odds in (
        (_with_faces, 0.3),
        (_with_open_bins, 0.35),
        (_with_first_visits, 0.2),
        (_with_fixed_visits, 0.25),
        (_with_fixed_orders, 0.25),
    ):
        if chance.random() < odds:
            assignment = option(assignment, chance)
    return assignment, chance.choice((None, None, 0, 1, 2))


def _with_faces(assignment, chance):
    first, second, *others = assignment.racks
    rows = [replace(row, face="front") for row in first.stock]
    rows += [replace(row, face=chance.choice(("back", "back", "front"))) for row in second.stock]
    return replace(assignment, racks=(Rack(first.rack_id, tuple(rows)), *others))


def _with_open_bins(assignment, chance):
    count = chance.randint(1, min(assignment.bins, len(assignment.orders)))
    orders = chance.sample(assignment.orders, count)
    bins = chance.sample(range(1, assignment.bins + 1), count)
    used = (OpenBin(order.order_id, number) for order, number in zip(orders, bins, strict=True))
    return replace(assignment, open_bins=tuple(used))


def _with_first_visits(assignment, chance):
    visits = sequence(assignment, budget=Budget(time_limit=0)).visits
    return replace(assignment, first_visits=visits[: chance.randint(1, 2)])


def _with_fixed_visits(assignment, chance):
    faces = [(rack.rack_id, row.face) for rack in assignment.racks for row in rack.stock]
    positions = chance.sample(range(1, 5), chance.randint(1, 2))
    fixed = (FixedVisit(position, *chance.choice(faces)) for position in positions)
    return replace(assignment, fixed_visits=tuple(fixed))


def _with_fixed_orders(assignment, chance):
    already_open = {used.order_id for used in assignment.open_bins}
    fixed = []
    for order in chance.sample(assignment.orders, chance.randint(1, 2)):
        opens = None if order.order_id in already_open else chance.choice((None, 1, 2, 3))
        closes = chance.choice((None, (opens or 1) + chance.randint(0, 2)))
        fixed.append(FixedOrder(order.order_id, opens, closes))
    return replace(assignment, fixed_orders=tuple(fixed))


def finishes(visits):
    """The visit, counted from 1, that finishes each order."""
    return {s.order_id: n for n, visit in enumerate(visits, 1) for s in visit.theta + visit.delta}
