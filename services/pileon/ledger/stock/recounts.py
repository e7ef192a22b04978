"""When the ledger cannot be sure of a rack's stock, it asks for a count."""

from collections.abc import Iterable
from typing import Any

from pileon.ledger.indexes.clocks import Clocks
from pileon.ledger.indexes.notices import Notices
from pileon.ledger.storage.entities import RackEntry, Stamp, Wording

_AWAITED_SECONDS = 60.0


class Recounts:
    def __init__(self, notices: Notices, clocks: Clocks) -> None:
        self._notices, self._clocks = notices, clocks

    def ask(self, rack_id: str, why: str, now: float, **concerns: Any) -> None:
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
        """Its first count may be on its way."""
        detail = (
            f"An event names rack {rack_id}, which was never counted. Send its count, or correct "
            "the id."
        )
        wording = Wording(detail, rack_id=rack_id)
        self._notices.raise_(
            "ignored_event", ("unknown rack", rack_id), wording, now, delay=_AWAITED_SECONDS
        )

    def counted(self, rack: RackEntry, stamp: Stamp, unexplained: dict[str, int] | None) -> None:
        """A count settles what was asked before it, unless its own place in time is in doubt.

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

    def moved_after_count(self, rack: RackEntry, stamp: Stamp, skus: Iterable[str]) -> None:
        """Only its time says that the rack's count does not include this move."""
        if rack.ever_counted and self._in_doubt(
            stamp, rack.counted, _concerns(rack.unexplained, skus)
        ):
            self._unsure(rack.rack_id, stamp.seen_at)

    def picked_before_count(self, rack: RackEntry, stamp: Stamp, changes: dict[str, int]) -> None:
        """Only its time says that the count includes this pick, so the count should show it."""
        left = dict(rack.unexplained or {})
        shown = all(left.get(sku, 0) <= change for sku, change in changes.items() if change)
        if shown and rack.unexplained:
            left |= {sku: left.get(sku, 0) - change for sku, change in changes.items()}
            rack.unexplained = {sku: units for sku, units in left.items() if units}
        if not shown or self._in_doubt(stamp, rack.counted, disagree=False):
            self._unsure(rack.rack_id, stamp.seen_at)

    def _in_doubt(self, one: Stamp, other: Stamp, disagree: bool) -> bool:
        """Either may be the earlier, and a clock is known to be wrong or the figures `disagree`."""
        clocks = self._clocks
        if not clocks.overlap(one, other):
            return False
        skew = max(abs(clocks.skew(one)), abs(clocks.skew(other)))
        if one.clock == other.clock and (not skew or (one.ahead and other.ahead)):
            return False
        return disagree or abs(one.time - other.time) < skew

    def _unsure(self, rack_id: str, now: float) -> None:
        self.ask(rack_id, "the clocks do not tell what its last count includes", now)


def _concerns(unexplained: dict[str, int] | None, skus: Iterable[str]) -> bool:
    return unexplained is None or not unexplained.keys().isdisjoint(skus)
