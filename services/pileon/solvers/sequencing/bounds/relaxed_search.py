"""The exhaustive search, on orders that are known only by their recipes."""

from collections.abc import Generator
from functools import reduce
from hashlib import blake2b
from itertools import accumulate, combinations
from operator import and_, or_

import numpy as np

from pileon.solvers.sequencing.bounds.recipes import by_tangle, faces_in, minimal
from pileon.solvers.sequencing.kernels import exhaustive
from pileon.solvers.sequencing.kernels.exhaustive import Relaxation, Tree
from pileon.solvers.sequencing.kernels.tables import Ints
from pileon.solvers.sequencing.task import Task

BITS = 61
"""The most faces, and the most orders, that one search takes."""
MOST_RANKED = 4 * BITS
"""A search chooses its orders from this many, which are those with the fewest recipes."""
SET_UP = 3_000
"""What preparing a search costs, in moves."""
_CORE = 12
_FEW_FACES = 12
"""With so few faces there are few states, and leaving orders out does not pay."""
_NODES_PER_MOVE = 3
_SLICE = 64_000
_FIRST_STATES, _MOST_STATES = 1 << 11, 1 << 20


class Memory:
    """The states met by searches of one task that number its faces alike.

    An order is known by its recipes, so searches share what they learn of the orders in common.
    """

    def __init__(self) -> None:
        self.states = np.zeros((_FIRST_STATES, 2), np.int64)
        self.nodes = 0

    def grow(self, nodes: int) -> None:
        """A state's place is the low bits of its hash, so each copy keeps some of them."""
        self.nodes += nodes
        if len(self.states) < min(self.nodes // 4, _MOST_STATES):
            self.states = np.tile(self.states, (8, 1))


class RelaxedSearch:
    """A search on these faces alone. The recipes of open orders have an extra face, the last."""

    def __init__(
        self, task: Task, all_orders: list[list[int]], faces: list[int], memory: Memory
    ) -> None:
        self._faces, self._memory = faces, memory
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
        few = sorted(spanning, key=lambda order: len(spanning[order]))[:MOST_RANKED]
        ranked = [few[n] for n in by_tangle([spanning[order] for order in few], _CORE)]
        self._orders = sorted(ranked, key=lambda order: order not in task.open_bins)[:BITS]
        orders = [spanning[order] for order in self._orders]
        self._relaxation = _tables(orders, min(task.bins, len(orders) + 1), len(faces))
        self._root = self._first_frame(task, owed)
        # Each frame makes a visit, opens an order or leaves some out, but for the first trial's.
        self._stack = np.zeros((exhaustive.MOST_VISITS + 2 * BITS + 4, len(self._root)), np.int64)
        self._top = np.zeros(1, np.int64)

    def refutes(self, visits: int) -> Generator[int, None, bool]:
        """Whether no sequence has that few visits. It yields its work, in moves."""
        memory, outcome = self._memory, exhaustive.RUNNING
        self._stack[0], self._top[0] = self._root, 0
        self._stack[0, exhaustive.LEFT] = visits - self.elsewhere
        while outcome == exhaustive.RUNNING:
            tree, nodes = Tree(self._stack, memory.states, self._top), 4_000 + memory.nodes
            outcome, made = exhaustive.explore(self._relaxation, tree, min(_SLICE, nodes))
            memory.grow(made)
            yield made // _NODES_PER_MOVE
        return outcome == exhaustive.EXHAUSTED

    def _first_frame(self, task: Task, owed: int) -> Ints:
        """The first frame shows the extra face, at which the open orders are opened."""
        start, essential = len(self._faces), task.essential[self._faces].tolist()
        root = np.zeros(exhaustive.BINS + 2 * self._relaxation.bins + 2, np.int64)
        root[exhaustive.WAITING] = (1 << len(self._orders)) - 1
        root[exhaustive.WANTED] = owed | sum(needed << bit for bit, needed in enumerate(essential))
        root[exhaustive.OWED], root[exhaustive.TO_COME] = owed, exhaustive.EVERY_FACE
        root[exhaustive.FACE] = start
        root[exhaustive.CURSOR] = self._relaxation.opening_start[start]
        root[exhaustive.MUST_OPEN] = (1 << sum(o in task.open_bins for o in self._orders)) - 1
        return root


def _tables(orders: list[list[int]], bins: int, faces: int) -> Relaxation:
    openings: list[list[tuple[int, int]]] = [[] for _ in range(faces + 1)]
    forced_on, possible_on, rivals, twins = [0] * (faces + 1), [0] * (faces + 1), [], []
    last_with: dict[tuple[int, ...], int] = {}
    shortest_over: dict[tuple[int, int], int] = {}
    for order, recipes in enumerate(orders):
        for face in faces_in(reduce(or_, recipes)):
            openings[face] += [(order, rest) for rest in _rests(recipes, face)]
            possible_on[face] |= 1 << order
        for face in faces_in(reduce(and_, recipes)):
            forced_on[face] |= 1 << order
        shortest = [recipe for recipe in recipes if recipe.bit_count() == recipes[0].bit_count()]
        pairs = {pair for recipe in shortest for pair in combinations(faces_in(recipe), 2)}
        rivals.append(reduce(or_, (shortest_over.get(pair, 0) for pair in pairs)))
        shortest_over.update({pair: shortest_over.get(pair, 0) | 1 << order for pair in pairs})
        twins.append(last_with.get(tuple(recipes), 0))
        last_with[tuple(recipes)] = 1 << order
    columns = (
        _by_byte(orders),
        [0, *accumulate(map(len, openings))],
        [order for at_face in openings for order, _ in at_face],
        [rest for at_face in openings for _, rest in at_face],
        [0, *accumulate(map(len, orders))],
        [recipe for recipes in orders for recipe in recipes],
        forced_on[:faces],
        possible_on[:faces],
        rivals,
        twins,
    )
    with_choice = sum(1 << order for order, recipes in enumerate(orders) if len(recipes) > 1)
    crowded = sum(1 << face for face in range(faces) if forced_on[face].bit_count() > bins)
    arrays = (np.array(column, np.int64) for column in columns)
    core = _CORE if faces > _FEW_FACES else BITS
    return Relaxation(bins, core, with_choice, crowded, *arrays)


def _by_byte(orders: list[list[int]]) -> Ints:
    """Every subset of each eight orders, summed up by doubling."""
    alone = np.zeros((64, 4), np.int64)
    for order, recipes in enumerate(orders):
        key = int.from_bytes(blake2b(repr(recipes).encode(), digest_size=8).digest(), signed=True)
        alone[order] = reduce(or_, recipes), reduce(and_, recipes), recipes[0].bit_count() - 1, key
    table, sets = np.zeros((8, 256, 4), np.int64), exhaustive.GAPS
    for bit in range(8):
        without, added = table[:, : 1 << bit], alone[bit::8, np.newaxis]
        table[:, 1 << bit : 2 << bit, :sets] = (without | added)[..., :sets]
        table[:, 1 << bit : 2 << bit, sets:] = (without + added)[..., sets:]
    return table


def _rests(recipes: list[int], face: int) -> list[int]:
    """What an order may miss after it is opened at this face. Single faces make one choice."""
    rests = [recipe ^ 1 << face for recipe in recipes if recipe >> face & 1]
    single = [rest for rest in rests if rest.bit_count() == 1]
    if len(single) < 2:
        return rests
    return [reduce(or_, single) | exhaustive.ANY_ONE, *(r for r in rests if r not in single)]
