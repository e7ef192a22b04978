"""Bounds from the exhaustive search, in which orders do not compete for stock.

Leaving out an order, a line, a pin or the revisit limit only makes a sequence easier to find, so
whatever does not fit the search is left out and the bound stays true. So are faces: striking their
visits from a sequence leaves a sequence for the rest, and each essential one had a visit at least.
"""

from collections.abc import Iterator
from functools import reduce
from itertools import accumulate, combinations
from operator import and_, or_

import numpy as np

from pileon.solvers.sequencing.incumbent import Incumbent
from pileon.solvers.sequencing.kernels import exhaustive
from pileon.solvers.sequencing.kernels.exhaustive import Relaxation, Tree
from pileon.solvers.sequencing.kernels.tables import Whole
from pileon.solvers.sequencing.proofs.recipes import by_crowding, faces_in, minimal, recipes_of
from pileon.solvers.sequencing.task import Task

_BITS = 61
_MOST_LINES = 1_000
_FIRST_FACES = 8
_SET_UP = 3_000
_NODES_PER_MOVE = 4
_SLICE = 64_000
_MOST_STATES = 1 << 19


def prove_by_relaxation(best: Incumbent) -> Iterator[int]:
    """Search the most crowded faces first, where a proof is cheapest, and then ever more."""
    task = best.task
    if len(task.lines.sku) > _MOST_LINES:
        return
    yield _SET_UP
    orders = []
    for order in range(len(task.order_ids)):
        orders.append(recipes_of(task, order))
        yield len(orders[-1]) * len(task.order_lines[order])
    # An open order holds its bin from an extra face, shown before the first visit.
    start = 1 << len(task.faces)
    for order in task.open_bins:
        orders[order] = [recipe | start for recipe in orders[order]]
    spanning = [recipes for recipes in orders if recipes[0].bit_count() > 1]
    spanning = sorted(spanning, key=len)[: 4 * _BITS]
    faces = [face for face in by_crowding(spanning) if face < len(task.faces)][:_BITS]
    size = 0
    while size < len(faces):
        size = max(_FIRST_FACES, size + 1 + size // 6)
        elsewhere = int(task.essential.sum() - task.essential[faces[:size]].sum())
        yield from _refute(best, *_relax(task, orders, faces[:size]), elsewhere)
        yield _SET_UP


def _refute(best: Incumbent, relaxation: Relaxation, root: Whole, elsewhere: int) -> Iterator[int]:
    """Refute one more number of visits after another, until the relaxation has a sequence."""
    frames = exhaustive.MOST_VISITS + _BITS + 3
    tree = Tree(
        stack=np.zeros((frames, len(root)), np.int64),
        demands=np.zeros((frames, len(relaxation.forced_on) + 1), np.int64),
        needed=np.zeros(frames, np.int64),
        refuted=np.zeros((1 << 10, 2), np.int64),
        top=np.zeros(1, np.int64),
    )
    nodes, outcome = 0, exhaustive.EXHAUSTED
    while outcome != exhaustive.FOUND:
        if outcome == exhaustive.EXHAUSTED:
            visits = best.bound
            if visits > min(best.most_visits, elsewhere + exhaustive.MOST_VISITS):
                return
            tree.stack[0], tree.stack[0, exhaustive.LEFT], tree.top[0] = root, visits - elsewhere, 0
        outcome, made = exhaustive.explore(relaxation, tree, min(_SLICE, 4_000 + nodes))
        nodes += made
        if len(tree.refuted) < min(nodes // 4, _MOST_STATES):
            tree = tree._replace(refuted=np.zeros((8 * len(tree.refuted), 2), np.int64))
        if outcome == exhaustive.EXHAUSTED:
            best.raise_bound(visits + 1)
        yield made // _NODES_PER_MOVE


def _relax(task: Task, all_orders: list[list[int]], faces: list[int]) -> tuple[Relaxation, Whole]:
    """The relaxation on these faces alone, and its first frame, which opens the open orders."""
    bit_of = {face: 1 << number for number, face in enumerate([*faces, len(task.faces)])}
    start, owed = len(faces), 0
    opened: list[list[int]] = []
    waiting: list[list[int]] = []
    for order, whole in enumerate(all_orders):
        recipes = minimal(sum(bit_of.get(face, 0) for face in faces_in(r)) for r in whole)
        if recipes[0].bit_count() > 1:
            (opened if order in task.open_bins else waiting).append(recipes)
        elif len(recipes) == 1 and order not in task.open_bins:
            owed |= recipes[0]
    orders = (opened + sorted(waiting, key=lambda recipes: (len(recipes), recipes)))[:_BITS]
    relaxation = _tables(orders, min(task.bins, len(orders) + 1), start)
    root = np.zeros(exhaustive.MISSING + relaxation.bins + 1, np.int64)
    root[exhaustive.WAITING] = (1 << len(orders)) - 1
    root[exhaustive.UNSEEN] = sum(bit_of[face] for face in faces if task.essential[face])
    root[exhaustive.OWED], root[exhaustive.TO_COME] = owed, exhaustive.EVERY_FACE
    root[exhaustive.FACE], root[exhaustive.CURSOR] = start, relaxation.opening_start[start]
    root[exhaustive.MUST_OPEN] = (1 << min(len(opened), _BITS)) - 1
    return relaxation, root


def _tables(orders: list[list[int]], bins: int, faces: int) -> Relaxation:
    openings: list[list[tuple[int, int]]] = [[] for _ in range(faces + 1)]
    forced_on, rivals = [0] * (faces + 1), []
    shortest_over: dict[tuple[int, int], int] = {}
    for order, recipes in enumerate(orders):
        for face in faces_in(reduce(or_, recipes)):
            openings[face] += [(order, rest) for rest in _rests(recipes, face)]
        for face in faces_in(reduce(and_, recipes)):
            forced_on[face] |= 1 << order
        shortest = [recipe for recipe in recipes if recipe.bit_count() == recipes[0].bit_count()]
        pairs = {pair for recipe in shortest for pair in combinations(faces_in(recipe), 2)}
        rivals.append(reduce(or_, (shortest_over.get(pair, 0) for pair in pairs)))
        shortest_over.update({pair: shortest_over.get(pair, 0) | 1 << order for pair in pairs})
    columns = (
        [0, *accumulate(map(len, openings))],
        [order for at_face in openings for order, _ in at_face],
        [rest for at_face in openings for _, rest in at_face],
        [0, *accumulate(map(len, orders))],
        [recipe for recipes in orders for recipe in recipes],
        forced_on[:faces],
        [recipes[0].bit_count() for recipes in orders],
        rivals,
        [1 << n - 1 if n and recipes == orders[n - 1] else 0 for n, recipes in enumerate(orders)],
    )
    with_choice = sum(1 << order for order, recipes in enumerate(orders) if len(recipes) > 1)
    return Relaxation(bins, with_choice, *(np.array(column, np.int64) for column in columns))


def _rests(recipes: list[int], face: int) -> list[int]:
    """What an order may miss after it is opened at this face. Single faces make one choice."""
    rests = [recipe ^ 1 << face for recipe in recipes if recipe >> face & 1]
    single = [rest for rest in rests if rest.bit_count() == 1]
    if len(single) < 2:
        return rests
    return [reduce(or_, single) | exhaustive.ANY_ONE, *(r for r in rests if r not in single)]
