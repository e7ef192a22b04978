"""When each lot expires, and whether it may be picked. A lot is the same on every rack.

Each SKU that has had lots also has an *unknown lot*. It stands for units that may be of any of
them, so it is stopped while any of them is, and it takes the earliest date of those forgotten.
"""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Container, Iterable
from datetime import UTC, datetime

from sortedcontainers import SortedList

from pileon.ledger.indexes.clocks import in_its_own_order
from pileon.ledger.spelling import loosely
from pileon.ledger.stock.levels import UNKNOWN_LOT, Levels, unknown_lot
from pileon.ledger.storage.entities import LotEntry, Stamp
from pileon.ledger.storage.repeats import Expiry
from pileon.ledger.storage.tables import Table
from pileon.model.items import item_of, sku_and_lot, sku_of
from pileon.model.lots import SECONDS_IN_A_DAY
from pileon_contracts import Stock, StockAdjusted, StockCounted

StockRow = Stock | StockAdjusted | StockCounted

_UNKNOWN_LOT_KEPT_SECONDS = 365 * SECONDS_IN_A_DAY
_DATE_AS_NAME = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ")


def item_in(row: StockRow) -> str:
    """Stock that has a date but no lot is a lot by the name of that date."""
    if row.lot is None and row.expires_at:
        return item_of(row.sku, written(row.expires_at.timestamp()))
    return item_of(row.sku, row.lot)


def written(time: float) -> str:
    return f"{datetime.fromtimestamp(time, UTC):%Y-%m-%dT%H:%M:%SZ}"


def lot_of(item: str) -> str:
    return sku_and_lot(item)[1] or ""


def is_named_by_date(item: str) -> bool:
    return _DATE_AS_NAME.fullmatch(lot_of(item)) is not None


class _Family:
    """The known lots of one SKU and of its near misses."""

    def __init__(self) -> None:
        self.by_name: defaultdict[str, set[str]] = defaultdict(set)
        """By the loose spelling of the lot."""
        self.named_by_date: set[str] = set()
        self.blocked: set[str] = set()
        self.stopped: set[str] = set()
        """This leaves out the unknown lots."""

    @property
    def unknown(self) -> Iterable[str]:
        return self.by_name.get(UNKNOWN_LOT, ())


