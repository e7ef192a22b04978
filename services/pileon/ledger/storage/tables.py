"""A site's entities, and which of them have changed."""

from collections.abc import Callable, Iterator, Mapping
from functools import cache
from typing import Any, Final, TypeVar

from pydantic import TypeAdapter

from pileon.ledger.storage.change_tracking import ReadOnly, Stored, Watcher, watcher
from pileon.ledger.storage.entities import (
    AssignmentEntry,
    Clock,
    Counters,
    GuideEntry,
    LotEntry,
    Movement,
    Notice,
    OrderEntry,
    Page,
    RackEntry,
    Revision,
    StationEntry,
)
from pileon.ledger.storage.format import StateError, decode, encode

Entity = TypeVar("Entity", bound=Stored)

_COUNTERS, _PAGE = "counters", "page"
_DAMAGE = (AttributeError, KeyError, TypeError, ValueError)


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


class Pages(Table[Page]):
    """A full page is archived: it is then kept only as the bytes of its record.

    The allocator holds those bytes anyway, and as objects a page takes five times the room.
    """

    def __init__(self) -> None:
        super().__init__(Page)
        self.archived: dict[str, tuple[bytes, bytes]] = {}
        """The key and value of each archived page's record."""
        self._to_archive: set[str] = set()

    def read(self, name: str) -> Page:
        if name in self:
            return self[name]
        key, value = self.archived[name]
        try:
            page: Page = self._adapter.validator.validate_json(decode(key, value)[2])
        except _DAMAGE as error:
            raise _damaged(key, error) from error
        return page

    def archive(self, name: str) -> None:
        """The page leaves the table when it is next written."""
        self._to_archive.add(name)
        self._changed[name] = None

    def reopen(self, name: str) -> None:
        """Put an archived page back into the table."""
        if name in self.archived:
            self._adopt(name, self.read(name))
            del self.archived[name]

    def drop(self, name: str) -> None:
        self._to_archive.discard(name)
        if self.archived.pop(name, None):
            self._changed[name] = None
        else:
            super().drop(name)

    def written(self, name: str, key: bytes, value: bytes) -> None:
        if name in self._to_archive:
            self._to_archive.remove(name)
            dict.__delitem__(self, name)
            self.archived[name] = key, value


class State:
    def __init__(self, site_id: str, records: Mapping[bytes, bytes]) -> None:
        self._site_id = site_id
        self.tables: dict[str, Table[Any]] = {}
        """The tables, by the kind that their records' keys name."""
        self.before_changes: list[Callable[[], None]] = []
        """Functions that store batched changes, called before the changes are taken."""
        self.orders: Final = self._table("order", OrderEntry)
        self.early: Final = self._table("early", OrderEntry)
        """The changes of orders that are yet to be placed."""
        self.racks: Final = self._table("rack", RackEntry)
        self.lots: Final = self._table("lot", LotEntry)
        self.moves: Final = self._table("move", Movement)
        self.stations: Final = self._table("station", StationEntry)
        self.guides: Final = self._table("guide", GuideEntry)
        self.assignments: Final = self._table("assignment", AssignmentEntry)
        self.revisions: Final = self._table("revision", Revision)
        self.pages: Final = Pages()
        self.tables[_PAGE] = self.pages
        self.notices: Final = self._table("notice", Notice)
        self.clocks: Final = self._table("clock", Clock)
        site = self._table("site", Counters)
        site.load(_COUNTERS, b"{}")
        for key, value in records.items():
            self._load(key, value)
        self.counters: Final = site[_COUNTERS]
        self.pages.reopen(str(self.counters.pages))

    def take_changes(self) -> Iterator[tuple[bytes, bytes | None]]:
        """The key and value of each entity changed since the last call; `None` if it is gone."""
        for store in self.before_changes:
            store()
        for kind, table in self.tables.items():
            for name, data in table.take_changes():
                key, value = encode(self._site_id, kind, name, data)
                if kind == _PAGE and value:
                    self.pages.written(name, key, value)
                yield key, value

    def _table(self, kind: str, entity: type[Entity]) -> Table[Entity]:
        table = self.tables[kind] = Table(entity)
        return table

    def _load(self, key: bytes, value: bytes) -> None:
        try:
            kind, name, data = decode(key, value)
            if kind == _PAGE:
                self.pages.archived[str(int(name))] = key, value
            else:
                self.tables[kind].load(name, data)
        except _DAMAGE as error:
            raise _damaged(key, error) from error


def _damaged(key: bytes, error: Exception) -> StateError:
    return StateError(f"state record {key!r} is damaged: {error}")
