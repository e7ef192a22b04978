"""A problem's plan, and one station's part of it: its assignment and its sequence."""

from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum
from typing import Literal

from pileon.model.problem import Order, Rack
from pileon.model.rules import Rules
from pileon_contracts.shapes import FixedOrder, FixedVisit, OpenBin, Visit


class Status(StrEnum):
    OPTIMAL = "optimal"
    """The answer is proved best."""
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    """The problem is proved to have no answer in the method's own model."""
    UNKNOWN = "unknown"
    """Time ran out, with neither an answer nor a proof."""

    @property
    def solved(self) -> bool:
        return self in (Status.OPTIMAL, Status.FEASIBLE)


class CpSatOutcome(StrEnum):
    """What CP-SAT made of the start that a search gave it."""

    IMPROVED = "improved"
    CONFIRMED = "confirmed"
    """It answered, with nothing better."""
    NO_ANSWER = "no_answer"
    """It had no answer in time, so the search's own stands."""


class Reason(StrEnum):
    """Why a plan leaves an order out."""

    NO_UNITS = "no_units"
    OUT_OF_STOCK = "out_of_stock"
    """The racks do not hold enough, even for this order alone."""
    NO_STATION = "no_station"
    """No station has the skills that it needs."""
    TOO_LARGE = "too_large"
    """It is too large for the maximums or the totes of every station that has its skills."""
    STOCK_TAKEN = "stock_taken"
    """Other orders of the plan take the units that it needs."""
    RACKS_UNAVAILABLE = "racks_unavailable"
    """The units exist, on racks or faces that no one station with room can have."""
    STATIONS_FULL = "stations_full"
    NOT_SELECTED = "not_selected"
    """The minimums are met without it, and it would cost more racks."""


@dataclass(frozen=True, slots=True)
class Unassigned:
    order_id: str
    reason: Reason
    detail: str


@dataclass(frozen=True, slots=True)
class Shortfall:
    """By how much the minimums were missed, summed over the stations and the minimum total."""

    required_orders: int = 0
    orders: int = 0
    units: int = 0


@dataclass(frozen=True, slots=True, kw_only=True)
class StationPlan:
    station_id: str
    bins: int
    orders: tuple[str, ...]
    racks: tuple[str, ...]
    reserved: tuple[Rack, ...] | None = None
    """The faces that the station gets and the units on them that it may take: at least what its
    orders need, and never a unit of another station's. `None` stands for all that `racks` hold."""
    visits: tuple[Visit, ...] | None = None
    """This is `None` until the station has been sequenced."""


@dataclass(frozen=True, slots=True)
class Origin:
    """What a plan was made from, for its report and its pick sheets."""

    day: date
    """The day of picking."""
    files: tuple[str, ...] = ()
    set_aside: tuple[str, ...] = ()
    """One sentence for each group of rows that were left out when the files were read."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Plan:
    """The answer to a problem. `stations` is empty when the status is `infeasible` or `unknown`."""

    status: Status
    racks_used: int = 0
    lower_bound: int = 0
    """No plan that misses the minimums by as little uses fewer racks."""
    bound_on: Literal["racks", "visits"] = "racks"
    """In a plan that only sequences, the bound and the status speak of visits."""
    rack_visits: int | None = None
    solve_seconds: float = 0.0
    stations: tuple[StationPlan, ...] = ()
    unassigned: tuple[Unassigned, ...] = ()
    shortfall: Shortfall = field(default_factory=Shortfall)
    rules: Rules = field(default_factory=Rules)
    detail: str = ""
    """Why there is no plan."""
    as_of: date | None = None
    """The day that the plan is for, if any stock has an expiry date."""
    shelf_life_days: float = 0
    expired: tuple[Rack, ...] = ()
    """The stock that is too old to be picked on that day."""
    origin: Origin | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Assignment:
    """One station's orders, stock and bins, as they stand before `first_visits` are made."""

    station_id: str
    bins: int
    orders: tuple[Order, ...]
    """Each order has only the lines that are still to be picked."""
    racks: tuple[Rack, ...]
    """Each rack has only the stock that this station may take."""
    open_bins: tuple[OpenBin, ...] = ()
    first_visits: tuple[Visit, ...] = ()
    """Visits that begin the sequence, exactly as they are."""
    fixed_visits: tuple[FixedVisit, ...] = ()
    fixed_orders: tuple[FixedOrder, ...] = ()
    proposed_visits: tuple[Visit, ...] = ()
    """Visits that finish the orders after `first_visits`. The sequence is no worse.

    A proposal that cannot be carried out is ignored.
    """


@dataclass(frozen=True, slots=True, kw_only=True)
class Sequence:
    """One station's visits. `visits` is empty when the status is `infeasible` or `unknown`."""

    status: Status
    visits: tuple[Visit, ...] = ()
    lower_bound: int = 0
    """No sequence has fewer visits."""
    solve_seconds: float = 0.0
    detail: str = ""
    """Why there is no sequence."""
    cpsat: CpSatOutcome | None = None
    """How CP-SAT did at finishing the orders early, or `None` if it was not asked."""

    @property
    def revisits(self) -> int:
        return len(self.visits) - len({(visit.rack_id, visit.face) for visit in self.visits})


def units_of(visit: Visit) -> int:
    return sum(pick.quantity for step in visit.instructions for pick in step.picks)
