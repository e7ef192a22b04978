"""How much it is worth to pick an order now, for its age, its priority or its flag."""

from collections.abc import Sequence

from pileon.ledger.snapshot import PoolOrder
from pileon.planner.settings import PlanningSettings

_FIRM = 6.0
"""The bonus of a firm order, as a number of usual visits. It is more than a good visit picks."""
_NEARLY_FIRM, _NEARING_SECONDS, _AGEING = 0.5, 200.0, 0.02


def firm_at(settings: PlanningSettings, order: PoolOrder) -> float:
    """When the order is required whatever its due time: by its flag, pin, age or priority."""
    if order.required or order.pinned:
        return order.placed_at
    credit = max(0, order.priority) * settings.priority_seconds
    return order.placed_at + max(0.0, settings.max_age_seconds - credit)


def priority_bonuses(
    settings: PlanningSettings, orders: Sequence[PoolOrder], now: float, bins: int
) -> list[float]:
    """What picking each order is worth beyond its lines. The solver weighs due times itself."""
    seconds_left = [firm_at(settings, order) - now for order in orders]
    bonuses = [_bonus(left, settings.max_age_seconds) for left in seconds_left]
    if firm := [n for n, left in enumerate(seconds_left) if left <= 0]:
        # The order that has waited longest outweighs all the others, so that none can starve.
        first = min(firm, key=lambda n: (orders[n].placed_at, n))
        bonuses[first] += 2 * _FIRM * min(len(firm), bins + 4)
    return bonuses


def _bonus(seconds_left: float, max_age_seconds: float) -> float:
    if seconds_left <= 0:
        return _FIRM
    aged = 1 - seconds_left / max(seconds_left, max_age_seconds)
    return _AGEING * aged + _NEARLY_FIRM / (1 + seconds_left / _NEARING_SECONDS) ** 2
