"""The small values that events, files and solvers share.

They are plain dataclasses, so the solvers build them at no cost; pydantic applies the annotated
limits only where it parses them.
"""

from dataclasses import dataclass, field
from typing import Annotated

from pydantic import Field

from pileon_contracts.field_types import UNLESS_EMPTY, ExpiryTime, Omissible

MAX_ID_LENGTH = 200
MAX_QUANTITY = 1_000_000_000
MAX_BINS = 1_000
MAX_LINES = 10_000
MAX_STOCK_ROWS = 20_000
MAX_METRES = 10_000_000
MAX_SKILLS = 100
MAX_TOTE = 1_000_000
MAX_SIZE = 1_000_000

Id = Annotated[str, Field(min_length=1, max_length=MAX_ID_LENGTH)]
Quantity = Annotated[int, Field(ge=0, le=MAX_QUANTITY)]
BinNumber = Annotated[int, Field(ge=1, le=MAX_BINS)]
Metres = Annotated[float, Field(ge=-MAX_METRES, le=MAX_METRES, allow_inf_nan=False, strict=True)]
Ordinal = Annotated[int, Field(ge=1, le=MAX_QUANTITY)]
SkillNames = Annotated[tuple[Id, ...], Field(max_length=MAX_SKILLS, fail_fast=True)]
Skills = Annotated[SkillNames, UNLESS_EMPTY]
# Litres or kilograms, of one unit and of a full tote.
UnitSize = Annotated[float, Field(ge=0, le=MAX_SIZE, allow_inf_nan=False)]
ToteSize = Annotated[float, Field(ge=0.001, le=MAX_SIZE, allow_inf_nan=False)]
# Room for an assignment's id, a revision and a position.
VisitId = Annotated[str, Field(min_length=1, max_length=MAX_ID_LENGTH + 24)]


@dataclass(frozen=True, slots=True)
class Line:
    """Units of one SKU: asked for by an order, or picked for it."""

    sku: Id
    quantity: Quantity
    lot: Omissible[Id] = None
    """The only lot that the order takes, or the lot to pick."""
    unit_litres: Omissible[UnitSize] = None
    """In an order: the volume of one unit."""
    unit_kg: Omissible[UnitSize] = None
    """In an order: the weight of one unit."""
    tote: Omissible[Ordinal] = None
    """In a pick at a station with tote limits: the order's tote that it goes into, from 1."""
    unconfirmed: Omissible[bool] = None
    """In a picked order's `lots`: this lot was instructed, and the station named none."""


@dataclass(frozen=True, slots=True)
class Stock:
    """Units of one SKU on one face of a rack."""

    sku: Id
    quantity: Quantity
    face: Id | None = None
    lot: Omissible[Id] = None
    expires_at: Omissible[ExpiryTime] = None


# Stopping at the first bad row keeps the refusal of a long list quick.
Lines = Annotated[tuple[Line, ...], Field(max_length=MAX_LINES, fail_fast=True)]
StockRows = Annotated[tuple[Stock, ...], Field(max_length=MAX_STOCK_ROWS, fail_fast=True)]


@dataclass(frozen=True, slots=True)
class Position:
    """A place on the floor, in metres."""

    x: Metres
    y: Metres

    def distance(self, other: "Position") -> float:
        """Robots drive along the aisles, never across them."""
        return abs(self.x - other.x) + abs(self.y - other.y)

    def towards(self, other: "Position", metres: float) -> "Position":
        """Where a robot is after driving so far, or at most all the way."""
        if metres >= (whole := self.distance(other)):
            return other
        share = max(0.0, metres) / whole if whole else 0.0
        return Position(self.x + share * (other.x - self.x), self.y + share * (other.y - self.y))


@dataclass(frozen=True, slots=True)
class OpenBin:
    """A bin that holds a started order."""

    order_id: Id
    bin: BinNumber


@dataclass(frozen=True, slots=True)
class Instruction:
    """What goes into one order's bin during one visit."""

    order_id: Id
    bin: BinNumber
    picks: Lines


@dataclass(frozen=True, slots=True, kw_only=True)
class Visit:
    """One rack face shown to a station. The picker works through theta, delta, phi, then omega."""

    rack_id: Id
    face: Id | None = None
    theta: tuple[Instruction, ...] = ()
    """Orders opened earlier and finished here."""
    delta: tuple[Instruction, ...] = ()
    """Orders opened and finished here."""
    phi: tuple[Instruction, ...] = ()
    """Orders opened here and finished later."""
    omega: tuple[Instruction, ...] = ()
    """Orders opened earlier and still open afterwards; their picks may be empty."""

    @property
    def instructions(self) -> tuple[Instruction, ...]:
        return self.theta + self.delta + self.phi + self.omega


@dataclass(frozen=True, slots=True, kw_only=True)
class IssuedVisit(Visit):
    """A visit as a station gets it, with an id that is unique within its site."""

    visit_id: VisitId
    call: Omissible[bool] = field(default=None, compare=False)
    """For a rolling station: whether to fetch the rack now. It is no part of the revision test."""


@dataclass(frozen=True, slots=True)
class Pick:
    """What came of one instructed pick."""

    order_id: Id
    bin: BinNumber
    sku: Id
    quantity: Quantity
    """Units that went into the bin."""
    missing: Quantity = 0
    """Units asked for and not on the rack, which therefore has no more of this SKU."""
    lot: Omissible[Id] = None
    """The lot that was taken, if the station knows it."""
    tote: Omissible[Annotated[int, Field(ge=1, le=MAX_TOTE)]] = None
    """The order's tote that the units went into. By default, as the instruction said."""
    tote_id: Omissible[Id] = None
    """The label of that tote."""


@dataclass(frozen=True, slots=True)
class FixedVisit:
    """A rack face that must be the station's visit number `position`, counted from 1."""

    position: Ordinal
    rack_id: Id
    face: Id | None = None


@dataclass(frozen=True, slots=True)
class FixedOrder:
    """An order that must be opened, finished or both at given visits, counted from 1."""

    order_id: Id
    opens_at: Ordinal | None = None
    closes_at: Ordinal | None = None
