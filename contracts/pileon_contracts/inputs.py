"""The events that a warehouse sends to Pileon."""

from collections import Counter
from operator import attrgetter
from typing import Annotated, Any, Literal, Self

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from pileon_contracts.base import AboutLot, AboutOrder, AboutRack, AboutRevision, AboutStation, Data
from pileon_contracts.field_types import ExpiryTime, Many, Moment, Omissible
from pileon_contracts.shapes import (
    MAX_QUANTITY,
    BinNumber,
    Id,
    Line,
    Lines,
    Ordinal,
    Pick,
    Position,
    Quantity,
    SkillNames,
    Skills,
    Stock,
    StockRows,
    ToteSize,
    VisitId,
)
from pileon_contracts.topics import Topic

Signed = Annotated[int, Field(ge=-MAX_QUANTITY, le=MAX_QUANTITY)]
Planning = Literal["waves", "rolling"]
StationProtocol = Literal["sequences", "guided"]

_quantity_of = attrgetter("quantity")


def _limit_totals(rows: tuple[Line, ...] | tuple[Stock, ...]) -> None:
    """Repeated rows add up, and their sum is a quantity like any other."""
    if sum(map(_quantity_of, rows)) <= MAX_QUANTITY:
        return
    units: Counter[str] = Counter()
    for row in rows:
        units[row.sku] += row.quantity
        if units[row.sku] > MAX_QUANTITY:
            raise ValueError(f"the rows of {row.sku!r} add up to more than {MAX_QUANTITY:,}")


class OrderPlaced(AboutOrder):
    """An order is to be picked."""

    event_type = "pileon.order.placed.v1"
    topic = Topic.ORDERS

    lines: Lines
    """Lines of one SKU add up; a line of quantity 0 is ignored."""
    required: bool = False
    """Place it in the next wave that can hold it, whatever that costs in racks."""
    station_id: Id | None = None
    """The only station that may pick it. A pinned order is required."""
    due_at: Moment | None = None
    priority: Signed = 0
    """Higher is more urgent."""
    release_at: Omissible[Moment] = None
    """Until then it is held."""
    ship_short_at: Omissible[Moment] = None
    """From then on it takes what stock there is, and ends without the rest."""
    needs_skills: Skills = ()
    """Only a station that has all of these may pick it. They do not make it more urgent."""

    @model_validator(mode="after")
    def _totals_fit(self) -> Self:
        _limit_totals(self.lines)
        return self


class OrderAmended(AboutOrder):
    """An order changes. A field that is left out stays as it is, and `null` unsets one."""

    event_type = "pileon.order.amended.v1"
    topic = Topic.ORDERS

    lines: Lines = ()
    """The new totals, whatever has been picked."""
    required: bool | None = None
    station_id: Id | None = None
    due_at: Moment | None = None
    priority: Signed | None = None
    release_at: Moment | None = None
    ship_short_at: Moment | None = None
    needs_skills: SkillNames | None = None

    @model_validator(mode="after")
    def _asks_for_units(self) -> Self:
        if "lines" in self.model_fields_set and not any(line.quantity for line in self.lines):
            raise ValueError("its lines ask for no units; cancel the order instead")
        _limit_totals(self.lines)
        return self

    @model_serializer(mode="wrap")
    def _only_what_is_given(self, write: SerializerFunctionWrapHandler) -> dict[str, Any]:
        written = write(self)
        given = (name for name in type(self).model_fields if name in self.model_fields_set)
        return {name: written.get(name) for name in given}


class OrderHeld(AboutOrder):
    """An order is not to be picked until it is released."""

    event_type = "pileon.order.held.v1"
    topic = Topic.ORDERS


class OrderReleased(AboutOrder):
    """An order that was held, or that stations failed to pick, may be picked again."""

    event_type = "pileon.order.released.v1"
    topic = Topic.ORDERS


class OrderCancelled(AboutOrder):
    """An order is no longer wanted. It may arrive before the order does."""

    event_type = "pileon.order.cancelled.v1"
    topic = Topic.ORDERS


class RackStocked(AboutRack):
    """A count of a rack's whole contents. It adds the rack if it is new."""

    event_type = "pileon.rack.stocked.v1"

    stock: StockRows
    station_id: Id | None = None
    """The only station that the rack may serve. Left out, it stays as it is; `null` unsets it."""
    position: Omissible[Position] = None
    """Where it is stored. Left out, it stays where it was."""

    @model_validator(mode="after")
    def _totals_fit(self) -> Self:
        _limit_totals(self.stock)
        return self

    @model_serializer(mode="wrap")
    def _pin_only_if_given(self, write: SerializerFunctionWrapHandler) -> dict[str, Any]:
        written: dict[str, Any] = write(self)
        if "station_id" not in self.model_fields_set:
            written.pop("station_id", None)
        return written


