"""What the data of every event has in common."""

from typing import ClassVar

from pydantic import (
    BaseModel,
    ConfigDict,
)

from pileon_contracts.shapes import Id, Ordinal
from pileon_contracts.topics import Topic

STRICT = ConfigDict(strict=True, frozen=True, extra="ignore", use_attribute_docstrings=True)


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


class AboutLot(Data):
    topic = Topic.INVENTORY

    sku: Id
    lot: Id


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
