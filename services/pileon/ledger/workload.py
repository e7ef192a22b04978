"""The backlog added up by due time, so that a forecast never has to read its orders."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from pileon.ledger.storage.entities import OrderEntry, Wait

_SOON_OVER = (Wait.NO_STATION, Wait.STOCK_HELD)
"""An order with one of these obstacles is still work for the stations."""


_Key = tuple[float, int, bool, str | None, tuple[str, ...] | None, bool]


class GroupKey(NamedTuple):
    """What the orders of one group have in common."""

    due_minute: float
    priority: int
    required: bool
    station_id: str | None
    skills: tuple[str, ...] | None
    blocked: bool
    """Whether no number of stations could pick them now, as when their stock is missing."""


@dataclass(slots=True)
class Group:
    due_at: float | None
    """The latest due time that its orders have had."""
    orders: int = 0
    units: int = 0
    lines: int = 0


class Workload:
    def __init__(self) -> None:
        self.groups: dict[_Key, Group] = {}
        """By the fields of a `GroupKey`, as a plain tuple, which is quicker to make."""

    def count(self, order: OrderEntry, needs: dict[str, int], sign: int) -> None:
        """Add an order of the backlog, or take it out before it changes."""
        key, due_at = key_of(order), order.due_at
        if (group := self.groups.get(key)) is None:
            group = self.groups[key] = Group(due_at)
        elif due_at and group.due_at and due_at > group.due_at:
            group.due_at = due_at
        group.orders += sign
        group.units += sign * sum(needs.values())
        group.lines += sign * len(needs)
        if not group.orders:
            del self.groups[key]


def key_of(order: OrderEntry) -> _Key:
    minute = math.inf if order.due_at is None else -(-order.due_at // 60)
    blocked = order.obstacle is not None and order.obstacle[0] not in _SOON_OVER
    return minute, order.priority, order.required, order.station_id, order.needs_skills, blocked
