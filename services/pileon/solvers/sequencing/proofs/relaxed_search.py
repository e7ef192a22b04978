"""The exhaustive search, on orders that are known only by their recipes."""

from collections.abc import Generator
from functools import reduce
from itertools import accumulate, combinations, pairwise
from operator import and_, or_

import numpy as np

from pileon.solvers.sequencing.kernels import exhaustive
from pileon.solvers.sequencing.kernels.exhaustive import Relaxation, Tree
from pileon.solvers.sequencing.kernels.tables import Whole
from pileon.solvers.sequencing.proofs.recipes import faces_in, minimal
from pileon.solvers.sequencing.task import Task

BITS = 61
"""The most faces, and the most orders, that one search takes."""
SET_UP = 3_000
"""What preparing a search costs, in moves."""
_NODES_PER_MOVE = 4
_SLICE = 64_000
_MOST_STATES = 1 << 19


class RelaxedSearch:
    """On these faces alone. The recipes of open orders have an extra face, the last."""

    def __init__(self, task: Task, all_orders: list[list[int]], faces: list[int]) -> None:
        self._faces = faces
        self.elsewhere = int(task.essential.sum() - task.essential[faces].sum())
        """The visits that the other faces take at least."""
        bit_of = {face: 1 << number for number, face in enumerate([*faces, len(task.faces)])}
        spanning, owed = {}, 0
        for order, whole in enumerate(all_orders):
            recipes = minimal(sum(bit_of.get(face, 0) for face in faces_in(r)) for r in whole)
            if recipes[0].bit_count() > 1:
                spanning[order] = recipes
            elif len(recipes) == 1 and order not in task.open_bins:
                owed |= recipes[0]
        ranked = sorted(spanning, key=lambda order: (len(spanning[order]), spanning[order]))
        self._orders = sorted(ranked, key=lambda order: order not in task.open_bins)[:BITS]
        orders = [spanning[order] for order in self._orders]
        self._relaxation = _tables(orders, min(task.bins, len(orders) + 1), len(faces))
        self._root = self._first_frame(task, owed)
        frames = exhaustive.MOST_VISITS + BITS + 3
        self._tree = Tree(
            stack=np.zeros((frames, len(self._root)), np.int64),
            demands=np.zeros((frames, len(faces) + 1), np.int64),
            needed=np.zeros(frames, np.int64),
            refuted=np.zeros((1 << 10, 2), np.int64),
            top=np.zeros(1, np.int64),
        )
        self._nodes = 0

    def refutes(self, visits: int) -> Generator[int, None, bool]:
        """Whether no sequence has that few visits. It yields its work, in moves.

        Once it has found a sequence, the search is spent.
        """
        tree, outcome = self._tree, exhaustive.RUNNING
        tree.stack[0], tree.top[0] = self._root, 0
        tree.stack[0, exhaustive.LEFT] = visits - self.elsewhere
        while outcome == exhaustive.RUNNING:
            nodes = min(_SLICE, 4_000 + self._nodes)
            outcome, made = exhaustive.explore(self._relaxation, tree, nodes)
            self._nodes += made
            if len(tree.refuted) < min(self._nodes // 4, _MOST_STATES):
                larger = np.zeros((8 * len(tree.refuted), 2), np.int64)
                self._tree = tree = tree._replace(refuted=larger)
            yield made // _NODES_PER_MOVE
        return outcome == exhaustive.EXHAUSTED

    def faces_met(self) -> dict[int, int]:
        """In the sequence that was found, the faces shown while each searched order is open."""
        met: dict[int, int] = {}
        missing: dict[int, int] = {}
        shown = 0
        for frame, child in pairwise(self._tree.stack[: self._tree.top[0] + 1].tolist()):
            if opened := frame[exhaustive.WAITING] ^ child[exhaustive.WAITING]:
                order = self._orders[opened.bit_length() - 1]
                met[order] = shown
                missing[order] = child[exhaustive.MISSING + child[exhaustive.OPEN] - 1]
                continue
            face = frame[exhaustive.CURSOR] - 1
            shown = 1 << self._faces[face]
            for order, faces in missing.items():
                met[order] |= shown if faces else 0
                if faces >> face & 1:
                    missing[order] = 0 if faces >= exhaustive.ANY_ONE else faces ^ 1 << face
        return met

    def _first_frame(self, task: Task, owed: int) -> Whole:
        """It shows the extra face, at which the open orders are opened."""
        start, essential = len(self._faces), task.essential[self._faces].tolist()
        root = np.zeros(exhaustive.MISSING + self._relaxation.bins + 1, np.int64)
        root[exhaustive.WAITING] = (1 << len(self._orders)) - 1
        root[exhaustive.UNSEEN] = sum(needed << bit for bit, needed in enumerate(essential))
        root[exhaustive.OWED], root[exhaustive.TO_COME] = owed, exhaustive.EVERY_FACE
        root[exhaustive.FACE] = start
        root[exhaustive.CURSOR] = self._relaxation.opening_start[start]
        root[exhaustive.MUST_OPEN] = (1 << sum(o in task.open_bins for o in self._orders)) - 1
        return root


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
