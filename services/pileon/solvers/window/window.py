"""A rolling station's next few visits: what the solver is given, and what it answers."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from pileon.model import CpSatOutcome, Face, Line


class Candidate(NamedTuple):
    """An order that the station may pick. Times are seconds from the window's first visit."""

    order_id: str
    needs: Mapping[str, int]
    started: bool = False
    wanted_elsewhere: bool = False
    """It is in another station's window."""
    due_in: float = math.inf
    hurry_in: float = math.inf
    """When it is required for its due time, with the credit for its priority."""
    insistence: float = 0.0
    """What opening and finishing it are worth beyond its lines, in lines, whenever that is."""
    in_passing: bool = False
    """A rack that another station has called can fill it, with no further visit."""
    planned: bool = False
    """The station's sequence has it already."""


class Pace(NamedTuple):
    """How long a station's visits take."""

    change_seconds: float = 6.0
    unit_seconds: float = 8.0
    visit_seconds: float = 60.0
    """Of an average visit, with its picks."""

    def seconds(self, units: int) -> float:
        return self.change_seconds + units * self.unit_seconds


@dataclass(frozen=True, slots=True, kw_only=True)
class Window:
    """The supply can fill all of the orders together, and each started one has a bin."""

    bins: int
    orders: Sequence[Candidate]
    supply: Mapping[str, Mapping[Face, int]]
    """The units of each SKU that the station may take, by where they are."""
    busy_racks: Collection[str] = ()
    """They are not called now, but may finish a started order later."""
    called: Sequence[Face] = ()
    """The first visits: their racks are on the way, and their picks may still change."""
    seconds_wanted: float = 0.0
    """Unless it is 0, a rack is called, and more until their visits take this long."""
    forecast: Sequence[Face] = ()
    """What followed `called` in the last window. The search starts there."""
    pace: Pace = field(default_factory=Pace)
    most_opened: int = 1_000
    """Orders in one visit. A visit with no end would keep urgent orders waiting."""
    rack_costs: Mapping[str, float] | None = None
    """What bringing each rack costs, where an average trip costs 1."""
    least_rack_costs: Mapping[str, float] | None = None
    """The same for whichever station is nearest to the rack."""
    orders_are_scarce: bool = False
    """Nearly all are bound to called racks, so those that wait will be gone by the next call."""


class Step(NamedTuple):
    """One visit, before it has bins."""

    face: Face
    picks: dict[str, list[Line]]
    """By order; those that it finishes come first."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Choice:
    steps: Sequence[Step]
    """The called visits, and then whatever finishes the orders that are open after them."""
    called: int
    forecast: Sequence[Face]
    """The rest of the window."""
    wanted: Collection[str]
    """The orders that only the rest of the window picks."""
    cpsat: CpSatOutcome
