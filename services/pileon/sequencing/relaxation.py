"""Bounds from the exhaustive search, in which orders do not compete for stock.

Leaving out an order, a line, a pin or the revisit limit only makes a sequence easier to find, so
whatever does not fit the search is left out and the bound stays true.
"""

from collections.abc import Iterable, Iterator
from functools import reduce
from itertools import accumulate, combinations
from operator import and_, or_

import numpy as np

from pileon.sequencing.incumbent import Incumbent
from pileon.sequencing.kernels import exhaustive
from pileon.sequencing.kernels.exhaustive import Relaxation, Tree
from pileon.sequencing.kernels.tables import Whole
from pileon.sequencing.task import Task

_BITS = 62
_MOST_RECIPES = 48
_MOST_LINES = 2_000
_SET_UP = 3_000
_NODES_PER_MOVE = 4
_SLICE = 64_000


def prove_by_relaxation(best: Incumbent) -> Iterator[int]:
    """Refute one more number of visits after another, until the relaxation has a sequence."""
    task = best.task
    if len(task.faces) >= _BITS or len(task.lines.sku) > _MOST_LINES:
        return
    yield _SET_UP
    relaxation, root = _relax(task)
    most = min(best.most_visits, exhaustive.MOST_VISITS)
    frames = most + len(relaxation.length) + 3
    tree = Tree(
        stack=np.zeros((frames, len(root)), np.int64),
        demands=np.zeros((frames, len(task.faces) + 1), np.int64),
        refuted=np.zeros((1 << 10, 2), np.int64),
        top=np.zeros(1, np.int64),
    )
    nodes = 0
    while (visits := best.bound) <= min(most, best.most_visits):
        tree.stack[0], tree.stack[0, exhaustive.LEFT], tree.top[0] = root, visits, 0
        outcome = exhaustive.RUNNING
        while outcome == exhaustive.RUNNING:
            outcome, made = exhaustive.explore(relaxation, tree, min(_SLICE, 4_000 + nodes))
            nodes += made
            if len(tree.refuted) < min(nodes // 4, 1 << 19):
                tree = tree._replace(refuted=np.zeros((8 * len(tree.refuted), 2), np.int64))
            if outcome == exhaustive.EXHAUSTED:
                best.raise_bound(visits + 1)
            yield made // _NODES_PER_MOVE
        if outcome == exhaustive.FOUND:
            return


def _faces_in(faces: int) -> list[int]:
    return [face for face in range(faces.bit_length()) if faces >> face & 1]


def _minimal(sets: Iterable[int]) -> list[int]:
    kept: list[int] = []
    for faces in sorted(set(sets), key=lambda faces: (faces.bit_count(), faces)):
        if all(smaller & ~faces for smaller in kept):
            kept.append(faces)
    return kept


def _line_recipes(holders: dict[int, int], units: int) -> list[int]:
    """The sets of faces that hold the units, or just those in all such sets if they are many."""
    enough: list[int] = []
    short = [(0, 0)]
    supply = rest = sum(holders.values())
    for face, stock in sorted(holders.items(), key=lambda holder: -holder[1]):
        rest -= stock
        grown = [(faces | 1 << face, held + stock) for faces, held in short]
        enough += [faces for faces, held in grown if held >= units]
        short = [(faces, held) for faces, held in short + grown if held < units <= held + rest]
        if len(enough) + len(short) > _MOST_RECIPES:
            return [sum(1 << face for face, stock in holders.items() if supply - stock < units)]
    return enough


def _recipes(task: Task, order: int) -> list[int]:
    recipes = [0]
    by_line = [_line_recipes(task.holders[sku], n) for _, sku, n in task.order_lines[order]]
    for options in sorted(by_line, key=len):
        if len(recipes) * len(options) <= 4 * _MOST_RECIPES:
            joined = _minimal(recipe | option for recipe in recipes for option in options)
            recipes = joined if len(joined) <= _MOST_RECIPES else recipes
    return recipes


def _relax(task: Task) -> tuple[Relaxation, Whole]:
    """The relaxation and its first frame: a visit to an extra face, which opens the open orders."""
    start, owed = len(task.faces), 0
    opened, waiting = [], []
    for order in range(len(task.order_ids)):
        recipes = _recipes(task, order)
        if order in task.open_bins:
            if recipes[0]:
                opened.append([recipe | 1 << start for recipe in recipes])
        elif recipes[0].bit_count() > 1:
            waiting.append(recipes)
        elif len(recipes) == 1:
            owed |= recipes[0]
    orders = (opened + sorted(waiting, key=lambda recipes: (len(recipes), recipes)))[:_BITS]
    relaxation = _tables(orders, min(task.bins, len(orders) + 1), start)
    root = np.zeros(exhaustive.MISSING + relaxation.bins + 1, np.int64)
    root[exhaustive.WAITING] = (1 << len(orders)) - 1
    root[exhaustive.UNSEEN] = sum(1 << face for face in task.essential.nonzero()[0].tolist())
    root[exhaustive.OWED] = owed
    root[exhaustive.FACE], root[exhaustive.CURSOR] = start, relaxation.opening_start[start]
    root[exhaustive.MUST_OPEN] = (1 << min(len(opened), _BITS)) - 1
    return relaxation, root


def _tables(orders: list[list[int]], bins: int, faces: int) -> Relaxation:
    openings: list[list[tuple[int, int]]] = [[] for _ in range(faces + 1)]
    forced_on, rivals = [0] * (faces + 1), []
    shortest_over: dict[tuple[int, int], int] = {}
    for order, recipes in enumerate(orders):
        for recipe in recipes:
            for face in _faces_in(recipe):
                openings[face].append((order, recipe ^ 1 << face))
        for face in _faces_in(reduce(and_, recipes)):
            forced_on[face] |= 1 << order
        shortest = [recipe for recipe in recipes if recipe.bit_count() == recipes[0].bit_count()]
        pairs = {pair for recipe in shortest for pair in combinations(_faces_in(recipe), 2)}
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
    return Relaxation(bins, *(np.array(column, np.int64) for column in columns))
