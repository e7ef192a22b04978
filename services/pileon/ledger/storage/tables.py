"""A site's entities, and which of them have changed."""

from collections.abc import Callable, Iterator, Mapping
from functools import cache
from typing import Any, Final, TypeVar

from pydantic import TypeAdapter

from pileon.ledger.storage.entities import (
    AssignmentEntry,
    Clock,
    Counters,
    Move,
    Notice,
    OrderEntry,
    Page,
    RackEntry,
    Revision,
    StationEntry,
)
from pileon.ledger.storage.format import StateError, decode, encode
from pileon.ledger.storage.marking import ReadOnly, Stored, Watcher, watcher

Entity = TypeVar("Entity", bound=Stored)

_COUNTERS = "counters"


@cache
def _tools(kind: Any) -> tuple[TypeAdapter[Any], Watcher]:
    return TypeAdapter(kind), watcher(kind)


class Table(ReadOnly[str, Entity]):
    """Entities of one kind by name. One that is put, dropped or altered is written out."""

    def __init__(self, kind: Callable[..., Entity]) -> None:
        super().__init__()
        self._adapter, self._watch = _tools(kind)
        self._changed: dict[str, None] = {}

    def put(self, name: str, entity: Entity) -> Entity:
        self._changed[name] = None
        return self._adopt(name, entity)

    def drop(self, name: str) -> None:
        dict.__delitem__(self, name)
        self._changed[name] = None

    def load(self, name: str, data: bytes) -> None:
        self._adopt(name, self._adapter.validator.validate_json(data))

    def take_changes(self) -> Iterator[tuple[str, bytes | None]]:
        names, write = list(self._changed), self._adapter.serializer.to_json
        self._changed.clear()
        for name in names:
            entity = self.get(name)
            yield name, None if entity is None else write(entity, exclude_none=True)

    def _adopt(self, name: str, entity: Entity) -> Entity:
        self._watch(entity, name, self._changed)
        dict.__setitem__(self, name, entity)
        return entity


class State:
    def __init__(self, site_id: str, records: Mapping[bytes, bytes]) -> None:
        self._site_id = site_id
        self.tables: dict[str, Table[Any]] = {}
        """By the kind in their records' keys."""
        self.orders: Final = self._table("order", OrderEntry)
        self.racks: Final = self._table("rack", RackEntry)
        self.moves: Final = self._table("move", Move)
        self.stations: Final = self._table("station", StationEntry)
        self.assignments: Final = self._table("assignment", AssignmentEntry)
        self.revisions: Final = self._table("revision", Revision)
        self.pages: Final = self._table("page", Page)
        self.notices: Final = self._table("notice", Notice)
        self.clocks: Final = self._table("clock", Clock)
        site = self._table("site", Counters)
        site.load(_COUNTERS, b"{}")
        for key, value in records.items():
            self._load(key, value)
        self.counters: Final = site[_COUNTERS]

    def take_changes(self) -> Iterator[tuple[bytes, bytes | None]]:
        """The key and value of each entity changed since the last call; `None` if it is gone."""
        for kind, table in self.tables.items():
            for name, data in table.take_changes():
                yield encode(self._site_id, kind, name, data)

    def _table(self, kind: str, entity: type[Entity]) -> Table[Entity]:
        table = self.tables[kind] = Table(entity)
        return table

    def _load(self, key: bytes, value: bytes) -> None:
        try:
            kind, name, data = decode(key, value)
            self.tables[kind].load(name, data)
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise StateError(f"state record {key!r} is damaged: {error}") from error
