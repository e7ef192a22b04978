"""Which orders of a load its bins have no room for, if every face is to come only once.

An order that is picked from several faces holds a bin from the first of them to the last. Leaving
one such order for a later load mostly costs far less than the revisit that it would need.
"""

import math
from collections.abc import Mapping, Sequence
from random import Random

from pileon.model import Deadline, Order
from pileon.model.bin_rule import BinTimetable

_TRIES_PER_FACE = 60
_MOST_FACES = 40
"""A line-up of more is beyond this search, and is left to sequencing."""


def crowded_out(
    orders: Sequence[Order],
    worth: Sequence[float],
    faces: Sequence[Mapping[str, int]],
    bins: int,
    deadline: Deadline,
) -> set[int]:
    """The positions of the orders to leave; none if revisits would cost less.

    The faces must fill the orders. Earlier orders get the bins first.
    """
    if len(faces) > _MOST_FACES:
        return set()
    spare = [dict(face) for face in faces]
    spans = {n: span for n, order in enumerate(orders) if len(span := _take(order, spare)) > 1}
    random, places = Random(0), list(range(len(faces)))
    left, lost = set[int](), math.inf
    for _ in range(_TRIES_PER_FACE * len(faces)):
        if not lost or deadline.expired():
            break
        tried = _moved(places, random)
        without = _without_room(spans, tried, bins)
        if (loss := sum(math.inf if orders[n].required else worth[n] for n in without)) <= lost:
            places, left, lost = tried, without, loss
    # At best, one revisit finishes an order in every bin.
    revisits = math.ceil(len(left) / bins)
    return left if lost * len(faces) < revisits * sum(worth) else set()


def _take(order: Order, spare: list[dict[str, int]]) -> set[int]:
    """Take the order's units from few faces, and say which."""
    needs, used = {line.sku: line.quantity for line in order.lines}, set()
    while any(needs.values()):
        supplied = [sum(min(n, needs.get(sku, 0)) for sku, n in face.items()) for face in spare]
        used.add(best := supplied.index(max(supplied)))
        for sku in needs.keys() & spare[best].keys():
            units = min(needs[sku], spare[best][sku])
            needs[sku] -= units
            spare[best][sku] -= units
    return used


def _moved(places: list[int], random: Random) -> list[int]:
    """Each face's place after one of them has moved."""
    source, target = random.randrange(len(places)), random.randrange(len(places))
    moved_to = list(range(len(places)))
    moved_to.insert(source, moved_to.pop(target))
    return [moved_to[place] for place in places]


def _without_room(spans: Mapping[int, set[int]], places: list[int], bins: int) -> set[int]:
    """One bin stays free at each visit, for the orders that it opens and finishes."""
    timetable, without = BinTimetable(bins, len(places), delta_everywhere=True), set()
    for order, span in spans.items():
        visits = [places[face] for face in span]
        first, last = min(visits), max(visits)
        if timetable.has_room(first, last):
            timetable.hold(first, last)
        else:
            without.add(order)
    return without
