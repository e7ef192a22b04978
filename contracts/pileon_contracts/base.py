"""What the data of every event has in common."""

from datetime import UTC, datetime
from typing import Annotated, ClassVar, TypeVar

from pydantic import (
    AfterValidator,
    AwareDatetime,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
)

from pileon_contracts.shapes import UNLESS_EMPTY, Id, Ordinal
from pileon_contracts.topics import Topic

EARLIEST = datetime(1970, 1, 1, tzinfo=UTC)
LATEST = datetime(3000, 1, 1, tzinfo=UTC)

STRICT = ConfigDict(strict=True, frozen=True, extra="ignore", use_attribute_docstrings=True)


def _written_out(value: object) -> object:
    """Left alone, pydantic takes digits for a Unix time and guesses their unit."""
    if isinstance(value, datetime) or (isinstance(value, str) and value[4:5] == "-"):
        return value
    raise ValueError("a time is written like 2026-01-05T09:00:00Z")


def _in_range(moment: datetime) -> datetime:
    # Comparing across zones is slow, and only the years at the ends need it.
    if not (EARLIEST.year < moment.year < LATEST.year - 1 or EARLIEST <= moment < LATEST):
        raise ValueError(f"the year must be from {EARLIEST.year} to {LATEST.year - 1}")
    return moment


def _or_ignored(value: object, validate: ValidatorFunctionWrapHandler) -> object:
    try:
        return validate(value)
    except ValidationError:
        return None


Item = TypeVar("Item")
Lenient = Annotated[Item | None, WrapValidator(_or_ignored), UNLESS_EMPTY]
"""A field whose name senders were once free to use: a value that does not fit is ignored."""
Many = Annotated[tuple[Item, ...], Field(fail_fast=True)]
Moment = Annotated[
    AwareDatetime, Field(strict=False), BeforeValidator(_written_out), AfterValidator(_in_range)
]


class Data(BaseModel):
    """The `data` of an event. Each subclass with an `event_type` is one kind of event."""

    model_config = STRICT

    event_type: ClassVar[str]
    topic: ClassVar[Topic]

    site_id: Id
    """The warehouse or zone. Each site is planned on its own."""

    @property
    def key(self) -> bytes:
        """The record key. Pileon sets it on what it writes and ignores it on what it reads."""
        return self.site_id.encode()


class AboutOrder(Data):
    order_id: Id

    @property
    def key(self) -> bytes:
        return f"{self.site_id}/{self.order_id}".encode()


class AboutRack(Data):
    topic = Topic.INVENTORY

    rack_id: Id


class AboutStation(Data):
    station_id: Id

    @property
    def key(self) -> bytes:
        return f"{self.site_id}/{self.station_id}".encode()


class AboutRevision(AboutStation):
    assignment_id: Id
    """Unique within the site."""
    revision: Ordinal
    """Counted from 1. A higher one replaces what is left of a lower one."""
