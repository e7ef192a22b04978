"""A beam search that orders visits by due times: a start for CP-SAT, which moves a few at once.

The cost and the bins depend only on which visits have been made, so beginnings with the same set of
them compete.
"""

import heapq
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from pileon.model.bin_rule import visit_fits
from pileon.solvers.sequencing.finishing.schedule import Schedule

_EFFORT = 30_000
"""How many orders the search looks at in all, which takes some 10 ms."""


class _Order(NamedTuple):
    visits: int
    """One bit for each visit that picks for it."""
    weight: int
    started: bool


class _Beginning(NamedTuple):
    cost: int
    work_left: int
    weight_left: int
    open_orders: int
    visits: tuple[int, ...]


def roughly_ordered(schedule: Schedule) -> Schedule:
    """The result is never later. It needs due times, no fixed visit and a short sequence."""
    task, steps, work = schedule.task, schedule.steps, schedule.work
    if task.pinned_visits or schedule.latest or not any(schedule.urgency):
        return schedule
    served = _served(schedule)
    width = _EFFORT // (len(steps) * sum(map(len, served)))
    beam = {0: _Beginning(0, sum(work), sum(schedule.urgency), len(task.open_bins), ())}
    for _ in steps:
        longer: dict[int, _Beginning] = {}
        for made, beginning in heapq.nsmallest(width, beam.items(), key=_promise):
            for extended, found in _extensions(made, beginning, served, work, task.bins):
                longer[extended] = min(found, longer.get(extended, found))
        beam = longer
    ordered = (replace(schedule, steps=[steps[v] for v in end.visits]) for end in beam.values())
    return min([schedule, *ordered], key=lambda each: each.cost)


def _served(schedule: Schedule) -> list[list[_Order]]:
    owner, weights = schedule.task.lines.owner.tolist(), schedule.urgency
    served = [{owner[line] for line, _ in picks} for _, picks in schedule.steps]
    visits = [0] * len(weights)
    for visit, numbers in enumerate(served):
        for number in numbers:
            visits[number] |= 1 << visit
    open_bins = schedule.task.open_bins
    orders = [_Order(visits[n], weight, n in open_bins) for n, weight in enumerate(weights)]
    return [[orders[number] for number in sorted(numbers)] for numbers in served]


def _promise(entry: tuple[int, _Beginning]) -> float:
    _, beginning = entry
    return beginning.cost + beginning.weight_left * beginning.work_left / 2


def _extensions(
    made: int, start: _Beginning, served: list[list[_Order]], work: list[int], bins: int
) -> Iterator[tuple[int, _Beginning]]:
    """Each next visit that the bins allow."""
    for visit, orders in enumerate(served):
        if (extended := made | 1 << visit) == made:
            continue
        omega, delta, phi, weight_left = start.open_orders, 0, 0, start.weight_left
        for visits, weight, started in orders:
            is_open = started or visits & made
            if visits & ~extended:
                phi += not is_open
                continue
            weight_left -= weight
            if is_open:
                omega -= 1
            else:
                delta += 1
        if visit_fits(bins, delta=delta, phi=phi, omega=omega):
            cost = start.cost + work[visit] * start.weight_left
            work_left, visits_made = start.work_left - work[visit], (*start.visits, visit)
            yield extended, _Beginning(cost, work_left, weight_left, omega + phi, visits_made)
