"""Of the orderings of the same visits, one that finishes the orders due soonest first."""

from collections.abc import Mapping
from datetime import datetime

from pileon.sequencing.task import Step, Task

# Orders looked at in all the trial orderings together; a few milliseconds.
_EFFORT = 20_000


def soonest_due_first(task: Task, steps: list[Step], due: Mapping[str, datetime]) -> list[Step]:
    """Bring each visit, the most urgent first, as far forward as the bins allow."""
    owner = task.lines.owner.tolist()
    served = [{owner[line] for line, _ in picks} for _, picks in steps]
    times = [[due[name] for o in orders if (name := task.order_ids[o]) in due] for orders in served]
    urgent = sorted((min(each), step) for step, each in enumerate(times) if each)
    trials = 0 if task.pinned_visits else _EFFORT // sum(map(len, served))
    ordering, settled = list(range(len(steps))), 0
    for _, step in urgent:
        place = ordering.index(step)
        rest = ordering[:place] + ordering[place + 1 :]
        for earlier in range(settled, min(place, settled + trials)):
            trials -= 1
            trial = [*rest[:earlier], step, *rest[earlier:]]
            if _fits_the_bins(task, [served[each] for each in trial]):
                ordering, place = trial, earlier
                break
        settled += place == settled
    return [steps[step] for step in ordering]


def _fits_the_bins(task: Task, served: list[set[int]]) -> bool:
    closes = {order: position for position, orders in enumerate(served) for order in orders}
    still_open = set(task.open_bins)
    for position, orders in enumerate(served):
        finished = {order for order in orders if closes[order] == position}
        passing_through = bool(finished - still_open)
        still_open -= finished
        if passing_through and len(still_open) >= task.bins:
            return False
        still_open |= orders - finished
        if len(still_open) > task.bins:
            return False
    return True
