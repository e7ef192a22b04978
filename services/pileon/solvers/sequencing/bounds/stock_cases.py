"""Refuting relaxed sequences that take more from some faces than those hold.

If some orders need more of a SKU than some faces have, one of them takes it from another face. That
makes one case for each of the orders, in which its recipes have such a face.
"""

from collections.abc import Generator, Iterator
from functools import reduce
from operator import or_
from typing import NamedTuple

from pileon.solvers.sequencing.bounds.recipes import faces_in, minimal
from pileon.solvers.sequencing.bounds.relaxed_search import SET_UP, Memory, RelaxedSearch
from pileon.solvers.sequencing.task import Task

_MOST_SETS = 64
_MOST_CASES = 200


class _Shortage(NamedTuple):
    orders: list[int]
    other_holders: list[int]


def refuted_case_by_case(
    task: Task, recipes: list[list[int]], visits: int, memory: Memory
) -> Generator[int, None, bool]:
    """Whether it is proved that no sequence has that few visits. It yields its work, in moves."""
    cases = [recipes]
    for _ in range(_MOST_CASES):
        yield SET_UP
        orders = cases.pop()
        search = RelaxedSearch(task, orders, list(range(len(task.faces))), memory)
        if not (yield from search.refutes(visits)):
            shortages = _shortages(task, _faces_within_reach(orders, search.faces_met()))
            if not (shortage := min(shortages, key=lambda each: len(each.orders), default=None)):
                return False
            cases += _cases(orders, shortage)
        if not cases:
            return True
    return False


def _faces_within_reach(orders: list[list[int]], met: dict[int, int]) -> list[int]:
    """An order that the search did not see may use any of its shortest recipes."""
    return [
        met.get(order)
        or reduce(or_, (r for r in recipes if r.bit_count() == recipes[0].bit_count()))
        for order, recipes in enumerate(orders)
    ]


def _shortages(task: Task, reach: list[int]) -> Iterator[_Shortage]:
    takers: list[list[tuple[int, int]]] = [[] for _ in task.skus]
    for order, lines in enumerate(task.order_lines):
        for _, sku, units in lines:
            takers[sku].append((units, order))
    for holders, wanted in zip(task.holders, takers, strict=True):
        holding, sets = sum(1 << face for face in holders), {0}
        for _, order in wanted:
            if len(sets) < _MOST_SETS:
                sets |= {faces | reach[order] & holding for faces in sets}
        for faces in sorted(sets):
            confined = [taker for taker in wanted if not reach[taker[1]] & holding & ~faces]
            if orders := _too_many(confined, sum(holders[face] for face in faces_in(faces))):
                yield _Shortage(orders, faces_in(holding & ~faces))


def _too_many(takers: list[tuple[int, int]], stock: int) -> list[int]:
    """The fewest orders that need more than the stock, if any do."""
    orders = []
    for units, order in sorted(takers, reverse=True):
        orders.append(order)
        if (stock := stock - units) < 0:
            return orders
    return []


def _cases(orders: list[list[int]], shortage: _Shortage) -> Iterator[list[list[int]]]:
    """The one most likely to have a sequence comes last, to be tried first."""
    for order in sorted(shortage.orders, key=lambda order: orders[order][0].bit_count()):
        grown = minimal(r | 1 << face for r in orders[order] for face in shortage.other_holders)
        yield [*orders[:order], grown, *orders[order + 1 :]]
