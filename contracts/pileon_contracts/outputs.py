"""The events that Pileon writes."""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from pileon_contracts.base import AboutOrder, AboutRevision
from pileon_contracts.field_types import UNLESS_EMPTY, Many, Moment, Omissible
from pileon_contracts.shapes import (
    BinNumber,
    FixedOrder,
    FixedVisit,
    Id,
    IssuedVisit,
    Lines,
    OpenBin,
    Ordinal,
    Quantity,
    StockRows,
    ToteSize,
    Visit,
    VisitId,
)
from pileon_contracts.topics import Topic

OrderStatus = Literal["waiting", "assigned", "picked", "cancelled", "rejected"]


@dataclass(frozen=True, slots=True)
class Tote:
    """One of a picked order's totes."""

    tote: Ordinal
    lines: Lines
    tote_id: Omissible[Id] = None


@dataclass(frozen=True, slots=True)
class NextTote:
    """The tote into which an order's next pick goes, and what is in it already."""

    tote: Ordinal
    litres: Annotated[float, Field(ge=0, allow_inf_nan=False)] = 0
    kg: Annotated[float, Field(ge=0, allow_inf_nan=False)] = 0


@dataclass(frozen=True, slots=True)
class AssignedOrder:
    """An order, with the lines that are still to be picked."""

    order_id: Id
    lines: Lines
    due_at: Moment | None = None
    """Where it costs no visit, orders that are due sooner are picked sooner."""
    next_tote: Omissible[NextTote] = None
    """Left out for an order that starts with its first tote."""


@dataclass(frozen=True, slots=True)
class ReservedRack:
    """A rack, with the stock on it that one assignment may take."""

    rack_id: Id
    stock: StockRows


@dataclass(frozen=True, slots=True)
class OrderProgress:
    """Where one of an assignment's unfinished orders stands after the `confirmed` visits."""

    order_id: Id
    bin: BinNumber | None = None
    """The bin that holds it, if it is started."""
    contents: Lines = ()
    """All the units that have been picked for it."""
    remaining: Lines = ()
    """The units that it still needs."""


class Revision(AboutRevision):
    """One version of an assignment, or of its sequence."""

    confirmed: Many[VisitId] = ()
    """The assignment's visits that were known to be done when this revision was planned."""
    clear: Many[OpenBin] = ()
    """Bins to empty before the next visit."""
    progress: Annotated[Many[OrderProgress] | None, Field(exclude_if=lambda v: v is None)] = None
    """Given after `station.opened`, so that a station needs no memory to follow this revision."""
    restart_id: Omissible[Id] = None
    """The last `restart_id` that the station had sent when this revision was planned."""


class AssignmentIssued(Revision):
    """One station's share of a wave, as it stands before `first_visits` are made."""

    event_type = "pileon.assignment.issued.v1"
    topic = Topic.ASSIGNMENTS

    bins: BinNumber
    orders: Many[AssignedOrder]
    racks: Many[ReservedRack]
    open_bins: Many[OpenBin] = ()
    taken_bins: Many[BinNumber] = ()
    """Bins that hold orders of another assignment, and that the sequence must leave alone."""
    first_visits: Many[IssuedVisit] = ()
    """Visits that begin the sequence exactly as they are, ids included."""
    fixed_visits: Many[FixedVisit] = ()
    fixed_orders: Many[FixedOrder] = ()
    proposed_visits: Annotated[Many[Visit], UNLESS_EMPTY] = ()
    """Visits that finish the orders after `first_visits`. The sequence is no worse."""
    called: Omissible[Quantity] = None
    """For a rolling station: how many visits, counted from the first, have their rack called."""
    tote_litres: Omissible[ToteSize] = None
    tote_kg: Omissible[ToteSize] = None
    """With either limit, the sequence gives every pick its tote, in `first_visits` too."""


class Withdrawal(Revision):
    continues: Omissible[bool] = None
    """A rolling station's work goes on in a new assignment as soon as it accepts: calls stand."""


class AssignmentWithdrawn(Withdrawal):
    """What is left of an assignment is not to be picked."""

    event_type = "pileon.assignment.withdrawn.v1"
    topic = Topic.ASSIGNMENTS


class SequenceIssued(Revision):
    """An assignment's visits in order, with their picking instructions."""

    event_type = "pileon.sequence.issued.v1"
    topic = Topic.SEQUENCES

    visits: Many[IssuedVisit]


class SequenceWithdrawn(Withdrawal):
    """A station is to make no more of an assignment's visits."""

    event_type = "pileon.sequence.withdrawn.v1"
    topic = Topic.SEQUENCES


class OrderStatusChanged(AboutOrder):
    """Where an order stands now."""

    event_type = "pileon.order.status-changed.v1"
    topic = Topic.ORDER_STATUS

    status: OrderStatus
    reason: str | None = None
    """Why it waits or was rejected: a short code, for programs."""
    detail: str | None = None
    """The same, for people."""
    station_id: Id | None = None
    assignment_id: Id | None = None
    to_return: Lines = ()
    """Units to go back into stock: all of a cancelled order's, or a picked one's surplus."""
    short: Annotated[Lines, UNLESS_EMPTY] = ()
    """The units that a picked order lacks, as its `ship_short_at` allows."""
    lots: Annotated[Lines, UNLESS_EMPTY] = ()
    """The lots in a picked order. One that no station named is marked as `unconfirmed`."""
    totes: Annotated[Many[Tote], UNLESS_EMPTY] = ()
    """What each tote of a picked order holds, apart from the units in `to_return`."""
