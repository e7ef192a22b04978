"""The settings that decide when to plan, what to plan and how hard to try."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from pileon.ledger.settings import LedgerSettings
from pileon.model import Budget, InputError, Rules
from pileon.model.problem import require_whole
from pileon.model.rules import RackCount
from pileon.solvers.allocation import METHODS

Metres = TypeVar("Metres", float, NDArray[np.float64])

_AT_LEAST_ONE = (
    "allocation_tau",
    "units_per_bin",
    "orders_per_bin",
    "wave_stations",
    "wave_orders",
    "wave_racks",
    "window_orders",
)


@dataclass(frozen=True, slots=True, kw_only=True)
class PlanningSettings(LedgerSettings):
    allocation_method: str = "auto"
    """The method that solves a wave, as for `pileon allocate --method`."""
    allocation_tau: int = 1
    """The paper's tau: how many stations the `pio` method fixes at a time."""
    allocation_time_limit: float = 1.0
    """Seconds for one wave's solve."""
    allocation_iterations: int | None = None
    """Moves of the search in one wave; by default as many as the time limit allows."""
    allocation_workers: int | None = None
    """Threads for one wave's solve; by default the CPUs that the process may use."""
    allocation_seed: int = 0
    """The seed of the search."""
    rack_count: RackCount = "pairs"
    """A shared rack counts once for each of its stations (`pairs`) or once (`distinct`)."""
    one_face: bool = False
    """A wave uses at most one face of each rack."""

    units_per_bin: int = 12
    """Units to aim at in an assignment, for each bin of a station that opens with no limits."""
    orders_per_bin: int = 12
    """The most orders for each bin in such an assignment, or in a rolling station's visit."""
    refill_visits: int = 4
    """A station gets its next assignment when it has this many visits left, or fewer."""
    refill_units: int = 10
    """But not while more units than this follow its next visit: about a robot's trip of picking."""
    thin_backlog_seconds: float = 5.0
    """How long an order waits for others when there are too few to fill a station."""
    settle_seconds: float = 10.0
    """How long before a rolling station's visit should end the next one's picks last change."""
    window_orders: int = 1_000
    """The most waiting orders that a rolling station's window chooses from."""
    fixed_visits: int = 2
    """How many of the next visits stay first in a revision, as their racks are on the way."""

    keeping_orders: int = 20
    """How many required orders that cannot go yet may have racks and stock kept for them."""

    robot_speed: float = 1.3
    """Metres a second, for the trips of racks that have positions."""
    lift_seconds: float = 10.0
    """What such a trip takes beyond its driving."""

    wave_stations: int = 10
    """The most stations in one wave."""
    wave_orders: int = 500
    """The most orders that one wave chooses from, the most urgent first."""
    wave_racks: int = 1_000
    """The most racks that one wave chooses from, unless a single order needs more."""

    def __post_init__(self) -> None:
        if self.allocation_method not in METHODS:
            known = ", ".join(METHODS)
            raise InputError(f"allocation_method is {self.allocation_method!r}; use one of {known}")
        LedgerSettings.__post_init__(self)
        for name in _AT_LEAST_ONE:
            require_whole(getattr(self, name), name, 1)
        for name in ("refill_visits", "refill_units", "fixed_visits", "keeping_orders"):
            require_whole(getattr(self, name), name)
        if not 0.01 <= self.robot_speed <= 1_000:
            raise InputError(f"robot_speed must be from 0.01 to 1,000, not {self.robot_speed}")
        self.budget()
        self.rules()

    def trip_seconds(self, metres: Metres) -> Metres:
        return self.lift_seconds + metres / self.robot_speed

    def budget(self) -> Budget:
        return Budget(
            time_limit=self.allocation_time_limit,
            iterations=self.allocation_iterations,
            workers=self.allocation_workers,
            seed=self.allocation_seed,
        )

    def rules(self) -> Rules:
        return Rules(
            one_face=self.one_face, share_racks=self.share_racks, rack_count=self.rack_count
        )
