"""A site's entities, which of them have changed, and their form in the state topic."""

from collections.abc import Iterator, Mapping
from typing import Any, Generic, TypeVar

from pydantic import TypeAdapter
from pydantic_core import from_json, to_json

from pileon.ledger.entities import (
    AssignmentEntry,
    Counters,
    Move,
    OrderEntry,
    Page,
    RackEntry,
    Revision,
    StationEntry,
)

VERSION = 1
_OPENING = b'{"version":%d,"data":' % VERSION
_COUNTERS = "counters"
_ADAPTERS: dict[type, TypeAdapter[Any]] = {
    kind: TypeAdapter(kind)
    for kind in (
        AssignmentEntry,
        Counters,
        Move,
        OrderEntry,
        Page,
        RackEntry,
        Revision,
        StationEntry,
    )
}

Entity = TypeVar("Entity")


class StateError(Exception):
    """A state record that this release cannot read."""


class Table(dict[str, Entity], Generic[Entity]):
    """Whoever alters an entity in place calls `touch`, or a restore loses the change."""

    def __init__(self, kind: type[Entity]) -> None:
        super().__init__()
        self.adapter = _ADAPTERS[kind]
        self.changed: dict[str, None] = {}

    def put(self, name: str, entity: Entity) -> None:
        self[name] = entity
        self.changed[name] = None

    def touch(self, name: str) -> None:
        self.changed[name] = None

    def drop(self, name: str) -> None:
        del self[name]
        self.changed[name] = None


class State:
    def __init__(self, site_id: str, records: Mapping[bytes, bytes]) -> None:
        self._site_id = site_id
        self.orders = Table(OrderEntry)
        self.racks = Table(RackEntry)
        self.moves = Table(Move)
        self.stations = Table(StationEntry)
        self.assignments = Table(AssignmentEntry)
        self.revisions = Table(Revision)
        self.pages = Table(Page)
        self._site = Table(Counters)
        self._tables: dict[str, Table[Any]] = {
            "order": self.orders,
            "rack": self.racks,
            "move": self.moves,
            "station": self.stations,
            "assignment": self.assignments,
            "revision": self.revisions,
            "page": self.pages,
            "site": self._site,
        }
        for key, value in records.items():
            self._load(key, value)
        self.counters = self._site.setdefault(_COUNTERS, Counters())

    def take_changes(self) -> Iterator[tuple[bytes, bytes | None]]:
        """The key and value of each entity changed since the last call; `None` if it is gone."""
        if not any(table.changed for table in self._tables.values()):
            return
        self._site.touch(_COUNTERS)
        for kind, table in self._tables.items():
            changed, table.changed = table.changed, {}
            write = table.adapter.serializer.to_json
            for name in changed:
                entity = table.get(name)
                value = entity and b"%b%b}" % (_OPENING, write(entity, exclude_none=True))
                yield to_json((self._site_id, kind, name)), value

    def _load(self, key: bytes, value: bytes) -> None:
        try:
            _, kind, name = from_json(key)
            table = self._tables[kind]
            table[name] = table.adapter.validator.validate_json(value[len(_OPENING) : -1])
        except (KeyError, ValueError) as error:
            raise StateError(f"state record {key!r} is damaged: {error}") from error


def site_of(key: bytes, value: bytes | None) -> str:
    """The site of a state record. Raises `StateError` unless it is of the version that we write."""
    try:
        site_id, _, _ = from_json(key)
        if value is None or value.startswith(_OPENING):
            return str(site_id)
        version = from_json(value)["version"]
    except (KeyError, TypeError, ValueError):
        raise StateError(f"state record {key!r} was not written by Pileon") from None
    raise StateError(
        f"state record {key!r} has version {version!r}, and this release reads only {VERSION}; "
        "run the release that wrote it, or a later one"
    )
