"""Reordering a sequence's faces so that each comes only once, with all of its picks.

This is the problem known as the minimisation of open stacks. As in Chu and Stuckey's "Minimizing
the maximum number of open stacks by customer search" (2009), the search chooses the order to
finish next, which opens every order that shares a face with it. It helps where the bins are many
and orders share most faces, so that the beam search has too many sets of orders to choose from.
Sets of orders are the bits of one number.
"""

from collections.abc import Iterator

from pileon.solvers.sequencing.steps import BestSequence
from pileon.solvers.sequencing.task import VisitPicks

_DELAY = 1_000
"""The beam search gets a start of this many moves, in which it ends most solves."""
_MOST_ORDERS = 500
_MOST_COMPARISONS = 2_000_000


def remove_revisits(best: BestSequence) -> Iterator[int]:
    """Offer a sequence with no revisit, if one is found. It yields its work, in moves."""
    yield _DELAY
    task, steps = best.task, best.steps or []
    picks: dict[int, list[tuple[int, int]]] = {}
    for face, taken in steps:
        picks.setdefault(face, []).extend(taken)
    if len(picks) == len(steps) or task.pinned_visits or len(task.order_ids) > _MOST_ORDERS:
        return
    owner = task.lines.owner.tolist()
    served = {face: {owner[line] for line, _ in taken} for face, taken in picks.items()}
    neighbours = [0] * len(task.order_ids)
    for orders in served.values():
        together = sum(1 << order for order in orders)
        for order in orders:
            neighbours[order] |= together
    start = sum(1 << order for order in task.open_bins)
    stack: list[tuple[int, tuple[int, ...]]] = [(start, ())]
    seen, comparisons = {start}, 0
    while stack and comparisons < _MOST_COMPARISONS:
        opened, finished = stack.pop()
        finished = _with_those_that_open_none(finished, opened, neighbours)
        if len(finished) == len(neighbours):
            best.offer(_steps(finished, served, picks))
            return
        choices = [((opened | each).bit_count(), order) for order, each in enumerate(neighbours)]
        for size, order in sorted(choices, reverse=True):
            wider = opened | neighbours[order]
            if size - len(finished) <= task.bins and wider not in seen:
                seen.add(wider)
                stack.append((wider, (*finished, order)))
        comparisons += len(neighbours)
        yield 2 * len(neighbours)


def _with_those_that_open_none(
    finished: tuple[int, ...], opened: int, neighbours: list[int]
) -> tuple[int, ...]:
    free = (order for order, each in enumerate(neighbours) if not each & ~opened)
    return tuple(dict.fromkeys((*finished, *free)))


def _steps(
    finished: tuple[int, ...], served: dict[int, set[int]], picks: dict[int, list[tuple[int, int]]]
) -> list[VisitPicks]:
    """A face comes when the first of its orders is to be finished."""
    turn = {order: number for number, order in enumerate(finished)}
    return [
        (f, picks[f]) for f in sorted(picks, key=lambda f: min(map(turn.__getitem__, served[f])))
    ]
