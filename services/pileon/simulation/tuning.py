"""Finds the settings at which a rule does best, so that Pileon is compared with no straw man."""

from collections.abc import Callable, Sequence

from pileon.simulation.results import PolicyResult

RACKS_AHEAD = (1, 2, 3, 4, 6)
KEEPS_UP = 0.98
"""The share of a throughput that is still worth having for the sake of fewer robots."""

_ABOUT_THE_SAME = 0.99
_HARDLY_WAITS = 0.005
_DISTANCE_WEIGHTS = (1.0, 0.3, 3.0, 0.0)

Trial = Callable[[int, float], PolicyResult]
"""Runs a rule with so many racks ahead and that weight on distance."""


def best_of_rule(trial: Trial, racks_ahead: int | None, *, weighs_distance: bool) -> PolicyResult:
    """Racks ahead first, unless they are given; then the weight."""
    first, *others = _DISTANCE_WEIGHTS if weighs_distance else (0.0,)
    tried: list[PolicyResult] = []
    for number in (racks_ahead,) if racks_ahead else RACKS_AHEAD:
        tried.append(result := trial(number, first))
        if result.robot_seconds_per_order and result.rack_wait_share < _HARDLY_WAITS:
            break  # More racks ahead would only keep more robots in the queue.
    number = best_of(tried).racks_ahead
    return best_of([*tried, *(trial(number, weight) for weight in others)])


def best_of(tried: Sequence[PolicyResult]) -> PolicyResult:
    """The cheapest of those with about the best throughput: in robots' time, or else in visits."""
    by_robots = any(result.robot_seconds_per_order for result in tried)
    best = max(result.orders_per_hour for result in tried)
    enough = best * (KEEPS_UP if by_robots else _ABOUT_THE_SAME)
    return min(
        (result for result in tried if result.orders_per_hour >= enough),
        key=lambda r: (r.robot_seconds_per_order, r.visits_per_order, -r.orders_per_hour),
    )
