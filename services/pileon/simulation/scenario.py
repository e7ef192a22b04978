"""The settings of a simulated shift. Times are simulated seconds unless named otherwise.

The help pages read their defaults here, so this module imports nothing that is slow to load.
"""

import math
from dataclasses import dataclass
from typing import Literal

POLICIES = ("pileon", "dispatch", "patient", "fcfs")
UPSET_SECONDS = 1_200.0
"""How long a surge of orders or a closing of stations lasts."""

_LONGEST_WARM_UP_SECONDS = 1_800.0
_ROOM = {"waves": 4, "rolling": 6}
"""A rolling station times its own calls, so it gets the most room that a rule is tried with."""


@dataclass(frozen=True, slots=True, kw_only=True)
class DrawnWarehouse:
    racks: int = 500
    skus: int = 1_000
    skew: float = 0.5
    """The n-th SKU is ordered in proportion to n ** -skew."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Scenario:
    hours: float | None = 1.0
    """`None` runs until the orders run out."""
    warm_up_seconds: float = 0.0
    """The first part of the shift, which no figure includes."""
    stations: int = 10
    bins: int = 6
    planning: Literal["rolling", "waves"] = "rolling"
    """What the stations ask of Pileon when they open."""
    protocol: Literal["sequences", "guided"] = "sequences"
    backlog: int = 300
    """Topped up whenever an order leaves. Not used for orders with arrival times."""
    backlog_counts: Literal["waiting", "unfinished"] = "unfinished"
    """Whether orders that a station has been given still count towards the backlog."""
    top_up: int = 1
    """The backlog is topped up only when it has room for this many orders."""
    surge: bool = False
    """Whether orders arrive twice as fast for a while. They must have arrival times."""
    close_stations: bool = False
    """Whether a fifth of the stations, and at least one, close for a while."""
    patience_seconds: float | None = None
    """The longest that the patient rule keeps an order waiting for others, if not an hour."""
    due_seconds: tuple[float, float] = (20 * 60, 60 * 60)
    """An order is due at a moment drawn evenly from this range after it arrives."""
    change_seconds: float = 6.0
    unit_seconds: float = 8.0
    pace_spread: float = 0.2
    """The standard deviation of a visit's picking time, as a share of its mean."""
    delay_seconds: float = 0.5
    """For an event to reach Pileon, and for a sequence to reach its station."""
    trip_seconds: float = 60.0
    racks_ahead: int | None = None
    """How many racks a station may have on their way or queueing. A rule's is tuned."""
    robots: int | None = None
    """By default there is always one more."""
    restock_seconds: float = 600.0
    """A slot that has fallen to half of its first stock is refilled this much later."""
    short_pick_rate: float = 0.002
    """The chance that a pick finds its slot empty."""
    cancel_rate: float = 0.01
    """The chance that an order is cancelled, if it is still unfinished by then."""
    amend_rate: float = 0.0
    """The chance that one of an order's lines changes by a unit, if it is still unfinished."""
    lots: int = 0
    """Of each SKU, with different expiry dates."""
    skilled_share: float = 0.0
    """The share of the orders that need a skill which only the first two stations have."""
    mispick_rate: float = 0.0
    """The chance that a picker takes a unit of another SKU in place of a line, and scans that."""
    clock_skew_seconds: float = 0.0
    """Each station and system has a clock of its own, which is up to this far ahead or behind."""
    seed: int = 0

    def __post_init__(self) -> None:
        from pileon.simulation.bounds import require_in_bounds

        require_in_bounds(self)

    @property
    def seconds(self) -> float:
        return math.inf if self.hours is None else self.hours * 3600

    @property
    def upset_starts(self) -> float:
        """When a surge or a closing begins: after a quarter of the counted time."""
        counted = self.seconds - self.warm_up_seconds
        return self.warm_up_seconds + (UPSET_SECONDS if self.hours is None else counted / 4)

    @property
    def room(self) -> int:
        return self.racks_ahead or _ROOM[self.planning]

    @property
    def counts_racks(self) -> bool:
        """With these faults, somebody must count the racks that notices name."""
        return bool(self.mispick_rate or self.clock_skew_seconds)

    @property
    def station_ids(self) -> list[str]:
        return [f"s{number}" for number in range(1, self.stations + 1)]


def usual_warm_up(hours: float) -> float:
    """For orders that never run out: a quarter of the shift, and at most half an hour."""
    return min(_LONGEST_WARM_UP_SECONDS, hours * 3600 / 4)
