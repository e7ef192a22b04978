"""A window is one station's next few visits. This is the solver's input, and its answer."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from pileon.model import CpSatOutcome, Face, Line
from pileon.solvers.window.kernels.tables import Reals


class WindowOrder(NamedTuple):
    """An order that the station may pick."""

    order_id: str
    needs: Mapping[str, int]
    started: bool = False
    wanted_elsewhere: bool = False
    """Whether another station's window has the order."""
    due_in: float = math.inf
    """The seconds from the start of the window's first visit to the order's due time."""
    required_in: float = math.inf
    """The seconds until its due time makes the order required."""
    bonus: float = 0.0
    """A further prize for picking the order, as a number of usual visits."""
    in_passing: bool = False
    """Whether a rack that another station has called can fill it, with no further visit."""
    planned: bool = False
    """Whether the station's sequence has the order already."""


class Pace(NamedTuple):
    """How long a station's visits take."""

    change_seconds: float = 6.0
    unit_seconds: float = 8.0
    visit_seconds: float = 60.0
    """The length of an average visit, with its picks."""

    def seconds(self, units: int) -> float:
        return self.change_seconds + units * self.unit_seconds


class RackCosts(NamedTuple):
    """What it costs to bring each rack. The last entry of each array is for an unknown rack."""

    number_of: Mapping[str, int]
    seconds: Reals
    """The cost of the rack's trip to this station and back."""
    frequency: Reals
    """How often the rack comes to any station, where the average rack has 1."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Window:
    """The supply can fill all of the orders together, and each started order has a bin."""

    bins: int
    orders: Sequence[WindowOrder]
    supply: Mapping[str, Mapping[Face, int]]
    """The units of each SKU that the station may take, by face."""
    busy_racks: Collection[str] = ()
    """These racks cannot be called now, but may finish a started order later."""
    called: Sequence[Face] = ()
    """The first visits. Their racks are on the way, and their picks may still change."""
    seconds_wanted: float = 0.0
    """Racks are called until their visits take this long. With 0, only the picks are chosen."""
    lookahead: Sequence[Face] = ()
    """The faces that followed `called` in the last window. The search starts from them."""
    pace: Pace = field(default_factory=Pace)
    most_opened: int = 1_000
    """The most orders that one visit opens. An endless visit would keep urgent orders waiting."""
    visit_cost: float = 60.0
    """What a usual visit costs in seconds: the picker's rack change and the robot's round trip."""
    visit_weight: float | None = None
    """The usual weight of the site's recent visits, as in `Choice.weights`, if that is known."""
    rack_costs: RackCosts | None = None
    usual_wait: float = 0.0
    """How long the site's waiting orders have waited so far, on average."""
    pressure: float = 0.0
    """The share of the site's orders that the picking ahead of them may make late."""


class Step(NamedTuple):
    """One visit, before its orders have bins."""

    face: Face
    picks: dict[str, list[Line]]
    """The picks of each order. The orders that the visit finishes come first."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Choice:
    steps: Sequence[Step]
    """The called visits, and then the visits that finish the orders which are still open."""
    called: int
    lookahead: Sequence[Face]
    """The faces of the window's visits that are not called."""
    wanted: Collection[str]
    """The orders that only those later visits pick for."""
    weights: Sequence[float]
    """The lines of each called visit, weighted by how hard it would be to pick later."""
    cpsat: CpSatOutcome
