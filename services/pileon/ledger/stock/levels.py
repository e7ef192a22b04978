"""Each SKU's units over all racks, and where the free ones are."""

import sys
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from pileon.ledger.storage.entities import AssignmentEntry, RackEntry
from pileon.ledger.storage.tables import Table
from pileon.ledger.storage.units import Claim, add_to
from pileon.model import Face

Rows = Iterable[tuple[str | None, Iterable[str]]]
"""Faces of one rack, each with some SKUs."""


@dataclass(slots=True)
class Level:
    total: int = 0
    usable: int = 0
    """On racks that are not blocked."""
    free: int = 0
    """Usable, and held by no assignment."""
    faces: dict[Face, int] = field(default_factory=dict)
    """The free units, by where they are."""
    holders: dict[str, int] = field(default_factory=dict)
    """Units held, by assignment."""
    pinned: dict[str, int] = field(default_factory=dict)
    """Units on racks that serve only one station, by that station."""

    def within_reach(self, station_id: str) -> int:
        return self.total - sum(self.pinned.values()) + self.pinned.get(station_id, 0)


_NONE = Level()


class Levels:
    def __init__(self, racks: Table[RackEntry], changed: Callable[[str], None]) -> None:
        """`changed` is told each SKU whose level may have moved."""
        self._racks, self._changed = racks, changed
        self._levels: dict[str, Level] = {}

    def __getitem__(self, sku: str) -> Level:
        return self._levels.get(sku, _NONE)

    def skus(self) -> Collection[str]:
        return self._levels.keys()

    def add(self, rack: RackEntry) -> None:
        self._tally(rack, rack.stock.items(), 1)

    @contextmanager
    def altering(self, rack: RackEntry, rows: Rows | None = None) -> Iterator[None]:
        """Keep the levels true while these rows of the rack change; by default, any of it."""
        self._tally(rack, rack.stock.items() if rows is None else rows, -1)
        yield
        self._tally(rack, rack.stock.items() if rows is None else rows, 1)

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
                level = self._level(sku)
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

    def _level(self, sku: str) -> Level:
        return self._levels.get(sku) or self._levels.setdefault(sys.intern(sku), Level())

    def _prune(self, sku: str) -> None:
        level = self._levels[sku]
        if not level.total and not level.holders:
            del self._levels[sku]
