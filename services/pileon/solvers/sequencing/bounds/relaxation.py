"""Bounds from the exhaustive search, in which orders do not compete for stock.

Leaving out an order, a line, a pin or the revisit limit only makes a sequence easier to find, so
whatever does not fit the search is left out and the bound stays true. So are faces: striking their
visits from a sequence leaves a sequence for the rest, and each essential one had a visit at least.
"""

from collections.abc import Iterator

from pileon.solvers.sequencing.bounds.recipes import by_crowding, recipes_of
from pileon.solvers.sequencing.bounds.relaxed_search import (
    BITS,
    MOST_RANKED,
    SET_UP,
    Memory,
    RelaxedSearch,
)
from pileon.solvers.sequencing.kernels.exhaustive import MOST_VISITS
from pileon.solvers.sequencing.steps import BestSequence

_MOST_LINES = 1_000
_SOME_FACES = (8, 10, 12, 18, 27)


def prove_by_relaxation(best: BestSequence) -> Iterator[int]:
    """Search the most crowded faces first, where a proof is cheapest, and then ever more."""
    task = best.task
    if len(task.lines.sku) > _MOST_LINES:
        return
    yield SET_UP
    orders = []
    for order in range(len(task.order_ids)):
        orders.append(recipes_of(task, order))
        yield len(orders[-1]) * len(task.order_lines[order])
    # An open order holds its bin from an extra face, shown before the first visit.
    start = 1 << len(task.faces)
    for order in task.open_bins:
        orders[order] = [recipe | start for recipe in orders[order]]
    spanning = [recipes for recipes in orders if recipes[0].bit_count() > 1]
    spanning = sorted(spanning, key=len)[:MOST_RANKED]
    faces = [face for face in by_crowding(spanning) if face < len(task.faces)][:BITS]
    memory = Memory()
    for size in _SOME_FACES:
        if 2 * size <= len(faces):
            yield from _raise_bound(best, RelaxedSearch(task, orders, faces[:size], memory))
    if len(task.faces) <= BITS:
        faces, memory = list(range(len(task.faces))), Memory()
    yield from _raise_bound(best, RelaxedSearch(task, orders, faces, memory))


def _raise_bound(best: BestSequence, search: RelaxedSearch) -> Iterator[int]:
    while (visits := best.bound) <= min(best.most_visits, search.elsewhere + MOST_VISITS):
        if not (yield from search.refutes(visits)):
            break
        best.raise_bound(visits + 1)
    yield SET_UP
