"""An event as the ledger takes it, and the limits that keep one sender from using all memory."""

from collections.abc import Sequence
from dataclasses import dataclass

from pileon.ledger.site import Site
from pileon.ledger.storage.entities import RefusedError
from pileon.ledger.storage.repeats import checksum, digest
from pileon_contracts import (
    Data,
    Event,
    SequenceIssued,
    SequenceWithdrawn,
    StationClosed,
    StationOpened,
    StockMoved,
)
from pileon_contracts.base import AboutRack

# Asking for the type is several times quicker than `isinstance` on a pydantic model.
SEQUENCES = (SequenceIssued, SequenceWithdrawn)
"""Pileon writes these events itself, and their revision numbers reveal a repeat."""


@dataclass(slots=True)
class Entry:
    data: Data
    source: str
    event_id: str
    time: float
    """The event's time by its sender's clock, or else the timestamp of its first record."""
    ignored_fields: Sequence[str]
    """Empty unless an earlier release logged it: see `storage.log_upgrades`."""
    key: str = ""
    """A digest of the event's source and id."""
    content: str = ""
    """A checksum of the event's type and data."""


def entry_of(event: Event[Data], timestamp: float, ignored_fields: Sequence[str]) -> Entry:
    data, time = event.data, event.time.timestamp() if event.time else timestamp
    entry = Entry(data, event.source, event.id, time, ignored_fields)
    if type(data) not in SEQUENCES:
        # Defaults are left out, so that a release which adds a field still knows a repeat.
        content = data.__pydantic_serializer__.to_json(data, exclude_defaults=True)
        entry.key = digest("event", entry.source, entry.event_id)
        entry.content = checksum(event.type.encode() + content)
    return entry


def require_room(site: Site, data: Data) -> None:
    """Refuse an event that names one rack or station too many. A confirmation is never refused."""
    state, settings = site.state, site.settings
    # No event names more than two racks or one station.
    if len(state.racks) + 2 <= settings.rack_limit and len(state.stations) < settings.station_limit:
        return
    if isinstance(data, AboutRack | StockMoved):
        named = (
            [data.rack_id] if isinstance(data, AboutRack) else [data.from_rack_id, data.to_rack_id]
        )
        new = sorted({name for name in named if name not in state.racks})
        if new and len(state.racks) + len(new) > settings.rack_limit:
            raise over_limit("rack", new[0], "its site", settings.rack_limit)
    elif isinstance(data, StationOpened | StationClosed) and (
        len(state.stations) >= settings.station_limit and data.station_id not in state.stations
    ):
        raise over_limit("station", data.station_id, "its site", settings.station_limit)


def over_limit(kind: str, name: str, holder: str, limit: int) -> RefusedError:
    return RefusedError(
        f"over_limit: {kind} {name!r} is new, and {holder} has all that "
        f"PILEON_{kind.upper()}_LIMIT allows, {limit:,}"
    )
