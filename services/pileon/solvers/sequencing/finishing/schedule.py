"""When a sequence finishes its orders, and what that costs.

Sequencing knows neither when the station will begin nor how fast it picks. So *lateness* is the
work done before each order is finished, weighed by how soon the order is due.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate, pairwise

from ortools.sat.python.cp_model import IntVar, LinearExpr, LiteralT

from pileon.model import Order
from pileon.solvers.engines.cpsat import Model
from pileon.solvers.sequencing.steps import spans_of
from pileon.solvers.sequencing.task import Task, VisitPicks

_FADE_SECONDS = 240.0
"""An order that is due this much later than another weighs 1/e as much."""
_LONGEST_GAP_SECONDS = 3 * _FADE_SECONDS
"""Longer gaps count as this, or one long overdue order would make all others weigh the same."""
_HEAVIEST = 10_000
_RACK_CHANGE = 2
"""The work of changing racks, in units picked."""
_LARGEST_OBJECTIVE = 2**60
_MOST_WORK = 10_000
"""Larger amounts of work are scaled down to about this."""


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
    steps: list[VisitPicks]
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
        """The work of each visit."""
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


Term = tuple[LiteralT, int, int]
"""A variable, with its cost in the first objective and in the second."""


class HintedModel(Model):
    """A CP-SAT model that is told every variable's value in the sequence that it starts from."""

    def __init__(self) -> None:
        super().__init__()
        self._start: dict[int, int] = {}
        self._most: dict[int, int] = {}

    def flag(self, start: bool) -> IntVar:
        return self.hinted(self.new_bool_var(""), start)

    def amount(self, most: int, start: int) -> IntVar:
        variable = self.new_int_var(0, most, "")
        self._most[variable.index] = most
        return self.hinted(variable, start)

    def hinted(self, variable: IntVar, start: int) -> IntVar:
        self._start[variable.index] = int(start)
        return variable

    def complete(self, terms: list[Term], second_range: int) -> None:
        """Minimise the first objective, then the second, which varies by at most `second_range`.

        Where the sum could overflow, the first objective is rounded. The caller compares the true
        costs before it keeps a result.
        """
        most = self._most
        largest = sum(n * most.get(v.index, 1) if isinstance(v, IntVar) else n for v, n, _ in terms)
        scale = 1 + largest * (second_range + 1) // _LARGEST_OBJECTIVE
        costs = [first // scale * (second_range + 1) + second for _, first, second in terms]
        self.minimize(LinearExpr.weighted_sum([variable for variable, _, _ in terms], costs))
        # One call for all is several times quicker than `add_hint` for each.
        self.proto.solution_hint.vars.extend(list(self._start))
        self.proto.solution_hint.values.extend(list(self._start.values()))
