"""The values that a scenario may have."""

import math
from typing import TYPE_CHECKING

from pileon.model import InputError
from pileon.model.problem import require_whole
from pileon_contracts.shapes import MAX_BINS

if TYPE_CHECKING:
    from pileon.simulation.scenario import Scenario

MOST_ROBOTS = 100_000

_YEAR = 365 * 86_400


def require_in_bounds(scenario: "Scenario") -> None:
    require_whole(scenario.stations, "stations", 1, 10_000)
    require_whole(scenario.bins, "bins", 1, MAX_BINS)
    require_whole(scenario.backlog, "the backlog", 1, 1_000_000)
    require_whole(scenario.top_up, "the orders of a top-up", 1, scenario.backlog)
    if scenario.patience_seconds is not None:
        require_between(scenario.patience_seconds, "the patience, in seconds,", 0, 86_400)
    if scenario.racks_ahead is not None:
        require_whole(scenario.racks_ahead, "racks ahead", 1, 100)
    if scenario.robots is not None:
        require_whole(scenario.robots, "robots", 1, MOST_ROBOTS)
    require_whole(scenario.seed, "the seed", most=2**31 - 1)
    if scenario.hours is not None:
        require_between(scenario.hours, "hours", 0.001, _YEAR / 3600)
    require_between(
        scenario.warm_up_seconds, "the warm-up, in seconds,", 0, min(scenario.seconds - 1, _YEAR)
    )
    earliest, latest = scenario.due_seconds
    require_between(latest, "the latest due time, in seconds,", 0, _YEAR)
    require_between(earliest, "the earliest due time, in seconds,", 0, latest)
    require_between(scenario.unit_seconds, "the seconds for a unit", 0.001, 3600)
    require_between(scenario.change_seconds, "the seconds for a rack change", 0, 3600)
    require_between(scenario.pace_spread, "the spread of the pace", 0, 1)
    require_between(scenario.delay_seconds, "the delay, in seconds,", 0, 600)
    require_between(scenario.trip_seconds, "the seconds for a trip", 0, 3600)
    require_between(scenario.restock_seconds, "the seconds until a refill", 0, _YEAR)
    require_between(scenario.short_pick_rate, "the rate of short picks", 0, 1)
    require_between(scenario.cancel_rate, "the rate of cancellations", 0, 1)
    require_between(scenario.amend_rate, "the rate of amendments", 0, 1)
    require_whole(scenario.lots, "lots", 0, 100)
    require_between(scenario.skilled_share, "the share of skilled orders", 0, 1)
    require_between(scenario.mispick_rate, "the rate of mispicks", 0, 1)
    if scenario.mispick_rate and scenario.protocol == "guided":
        raise InputError("a guided station cannot confirm a wrong item, so it takes no mispicks")
    require_between(scenario.clock_skew_seconds, "the skew of clocks, in seconds,", 0, _YEAR)


def require_between(value: float, what: str, least: float, most: float) -> None:
    if math.isnan(value) or not least <= value <= most:
        raise InputError(f"{what} must be from {least:,g} to {most:,g}, not {value:g}")
