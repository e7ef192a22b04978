"""Each SKU's units over all racks, and where the free ones are."""

import sys
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from pileon.ledger.storage.entities import AssignmentEntry, RackEntry
from pileon.ledger.storage.tables import Table
from pileon.ledger.storage.units import Claim, add_to
from pileon.model import Face
from pileon.model.items import MARK, item_of, sku_of

Rows = Iterable[tuple[str | None, Iterable[str]]]
"""Faces of one rack, each with some SKUs."""
UNKNOWN_LOT = "(unknown)"


def unknown_lot(sku: str) -> str:
    """The item for units that may be of any of the SKU's lots."""
    return item_of(sku, UNKNOWN_LOT)


@dataclass(slots=True)
class Level:
    """The units of one lot, or of a SKU with all its lots."""

    total: int = 0
    usable: int = 0
    """The units on racks that are not blocked."""
    free: int = 0
    """The usable units that no assignment holds."""
    faces: dict[Face, int] = field(default_factory=dict)
    """The free units, by where they are. For a SKU, only those with no lot."""
    holders: dict[str, int] = field(default_factory=dict)
    """Units held, by assignment."""
    pinned: dict[str, int] = field(default_factory=dict)
    """Units on racks that serve only one station, by that station."""
    unusable: int = 0
    """The units that are, or may be, of a stopped lot. They count in no other field."""

    def within_reach(self, station_id: str) -> int:
        return self.total - sum(self.pinned.values()) + self.pinned.get(station_id, 0)


_NONE = Level()


