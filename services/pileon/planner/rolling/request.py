"""One station's call for a new window, as the solver's thread gets it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from pileon.model import Face
from pileon.planner.rolling.pool import Offered
from pileon.planner.rolling.position import Position
from pileon.solvers.window import Pace


@dataclass(frozen=True, slots=True, kw_only=True)
class Request:
    station_id: str
    position: Position
    own: Sequence[Offered]
    """Its unfinished orders after the fixed visits, with what they need then."""
    most_new: int
    """How many waiting orders it may be offered."""
    seconds_wanted: float
    """Of work to call; 0 if picks are only being settled."""
    now: float
    begins_at: float
    """When the first visit after the fixed ones should begin."""
    pace: Pace
    busy_racks: set[str]
    forecast: Sequence[Face]
    wanted_elsewhere: Collection[str]
    called_elsewhere: set[Face]
    """For other stations' visits that can still gain orders."""
    patient: bool
    """The backlog is thin, so no rack is called for an order that may still wait for company."""
    orders_are_scarce: bool
    seed: int
    rack_costs: Mapping[str, float] | None = None
    least_rack_costs: Mapping[str, float] | None = None
