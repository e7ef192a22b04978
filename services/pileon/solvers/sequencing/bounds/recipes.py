"""Recipes: the least sets of faces, as bits, that could fill an order that had them to itself."""

import math
from collections.abc import Iterable
from functools import reduce
from itertools import accumulate
from operator import or_

import numpy as np

from pileon.solvers.sequencing.task import Task

_MOST_RECIPES = 48


def faces_in(faces: int) -> list[int]:
    found = []
    while faces:
        found.append((faces & -faces).bit_length() - 1)
        faces &= faces - 1
    return found


def minimal(sets: Iterable[int]) -> list[int]:
    """The sets that contain no other, smallest first."""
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


def recipes_of(task: Task, order: int) -> list[int]:
    """The order's recipes, or those of some of its lines if they would be too many."""
    recipes = [0]
    by_line = [_line_recipes(task.holders[sku], n) for _, sku, n in task.order_lines[order]]
    for options in sorted(by_line, key=len):
        if len(recipes) * len(options) <= 4 * _MOST_RECIPES:
            joined = minimal(recipe | option for recipe in recipes for option in options)
            recipes = joined if len(joined) <= _MOST_RECIPES else recipes
    return recipes


def by_crowding(orders: list[list[int]]) -> list[int]:
    """The faces of orders that need several, with those of the most tangled orders first.

    It peels off the face whose loss shortens the fewest orders, again and again.
    """
    orders = list(orders)
    orders_on: dict[int, list[int]] = {}
    for order, recipes in enumerate(orders):
        for face in {face for recipe in recipes for face in faces_in(recipe)}:
            orders_on.setdefault(face, []).append(order)

    def loss(face: int) -> float:
        return sum(_shortening(orders[order], face) for order in orders_on[face])

    losses, peeled = {face: loss(face) for face in orders_on}, []
    while losses:
        face = min(losses, key=losses.__getitem__)
        peeled.append(face)
        del losses[face]
        neighbours = 0
        for order in orders_on[face]:
            neighbours |= reduce(or_, orders[order])
            orders[order] = minimal(recipe & ~(1 << face) for recipe in orders[order])
        losses.update({other: loss(other) for other in faces_in(neighbours) if other != face})
    return peeled[::-1]


def _shortening(recipes: list[int], face: int) -> float:
    size = recipes[0].bit_count()
    if size < 2 or not any(r >> face & 1 for r in recipes if r.bit_count() == size):
        return 0.0
    return 1 / math.sqrt(len(recipes))


def by_tangle(orders: list[list[int]], unranked: int) -> list[int]:
    """The numbers of the orders, the most tangled first, but the first `unranked` in any order.

    It peels off the order with the most recipes and the least busy face, again and again.
    """
    left, peeled = np.ones(len(orders), np.bool_), list[int]()
    faces = [[face for recipe in recipes for face in faces_in(recipe)] for recipes in orders]
    face = np.array([each for some in faces for each in some], np.int64)
    starts = [0, *accumulate(map(len, faces))]
    choices = np.array([len(recipes) for recipes in orders])
    weight = np.repeat(1 / choices, np.diff(starts))
    for _ in range(len(orders) - unranked):
        tangle = np.minimum.reduceat(np.bincount(face, weight)[face], starts[:-1]) / choices**0.5
        peeled.append(order := int(np.where(left, tangle, np.inf).argmin()))
        left[order], weight[starts[order] : starts[order + 1]] = False, 0
    return [*np.flatnonzero(left).tolist(), *peeled[::-1]]