class Levels:
    def __init__(self, racks: Table[RackEntry], changed: Callable[[str], None]) -> None:
        """`changed` is told each SKU whose level may have moved."""
        self._racks, self._changed = racks, changed
        self._levels: dict[str, Level] = {}
        self.lots: dict[str, dict[str, dict[Face, int]]] = {}
        """By SKU, each of its lots that the racks have, with all its units by face."""
        self.stopped: set[str] = set()
        """The lots that are expired or blocked."""
        self.doubtful: dict[str, set[str]] = {}
        """By SKU, the racks on which the lot of some of its units is in doubt."""
        self.pinned_lots = 0
        """The units with a lot on racks that serve only one station."""

    def __getitem__(self, sku: str) -> Level:
        return self._levels.get(sku, _NONE)

    def skus(self) -> Collection[str]:
        return self._levels.keys()

    def add(self, rack: RackEntry) -> None:
        self._tally(rack, rack.stock.items(), 1)
        for item in rack.doubtful or ():
            self.doubtful.setdefault(sku_of(item), set()).add(rack.rack_id)

    def is_stopped(self, rack: RackEntry, item: str) -> bool:
        """Whether the rack's units of the item are, or may be, expired or blocked."""
        if rack.doubtful and item in rack.doubtful and unknown_lot(sku_of(item)) in self.stopped:
            return True
        return item in self.stopped

    def set_doubtful(self, rack: RackEntry, items: Collection[str]) -> None:
        for sku in set(map(sku_of, rack.doubtful or ())):
            self.doubtful[sku].remove(rack.rack_id)
            if not self.doubtful[sku]:
                del self.doubtful[sku]
        self._tally(rack, rack.stock.items(), -1)
        rack.doubtful = tuple(sorted(items)) or None
        self.add(rack)

    def places(self, item: str) -> dict[Face, int]:
        return self.lots.get(sku_of(item), {}).get(item, {})

    def stop(self, item: str, *, stopped: bool) -> None:
        sku = sku_of(item)
        rows: dict[str, Rows] = {}
        for rack_id, face in self.places(item):
            rows[rack_id] = (*rows.get(rack_id, ()), (face, (item,)))
        if item == unknown_lot(sku):
            rows |= {name: self._racks[name].stock.items() for name in self.doubtful.get(sku, ())}
        for rack_id, some in rows.items():
            self._tally(self._racks[rack_id], some, -1)
        (self.stopped.add if stopped else self.stopped.discard)(item)
        for rack_id, some in rows.items():
            self._tally(self._racks[rack_id], some, 1)

    @contextmanager
    def altering(self, rack: RackEntry, items: Collection[str] | None = None) -> Iterator[None]:
        """Keep the levels true while the rack changes, or only its stock of these items' SKUs."""
        with_lots = items and any(MARK in item or item in self.lots for item in items)
        self._tally(rack, _rows(rack, items, with_lots=bool(with_lots)), -1)
        yield
        self._tally(rack, _rows(rack, items, with_lots=bool(with_lots)), 1)

    def hold(self, assignment: AssignmentEntry, held: Claim) -> None:
        """Make `held` all that the assignment holds."""
        name, before = assignment.assignment_id, assignment.held
        for slot in before | held:
            if change := held.get(slot, 0) - before.get(slot, 0):
                rack_id, face, sku = slot
                rack, rows = self._racks[rack_id], ((face, (sku,)),)
                self._tally(rack, rows, -1)
                add_to(rack.held, slot, change)
                add_to(self._level(sku).holders, name, change)
                self._tally(rack, rows, 1)
                self._prune(sku)
                if MARK in sku:
                    add_to(self._level(sku_of(sku)).holders, name, change)
                    self._prune(sku_of(sku))
        racks = {rack_id for rack_id, _, _ in held}
        for rack_id in racks:
            self._racks[rack_id].users[name] = assignment.station_id
        for rack_id in {rack_id for rack_id, _, _ in before} - racks:
            del self._racks[rack_id].users[name]
        assignment.held = held

    def _tally(self, rack: RackEntry, rows: Rows, sign: int) -> None:
        if rack.removed:
            return
        for face, skus in rows:
            stock, where = rack.stock.get(face, {}), (rack.rack_id, face)
            for sku in skus:
                if not (units := stock.get(sku, 0)):
                    continue
                if MARK in sku:
                    self._tally_lot(rack, where, sku, units, sign)
                    continue
                level = self._level(sku)
                if rack.doubtful and self.is_stopped(rack, sku):
                    level.unusable += sign * units
                    self._changed(sku)
                    self._prune(sku)
                    continue
                level.total += sign * units
                if rack.station_id:
                    add_to(level.pinned, rack.station_id, sign * units)
                if not rack.blocked:
                    level.usable += sign * units
                    held = rack.held.get((rack.rack_id, face, sku), 0) if rack.held else 0
                    if units > held:
                        level.free += sign * (units - held)
                        add_to(level.faces, where, sign * (units - held))
                self._changed(sku)
                if not level.total:
                    self._prune(sku)

    def _tally_lot(self, rack: RackEntry, where: Face, item: str, units: int, sign: int) -> None:
        sku, stopped = sku_of(item), self.is_stopped(rack, item)
        lots = self.lots.setdefault(sku, {})
        add_to(lots.setdefault(item, {}), where, sign * units)
        if not lots[item]:
            del lots[item]
        if not lots:
            del self.lots[sku]
        self.pinned_lots += sign * units * bool(rack.station_id)
        total = 0 if stopped else units
        usable = 0 if rack.blocked else total
        free = max(0, usable - rack.held.get((*where, item), 0))
        add_to(self._level(item).faces, where, sign * free)
        for name in (item, sku):
            level = self._level(name)
            level.unusable += sign * (units - total)
            level.total += sign * total
            level.usable += sign * usable
            level.free += sign * free
            if rack.station_id:
                add_to(level.pinned, rack.station_id, sign * total)
            self._changed(name)
            self._prune(name)

    def _level(self, sku: str) -> Level:
        return self._levels.get(sku) or self._levels.setdefault(sys.intern(sku), Level())

    def _prune(self, sku: str) -> None:
        level = self._levels[sku]
        if not (level.total or level.holders or level.unusable):
            del self._levels[sku]


def _rows(rack: RackEntry, items: Collection[str] | None, *, with_lots: bool) -> Rows:
    if items is None:
        return rack.stock.items()
    if not with_lots:
        return [(face, items) for face in rack.stock]
    skus = set(map(sku_of, items))
    return [(face, [i for i in units if sku_of(i) in skus]) for face, units in rack.stock.items()]
