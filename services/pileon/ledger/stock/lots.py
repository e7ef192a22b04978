"""When each lot expires, and whether it may be picked. A lot is the same on every rack."""

import math
from collections.abc import Callable, Container, Iterable
from datetime import UTC, datetime

from sortedcontainers import SortedList

from pileon.ledger.indexes.clocks import in_its_own_order
from pileon.ledger.stock.levels import Levels
from pileon.ledger.storage.entities import LotEntry, Stamp
from pileon.ledger.storage.expiry import Expiry
from pileon.ledger.storage.tables import Table
from pileon.model.items import item_of
from pileon.model.lots import SECONDS_IN_A_DAY
from pileon_contracts import Stock, StockAdjusted


def item_in(row: Stock | StockAdjusted) -> str:
    """Stock that has a date but no lot is a lot by the name of that date."""
    if row.lot is None and row.expires_at:
        return item_of(row.sku, written(row.expires_at.timestamp()))
    return item_of(row.sku, row.lot)


def written(time: float) -> str:
    return f"{datetime.fromtimestamp(time, UTC):%Y-%m-%dT%H:%M:%SZ}"


class Lots:
    def __init__(
        self,
        entries: Table[LotEntry],
        levels: Levels,
        expiry: Expiry,
        shelf_life_days: float,
        doubt: Callable[[str], None],
    ) -> None:
        """`doubt` is told each assignment that holds a lot when it is stopped."""
        self._entries, self._levels, self._expiry, self._doubt = entries, levels, expiry, doubt
        self._shelf_life = shelf_life_days * SECONDS_IN_A_DAY
        self._coming: SortedList[tuple[float, str]] = SortedList()
        """When to look at each lot. After a restore that is at once: the setting may differ."""
        self._newly_stopped: set[str] = set()
        for item, lot in entries.items():
            levels.stop(item, stopped=lot.expired or lot.blocked)
            self._coming.add((-math.inf, item))

    def expires_at(self, item: str) -> float:
        lot = self._entries.get(item)
        return math.inf if lot is None or lot.expires_at is None else lot.expires_at

    def in_turn(self, sku: str) -> list[str]:
        """The SKU's usable lots on the racks, the first to expire first, and the SKU itself."""
        lots = (item for item in self._levels.lots.get(sku, ()) if item not in self._levels.stopped)
        return sorted((sku, *lots), key=lambda item: (self.expires_at(item), item))

    def why_stopped(self, item: str) -> str:
        if self._entries[item].blocked:
            return "is blocked"
        return f"is too old, as it expires at {written(self.expires_at(item))}"

    def date(self, item: str, expires_at: float, rack_id: str, now: float, *, counts: bool) -> bool:
        """Of two dates the earlier stands, unless a count of the rack that gave it corrects it.

        Return whether the lot now has this date.
        """
        lot, racks = self._entry(item, now), {rack for rack, _ in self._levels.places(item)}
        if expires_at == (known := self.expires_at(item)):
            return True
        corrects = not racks or (counts and (lot.dated_by == rack_id or lot.dated_by not in racks))
        if expires_at > known and not corrects:
            return False
        self._coming.discard((known - self._shelf_life, item))
        lot.expires_at, lot.dated_by = expires_at, rack_id
        self._look_at(item, now)
        return True

    def switch(self, item: str, stamp: Stamp, *, blocked: bool) -> bool:
        lot = self._entry(item, stamp.seen_at)
        stamp = in_its_own_order(stamp, (lot.switched,))
        if lot.switched.time > stamp.time:
            return False
        lot.blocked, lot.switched = blocked, stamp
        self._look_at(item, stamp.seen_at)
        return True

    def take_stopped(self, now: float) -> set[str]:
        """The lots that have expired or were blocked since the last call."""
        while self._coming and self._coming[0][0] <= now:
            moment, item = self._coming.pop(0)
            if moment == -math.inf:
                self._expiry.add("lot", item, now)
                self._newly_stopped.update({item} & self._levels.stopped)
            self._look_at(item, now)
        items, self._newly_stopped = self._newly_stopped, set()
        return items

    def forget_if_gone(self, item: str, now: float, in_bins: Iterable[Container[str]]) -> None:
        """A block stands for ever, as more of the lot may yet be put away."""
        lot = self._entries[item]
        recent = lot.switched.seen_at + self._expiry.window >= now
        if lot.blocked or recent or self._levels.places(item) or any(item in b for b in in_bins):
            self._expiry.add("lot", item, now)
        else:
            self._coming.discard((self.expires_at(item) - self._shelf_life, item))
            self._levels.stop(item, stopped=False)
            self._entries.drop(item)

    def _entry(self, item: str, now: float) -> LotEntry:
        self._expiry.add("lot", item, now)
        return self._entries.get(item) or self._entries.put(item, LotEntry())

    def _look_at(self, item: str, now: float) -> None:
        lot, ends_at = self._entries[item], self.expires_at(item) - self._shelf_life
        if lot.expired != (ends_at <= now):
            lot.expired = not lot.expired
        if now < ends_at < math.inf and (ends_at, item) not in self._coming:
            self._coming.add((ends_at, item))
        if (stopped := lot.expired or lot.blocked) != (item in self._levels.stopped):
            self._levels.stop(item, stopped=stopped)
            if stopped:
                self._newly_stopped.add(item)
                for assignment_id in self._levels[item].holders:
                    self._doubt(assignment_id)
