"""Of the orderings of the same visits, one that finishes the orders due soonest first.

It looks for the least weighted sum of the units picked before each order is finished. That and the
bins depend only on which visits have been made, so orderings with the same set of them compete.
"""

import heapq
import math
from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import NamedTuple

from pileon.solvers.sequencing.task import Step, Task

_FADE_SECONDS = 240.0
"""An order that is due this much later than another weighs 1/e as much."""
_EFFORT = 30_000
"""Orders looked at in all: some 10 ms, and enough to be exact for a usual assignment."""


class _Order(NamedTuple):
    visits: int
    """One bit for each visit that picks for it."""
    weight: float
    started: bool


class _Start(NamedTuple):
    """The first visits of an ordering."""

    cost: float
    units_left: int
    weight_left: float
    open_orders: int
    visits: tuple[int, ...]


def soonest_due_first(task: Task, steps: list[Step], due: Mapping[str, datetime]) -> list[Step]:
    """The steps stay as they are if any is pinned, or if there are too many to search."""
    served = _served(task, steps, due)
    width = _EFFORT // (len(steps) * sum(map(len, served)))
    if task.pinned_visits or not width:
        return steps
    units = [sum(quantity for _, quantity in picks) for _, picks in steps]
    weight = sum(order.weight / order.visits.bit_count() for orders in served for order in orders)
    starts = {0: _Start(0.0, sum(units), weight, len(task.open_bins), ())}
    for _ in steps:
        longer: dict[int, _Start] = {}
        for made, start in heapq.nsmallest(width, starts.items(), key=_promise):
            for extended, found in _extensions(made, start, served, units, task.bins):
                longer[extended] = min(found, longer.get(extended, found))
        starts = longer
    return [steps[visit] for best in starts.values() for visit in best.visits] or steps


def _served(task: Task, steps: list[Step], due: Mapping[str, datetime]) -> list[list[_Order]]:
    owner, soonest = task.lines.owner.tolist(), min(due.values())
    served = [{owner[line] for line, _ in picks} for _, picks in steps]
    visits = [0] * len(task.order_ids)
    for visit, numbers in enumerate(served):
        for number in numbers:
            visits[number] |= 1 << visit
    orders = []
    for number, name in enumerate(task.order_ids):
        later = (due[name] - soonest).total_seconds() if name in due else math.inf
        weight = math.exp(-later / _FADE_SECONDS)
        orders.append(_Order(visits[number], weight, number in task.open_bins))
    return [[orders[number] for number in sorted(numbers)] for numbers in served]


def _promise(entry: tuple[int, _Start]) -> float:
    _, start = entry
    return start.cost + start.weight_left * start.units_left / 2


def _extensions(
    made: int, start: _Start, served: list[list[_Order]], units: list[int], bins: int
) -> Iterator[tuple[int, _Start]]:
    """Each next visit that the bins allow."""
    for visit, orders in enumerate(served):
        if (extended := made | 1 << visit) == made:
            continue
        kept, opened, passing_through, weight_left = start.open_orders, 0, 0, start.weight_left
        for visits, weight, started in orders:
            is_open = started or visits & made
            if visits & ~extended:
                opened += not is_open
                continue
            weight_left -= weight
            if is_open:
                kept -= 1
            else:
                passing_through = 1
        if kept + max(opened, passing_through) <= bins:
            cost = start.cost + units[visit] * start.weight_left
            units_left = start.units_left - units[visit]
            yield (
                extended,
                _Start(cost, units_left, weight_left, kept + opened, (*start.visits, visit)),
            )
