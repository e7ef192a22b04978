"""The settings of a simulated shift. Times are simulated seconds unless named otherwise."""

import math
from dataclasses import dataclass
from typing import Literal

from pileon.model import InputError, Station
from pileon.model.problem import require_whole
from pileon_contracts.shapes import MAX_BINS

_YEAR = 365 * 86_400


@dataclass(frozen=True, slots=True, kw_only=True)
class Scenario:
    hours: float = 1.0
    warm_up_seconds: float = 0.0
    """The first part of the shift, which no figure includes."""
    stations: int = 10
    bins: int = 6
    backlog: int = 300
    """Topped up whenever an order leaves. Not used for orders with arrival times."""
    backlog_counts: Literal["waiting", "unfinished"] = "waiting"
    """Whether orders that a station has been given still count towards the backlog."""
    due_seconds: tuple[float, float] = (20 * 60, 60 * 60)
    """An order is due at a moment drawn evenly from this range after it arrives."""
    change_seconds: float = 6.0
    unit_seconds: float = 8.0
    trip_seconds: float = 60.0
    racks_ahead: int = 4
    """How many racks a station may have on their way or queueing."""
    restock_seconds: float = 600.0
    """A slot that has fallen to half of its first stock is refilled this much later."""
    short_pick_rate: float = 0.002
    """The chance that a pick finds its slot empty."""
    cancel_rate: float = 0.01
    """The chance that an order is cancelled, if it is still unfinished by then."""
    seed: int = 0

    def __post_init__(self) -> None:
        require_whole(self.stations, "stations", 1, 10_000)
        require_whole(self.bins, "bins", 1, MAX_BINS)
        require_whole(self.backlog, "the backlog", 1, 1_000_000)
        require_whole(self.racks_ahead, "racks ahead", 1, 100)
        require_whole(self.seed, "the seed", most=2**31 - 1)
        require_between(self.hours, "hours", 0.001, _YEAR / 3600)
        require_between(self.warm_up_seconds, "the warm-up, in seconds,", 0, self.seconds - 1)
        earliest, latest = self.due_seconds
        require_between(latest, "the latest due time, in seconds,", 0, _YEAR)
        require_between(earliest, "the earliest due time, in seconds,", 0, latest)
        require_between(self.unit_seconds, "the seconds for a unit", 0.001, 3600)
        require_between(self.change_seconds, "the seconds for a rack change", 0, 3600)
        require_between(self.trip_seconds, "the seconds for a trip", 0, 3600)
        require_between(self.restock_seconds, "the seconds until a refill", 0, _YEAR)
        require_between(self.short_pick_rate, "the rate of short picks", 0, 1)
        require_between(self.cancel_rate, "the rate of cancellations", 0, 1)

    @property
    def seconds(self) -> float:
        return self.hours * 3600

    def new_stations(self) -> list[Station]:
        return [Station(f"s{number}", self.bins) for number in range(1, self.stations + 1)]


def require_between(value: float, what: str, least: float, most: float) -> None:
    if math.isnan(value) or not least <= value <= most:
        raise InputError(f"{what} must be from {least:,g} to {most:,g}, not {value:g}")
