"""When the ledger cannot be sure of a rack's stock, it asks for a count."""

from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

from pileon.ledger.indexes.clocks import Clocks
from pileon.ledger.indexes.notices import MOST_OF_A_KIND, Notices
from pileon.ledger.stock.contents import effect_of
from pileon.ledger.storage.entities import Movement, RackEntry, Stamp, Wording
from pileon.ledger.storage.units import Units

_AWAITED_SECONDS = 60.0


class Recounts:
    def __init__(self, notices: Notices, clocks: Clocks) -> None:
        self._notices, self._clocks = notices, clocks

    def ask(self, rack_id: str, why: str, now: float, **concerns: Any) -> None:
        """The notice names a SKU only if a count of that SKU alone would settle it."""
        asked = self._notices.wording("recount", (rack_id,))
        if asked and asked.sku != concerns.get("sku"):
            concerns["sku"] = None
        wording = Wording(f"Count rack {rack_id}: {why}.", rack_id=rack_id, **concerns)
        self._notices.raise_("recount", (rack_id,), wording, now)

    def dropped(self, rack_id: str, what: str, why: str, now: float) -> None:
        detail = (
            f"{what} was dropped, as {why}. Count rack {rack_id}, and check the sender's clock."
        )
        self._notices.raise_(
            "ignored_event", ("stock", rack_id), Wording(detail, rack_id=rack_id), now
        )

    def unknown(self, rack_id: str, now: float) -> None:
        """Report an uncounted rack after a delay, as its first count may be on its way."""
        detail = (
            f"An event names rack {rack_id}, which was never counted. Send its count, or correct "
            "the id."
        )
        wording = Wording(detail, rack_id=rack_id)
        self._notices.raise_(
            "ignored_event", ("unknown rack", rack_id), wording, now, delay=_AWAITED_SECONDS
        )

    def counted(self, rack: RackEntry, stamp: Stamp, unexplained: dict[str, int] | None) -> None:
        """A count answers earlier requests for one, unless its own place in time is unclear.

        `rack` is as it was before this count.
        """
        name, now, as_of = rack.rack_id, stamp.seen_at, self._clocks.earliest(stamp)
        doubtful = rack.ever_counted and self._in_doubt(stamp, rack.counted, unexplained != {})
        if doubtful or any(
            self._in_doubt(
                stamp, move.stamp, _concerns(unexplained, (*move.changes, *move.emptied))
            )
            for move in rack.moves
        ):
            self._unsure(name, now)
        else:
            self._notices.clear("recount", (name,), now, as_of=as_of)
        self._notices.clear("ignored_event", ("stock", name), now, as_of=as_of)
        self._notices.clear("ignored_event", ("unknown rack", name), now)

    def rack_differs(self, rack: RackEntry, found: Units, more: dict[str, int], now: float) -> None:
        """`more` has the units of each item that a rack's count found beyond the ledger's."""
        for item, change in islice(more.items(), MOST_OF_A_KIND + 1):
            self._differs(rack, item, found.get(item, 0), change, now)

    def slot_counted(self, rack: RackEntry, count: Movement) -> None:
        ((item, quantity),), now = count.changes.items(), count.stamp.seen_at
        if more := sum(change for _, change in effect_of(count)):
            self._differs(rack, item, quantity, more, now)
        asked = self._notices.wording("recount", (rack.rack_id,))
        if asked and asked.sku == item:
            as_of = self._clocks.earliest(count.stamp)
            self._notices.clear("recount", (rack.rack_id,), now, as_of=as_of)

    def moved_before(self, rack: RackEntry, move: Movement, later: Sequence[Movement]) -> None:
        """A move that arrives after a slot's count may explain what that count found."""
        for item in move.changes if later else ():
            if self._notices.has("count_differs", (rack.rack_id, item)):
                count = next((each for each in later if each.counts and item in each.changes), None)
                if count and (more := sum(change for _, change in effect_of(count))):
                    self._differs(rack, item, count.changes[item], more, move.stamp.seen_at)
                elif count:
                    self._notices.clear("count_differs", (rack.rack_id, item), move.stamp.seen_at)

    def moved_after_count(self, rack: RackEntry, stamp: Stamp, skus: Iterable[str]) -> None:
        """Check a movement that only its time places after the rack's count."""
        if rack.ever_counted and self._in_doubt(
            stamp, rack.counted, _concerns(rack.unexplained, skus)
        ):
            self._unsure(rack.rack_id, stamp.seen_at)

    def picked_before_count(self, rack: RackEntry, stamp: Stamp, changes: dict[str, int]) -> None:
        """Check a pick that only its time places before the count, which should then show it."""
        left = dict(rack.unexplained or {})
        shown = all(left.get(sku, 0) <= change for sku, change in changes.items() if change)
        if shown and rack.unexplained:
            left |= {sku: left.get(sku, 0) - change for sku, change in changes.items()}
            rack.unexplained = {sku: units for sku, units in left.items() if units}
            for item in changes.keys() - rack.unexplained.keys():
                self._notices.clear("count_differs", (rack.rack_id, item), stamp.seen_at)
        if not shown or self._in_doubt(stamp, rack.counted, disagree=False):
            self._unsure(rack.rack_id, stamp.seen_at)

    def _in_doubt(self, one: Stamp, other: Stamp, disagree: bool) -> bool:
        """Whether either event may be first, and a clock is wrong or the figures `disagree`."""
        clocks = self._clocks
        if not clocks.overlap(one, other):
            return False
        skew = max(abs(clocks.skew(one)), abs(clocks.skew(other)))
        if one.clock == other.clock and (not skew or (one.ahead and other.ahead)):
            return False
        return disagree or abs(one.time - other.time) < skew

    def _differs(self, rack: RackEntry, item: str, found: int, more: int, now: float) -> None:
        name, expected = rack.rack_id, found - more
        detail = (
            f"Rack {name} was counted with {found:,} of {item}, where Pileon expected "
            f"{expected:,}. The count stands: look for the cause, and correct your books."
        )
        wording = Wording(detail, rack_id=name, sku=item, quantity=found, expected=expected)
        self._notices.raise_("count_differs", (name, item), wording, now)

    def _unsure(self, rack_id: str, now: float) -> None:
        self.ask(rack_id, "the clocks do not tell what its last count includes", now)


def _concerns(unexplained: dict[str, int] | None, skus: Iterable[str]) -> bool:
    return unexplained is None or not unexplained.keys().isdisjoint(skus)