class Lots:
    def __init__(
        self,
        entries: Table[LotEntry],
        levels: Levels,
        expiry: Expiry,
        shelf_life_days: float,
        invalidate: Callable[[str], None],
    ) -> None:
        """`invalidate` is told each assignment that holds a lot when it is stopped."""
        self._entries, self._levels, self._expiry, self._invalidate = (
            entries,
            levels,
            expiry,
            invalidate,
        )
        self._shelf_life = shelf_life_days * SECONDS_IN_A_DAY
        self._families: dict[str, _Family] = {}
        """By the loose spelling of the SKU."""
        self._by_name: defaultdict[str, set[str]] = defaultdict(set)
        """By the loose spelling of the lot, whatever its SKU."""
        self._coming: SortedList[tuple[float, str]] = SortedList()
        """When to check each lot's date: at once after a restore, as the setting may differ."""
        self._switched: set[str] = set()
        self._lost = {item for item, lot in entries.items() if lot.lost_at is not None}
        for item in entries:
            self._index(item)
        for item in entries:
            self._stop_or_release(item)
            self._coming.add((-math.inf, item))

    def expires_at(self, item: str) -> float:
        lot = self._entries.get(item)
        return math.inf if lot is None or lot.expires_at is None else lot.expires_at

    def in_turn(self, sku: str) -> list[str]:
        """The SKU's usable lots on the racks, the first to expire first, and the SKU itself."""
        lots = (item for item in self._levels.lots.get(sku, ()) if item not in self._levels.stopped)
        return sorted((sku, *lots), key=lambda item: (self.expires_at(item), item))

    def has_had_lots(self, sku: str) -> bool:
        return loosely(sku) in self._families

    def near_misses(self, item: str) -> list[str]:
        """The other known lots whose SKU and name differ only in spelling."""
        family = self._families.get(loosely(sku_of(item)))
        return sorted(family.by_name.get(loosely(lot_of(item)), set()) - {item}) if family else []

    def namesakes(self, item: str) -> list[str]:
        """The known lots of other SKUs that have the same name."""
        same = self._by_name.get(loosely(lot_of(item)), ())
        return sorted(other for other in same if sku_of(other) != sku_of(item))

    def lost_namesakes(self, item: str, now: float) -> list[str]:
        """Those of `namesakes` that have lately lost units, and so may have been renamed."""
        same = self._lost & self._by_name[loosely(lot_of(item))]
        return sorted(o for o in same if sku_of(o) != sku_of(item) and self.has_lost_units(o, now))

    def has_lost_units(self, item: str, now: float) -> bool:
        lost_at = self._entries[item].lost_at
        return lost_at is not None and now <= lost_at + self._expiry.window

    def note_loss(self, item: str, now: float) -> None:
        self.enter(item, now).lost_at = now
        self._lost.add(item)

    def blocker(self, item: str) -> str | None:
        """The blocked lot that this one is or may be, unless this one was unblocked since."""
        lot = self._entries[item]
        if lot.blocked:
            return item
        family = self._family(item)
        others = self.near_misses(item) if family.blocked else []
        if item in family.named_by_date:
            named = sorted(family.blocked - family.named_by_date)
            others += (
                other for other in named if self.expires_at(other) in (lot.expires_at, math.inf)
            )
        blocked = (other for other in others if other in family.blocked)
        return next(
            (o for o in blocked if self._entries[o].switched.time > lot.switched.time), None
        )

    def related(self, item: str) -> list[str]:
        """The lots whose `blocker` the item may be."""
        others = self._family(item).named_by_date.union(self.near_misses(item))
        return sorted(others - {item})

    def unknown_lots(self, item: str) -> list[str]:
        return sorted(self._family(item).unknown)

    def why_stopped(self, item: str) -> str:
        if self.blocker(item):
            return "is blocked"
        if lot_of(item) == UNKNOWN_LOT:
            return "may be one that is blocked or too old"
        return f"is too old, as it expires at {written(self.expires_at(item))}"

    def enter(self, item: str, now: float) -> LotEntry:
        """The lot's entry, which is made if there is none."""
        if (lot := self._entries.get(item)) is None:
            lot = self._entries.put(item, LotEntry())
            self._index(item)
            self._expiry.add("lot", item, now)
            self._stop_or_release(item)
            self.enter(unknown_lot(sku_of(item)), now)
        elif lot.gone_since is not None:
            lot.gone_since = None
        return lot

    def set_date(self, item: str, expires_at: float, rack_id: str | None, now: float) -> None:
        """`rack_id` is the rack whose row gave the date, or `None` if the date is a guess."""
        lot = self.enter(item, now)
        self._coming.discard((self.expires_at(item) - self._shelf_life, item))
        lot.expires_at, lot.dated_by = expires_at, rack_id
        self._check_date(item, now)
        for other in self.related(item) if lot.blocked else ():
            self._stop_or_release(other)

    def switch(self, item: str, stamp: Stamp, *, blocked: bool) -> bool:
        lot = self.enter(item, stamp.seen_at)
        stamp = in_its_own_order(stamp, (lot.switched,))
        if lot.switched.time > stamp.time:
            return False
        lot.blocked, lot.switched = blocked, stamp
        self._index(item)
        for each in (item, *self.related(item)):
            self._stop_or_release(each)
        return True

    def take_switched(self, now: float) -> set[str]:
        """The lots that have been stopped or released since the last call."""
        while self._coming and self._coming[0][0] <= now:
            moment, item = self._coming.pop(0)
            if moment == -math.inf:
                self._expiry.add("lot", item, now)
            self._check_date(item, now)
        items, self._switched = self._switched, set()
        return items

    def forget_if_gone(self, item: str, now: float, in_bins: Iterable[Container[str]]) -> None:
        """A block stands for ever, as more of the lot may yet be put away."""
        lot, sku, levels = self._entries[item], sku_of(item), self._levels
        kept, in_use = self._expiry.window, lot.blocked or bool(levels.places(item))
        if is_unknown := lot_of(item) == UNKNOWN_LOT:
            kept = _UNKNOWN_LOT_KEPT_SECONDS
            in_use |= len(self._family(item).by_name) > 1 or sku in levels.doubtful
        if in_use or any(item in contents for contents in in_bins):
            self.enter(item, now)
        elif lot.gone_since is None:
            lot.gone_since = now
        elif lot.gone_since + kept <= now:
            if not is_unknown and (date := self.expires_at(item)) < self.expires_at(
                unknown_lot(sku)
            ):
                self.set_date(unknown_lot(sku), date, None, now)
            self._drop(item)
            return
        self._expiry.add("lot", item, now)

    def _family(self, item: str) -> _Family:
        return self._families[loosely(sku_of(item))]

    def _index(self, item: str) -> None:
        family = self._families.setdefault(loosely(sku_of(item)), _Family())
        for index in (family.by_name, self._by_name):
            index[loosely(lot_of(item))].add(item)
        if is_named_by_date(item):
            family.named_by_date.add(item)
        (family.blocked.add if self._entries[item].blocked else family.blocked.discard)(item)

    def _drop(self, item: str) -> None:
        family, name = self._family(item), loosely(lot_of(item))
        self._coming.discard((self.expires_at(item) - self._shelf_life, item))
        self._entries.drop(item)
        self._lost.discard(item)
        family.named_by_date.discard(item)
        for index in (family.by_name, self._by_name):
            index[name].remove(item)
            if not index[name]:
                del index[name]
        self._set_stopped(item, stopped=False)
        if not family.by_name:
            del self._families[loosely(sku_of(item))]

    def _check_date(self, item: str, now: float) -> None:
        lot, ends_at = self._entries[item], self.expires_at(item) - self._shelf_life
        if lot.expired != (ends_at <= now):
            lot.expired = not lot.expired
        if now < ends_at < math.inf and (ends_at, item) not in self._coming:
            self._coming.add((ends_at, item))
        self._stop_or_release(item)

    def _stop_or_release(self, item: str) -> None:
        family = self._family(item)
        stopped = self._entries[item].expired or self.blocker(item) is not None
        if lot_of(item) == UNKNOWN_LOT:
            expired = (self._entries[unknown].expired for unknown in family.unknown)
            stopped = stopped or bool(family.stopped) or any(expired)
        self._set_stopped(item, stopped=stopped)

    def _set_stopped(self, item: str, *, stopped: bool) -> None:
        if stopped == (item in self._levels.stopped):
            return
        self._levels.stop(item, stopped=stopped)
        self._switched.add(item)
        is_unknown, family = lot_of(item) == UNKNOWN_LOT, self._family(item)
        for assignment_id in self._levels[sku_of(item) if is_unknown else item].holders:
            self._invalidate(assignment_id)
        if not is_unknown:
            (family.stopped.add if stopped else family.stopped.discard)(item)
        for unknown in family.unknown:
            self._stop_or_release(unknown)
