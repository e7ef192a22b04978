"""When a sequence finishes its orders, and what that costs.

Sequencing knows neither when the station will begin nor how fast it picks. So *lateness* is the
work done before each order is finished, weighed by how soon the order is due.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate, pairwise

from pileon.model import Order
from pileon.solvers.sequencing.fitting import spans_of
from pileon.solvers.sequencing.task import Step, Task

_FADE_SECONDS = 240.0
"""An order that is due this much later than another weighs 1/e as much."""
_LONGEST_GAP_SECONDS = 3 * _FADE_SECONDS
"""So that one order that is long overdue does not make all the others weigh the same."""
_HEAVIEST = 10_000
_RACK_CHANGE = 2
"""The work of changing racks, in units picked."""
_MOST_WORK = 10_000
"""Larger amounts are scaled down to about this, which keeps objectives within 64 bits."""


def urgency_of(task: Task, orders: Iterable[Order]) -> list[int]:
    """Each order's weight in the lateness; 0 if it has no due time."""
    due = {order.order_id: order.due_at for order in orders if order.due_at}
    times = sorted({due[name] for name in task.order_ids if name in due})
    gaps = (min((b - a).total_seconds(), _LONGEST_GAP_SECONDS) for a, b in pairwise(times))
    weight = {
        time: max(1, round(_HEAVIEST * math.exp(-later / _FADE_SECONDS)))
        for time, later in zip(times, accumulate(gaps, initial=0.0), strict=False)
    }
    return [weight[due[name]] if name in due else 0 for name in task.order_ids]


@dataclass(frozen=True)
class Schedule:
    task: Task
    steps: list[Step]
    urgency: list[int]
    latest: Mapping[int, int] = field(default_factory=dict)
    """For some orders, the visit by which they must be finished."""

    @cached_property
    def spans(self) -> dict[int, tuple[int, int]]:
        return spans_of(self.task, self.steps)

    @cached_property
    def units_per_work(self) -> int:
        return math.ceil(int(self.task.demand.sum()) / _MOST_WORK)

    @cached_property
    def work(self) -> list[int]:
        """Per visit."""
        units = (sum(units for _, units in picks) for _, picks in self.steps)
        return [_RACK_CHANGE + each // self.units_per_work for each in units]

    @cached_property
    def cost(self) -> tuple[int, int, int]:
        """The visits, the lateness, and the sum of the visits that finish the orders."""
        done = list(accumulate(self.work))
        lateness = sum(self.urgency[order] * done[last] for order, (_, last) in self.spans.items())
        return len(self.steps), lateness, sum(last for _, last in self.spans.values())

    def is_rigid(self, stretch: range) -> bool:
        """Whether its visits cannot change places, since each finishes an order just in time."""
        held = {last for order, (_, last) in self.spans.items() if self.latest.get(order) == last}
        return held.issuperset(stretch[:-1])