class StockAdjusted(AboutRack):
    """Units of one SKU were put on a rack or taken off it, other than by a pick."""

    event_type = "pileon.stock.adjusted.v1"

    sku: Id
    change: Signed
    """Positive for units added, negative for units lost."""
    face: Id | None = None
    lot: Omissible[Id] = None
    expires_at: Omissible[ExpiryTime] = None


class StockCounted(AboutRack):
    """A count of one SKU in one place on a rack. The rest of the rack stays as it is."""

    event_type = "pileon.stock.counted.v1"

    sku: Id
    quantity: Quantity
    face: Id | None = None
    lot: Omissible[Id] = None
    expires_at: Omissible[ExpiryTime] = None


class StockMoved(Data):
    """Units of one SKU went from one rack or face to another. They keep their lot and date."""

    event_type = "pileon.stock.moved.v1"
    topic = Topic.INVENTORY

    from_rack_id: Id
    to_rack_id: Id
    sku: Id
    quantity: Ordinal
    from_face: Omissible[Id] = None
    to_face: Omissible[Id] = None
    lot: Omissible[Id] = None


class LotBlocked(AboutLot):
    """A lot is not to be picked from any rack, nor to leave in an unfinished order."""

    event_type = "pileon.lot.blocked.v1"


class LotUnblocked(AboutLot):
    """A blocked lot may be picked again."""

    event_type = "pileon.lot.unblocked.v1"


class RackBlocked(AboutRack):
    """A rack cannot be brought to a station for now."""

    event_type = "pileon.rack.blocked.v1"


class RackUnblocked(AboutRack):
    """A blocked rack can be used again."""

    event_type = "pileon.rack.unblocked.v1"


class RackMoved(AboutRack):
    """A robot has put a rack down."""

    event_type = "pileon.rack.moved.v1"

    position: Position


class RackRemoved(AboutRack):
    """A rack has left the site, with its stock."""

    event_type = "pileon.rack.removed.v1"


class VisitCompleted(AboutRevision):
    """A station made a visit."""

    event_type = "pileon.visit.completed.v1"
    topic = Topic.INVENTORY

    visit_id: VisitId
    rack_id: Id
    picks: Many[Pick]
    """An instruction that is left out was not carried out, and its stock is still on the rack."""
    face: Id | None = None
    """By default, the face that the visit named."""


class StationOpened(AboutStation):
    """A station takes work, in a rolling window or in waves within these limits."""

    event_type = "pileon.station.opened.v1"
    topic = Topic.STATIONS

    bins: BinNumber
    min_orders: Quantity | None = None
    max_orders: Quantity | None = None
    min_units: Quantity | None = None
    max_units: Quantity | None = None
    planning: Omissible[Planning] = None
    """By default the service's setting. A rolling station's limits do not apply."""
    trip_seconds: Omissible[Annotated[float, Field(ge=0, le=3600)]] = None
    """How long a rack that a rolling station calls takes to come; by default 60."""
    position: Omissible[Position] = None
    """With it, a rack that has a position is called by its own trip."""
    skills: Skills = ()
    """What orders may need of a station, such as `hazardous`."""
    tote_litres: Omissible[ToteSize] = None
    tote_kg: Omissible[ToteSize] = None
    """With either limit, an order that fills a tote goes on in a new one, in the same bin."""
    restart_id: Omissible[Id] = None
    """A name for this start of the station's program, which every later sequence carries."""
    protocol: Omissible[StationProtocol] = None
    """Whether the station follows `sequences` itself, the default, or is `guided` by tasks."""

    @model_validator(mode="after")
    def _limits_agree(self) -> Self:
        for measure, least, most in (
            ("orders", self.min_orders, self.max_orders),
            ("units", self.min_units, self.max_units),
        ):
            if least is not None and most is not None and least > most:
                raise ValueError(f"min_{measure} {least} is above max_{measure} {most}")
        return self


class StationClosed(AboutStation):
    """A station stops. Its work is withdrawn; started orders stay in their bins."""

    event_type = "pileon.station.closed.v1"
    topic = Topic.STATIONS

    vacate: bool = False
    """An operator vouches that every pick is confirmed and the bins are empty: free everything."""


class SequenceAccepted(AboutRevision):
    """A station has taken up a revision above 1, and follows no older one any more."""

    event_type = "pileon.sequence.accepted.v1"
    topic = Topic.STATIONS
