"""Fitting the orders that were set aside into a sequence for the others."""

from collections.abc import Iterable

from pileon.model.bin_rule import ALREADY_OPEN, BinTimetable
from pileon.solvers.sequencing.kernels.settling import ANYWHERE
from pileon.solvers.sequencing.task import Step, Task


def fit_in(task: Task, steps: list[Step], homes: Iterable[tuple[int, int]]) -> list[Step]:
    """Fill each order at its home face, or ANYWHERE a unit is left, and drop the idle visits.

    The steps must show the faces that this takes at moments when a bin is free.
    """
    free_visit = _visits_with_a_free_bin(task, steps)
    singles = []
    for order, face in homes:
        if face == ANYWHERE:
            singles.append(task.order_lines[order][0])
        else:
            free_visit[face].extend([(line, units) for line, _, units in task.order_lines[order]])
    skus = task.lines.sku.tolist()
    left = {sku: dict(task.holders[sku]) for _, sku, _ in singles}
    for face, picks in steps:
        for line, units in picks:
            if skus[line] in left:
                left[skus[line]][face] -= units
    for line, sku, _ in singles:
        stocked = [face for face, units in left[sku].items() if units and face in free_visit]
        face = next((face for face in stocked if free_visit[face]), stocked[0])
        left[sku][face] -= 1
        free_visit[face].append((line, 1))
    return [step for step in steps if step[1]]


def _visits_with_a_free_bin(task: Task, steps: list[Step]) -> dict[int, list[tuple[int, int]]]:
    """Per face, the picks of its first visit at which Ω leaves a bin free."""
    timetable = BinTimetable(task.bins, len(steps))
    for first, last in spans_of(task, steps).values():
        timetable.hold(first, last)
    free_visit: dict[int, list[tuple[int, int]]] = {}
    for position, (face, picks) in enumerate(steps):
        if timetable.has_room(position, position):
            free_visit.setdefault(face, picks)
    return free_visit


def spans_of(task: Task, steps: list[Step]) -> dict[int, tuple[int, int]]:
    """The first and last visit of each order that the steps pick for."""
    owner = task.lines.owner.tolist()
    first, last = dict.fromkeys(task.open_bins, ALREADY_OPEN), {}
    for position, (_, picks) in enumerate(steps):
        for line, _ in picks:
            first.setdefault(owner[line], position)
            last[owner[line]] = position
    return {order: (first[order], end) for order, end in last.items()}
