"""The one way into a site: events and the time go in, events and state changes come out."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from pileon.ledger import figures, lot_tracing, racks
from pileon.ledger.admission import SEQUENCES, Entry, require_room
from pileon.ledger.assignments import revisions
from pileon.ledger.commit import Proposal, Verdict, commit
from pileon.ledger.forgetting import forget
from pileon.ledger.indexes.pending import Issued
from pileon.ledger.orders import changes, requests, waking
from pileon.ledger.orders.requests import Outcome
from pileon.ledger.orders.shipping_short import ShippingShort
from pileon.ledger.orders.shortages import Shortages
from pileon.ledger.queries import Explanation, StockPage, Summary, explain, stock_page, summarise
from pileon.ledger.restoring import rebuild
from pileon.ledger.review import RepairSolve, Review
from pileon.ledger.settings import LedgerSettings
from pileon.ledger.site import Site
from pileon.ledger.snapshot import RackUse, Snapshot
from pileon.ledger.stations import confirmations
from pileon.ledger.stations.discrepancies import stop_awaiting
from pileon.ledger.stations.guides import Guides
from pileon.ledger.stations.stalls import Stalls
from pileon.ledger.stock.lots import written
from pileon.ledger.storage.entities import RefusedError, Stamp
from pileon_contracts import (
    Data,
    LotBlocked,
    LotUnblocked,
    OrderAmended,
    OrderCancelled,
    OrderHeld,
    OrderPlaced,
    OrderReleased,
    RackBlocked,
    RackMoved,
    RackRemoved,
    RackStocked,
    RackUnblocked,
    SequenceAccepted,
    SequenceIssued,
    StationClosed,
    StationOpened,
    StockAdjusted,
    StockCounted,
    StockMoved,
    VisitCompleted,
)
from pileon_contracts.base import AboutStation

_FORGOTTEN_PER_TICK = 2_000


class Totals(NamedTuple):
    """The work that has been done since the site began."""

    confirmed_visits: int = 0
    picked_units: int = 0
    picked_orders: int = 0
    late_orders: int = 0


class Ledger:
    def __init__(
        self,
        site_id: str,
        settings: LedgerSettings,
        records: Mapping[bytes, bytes],
        repair: RepairSolve,
    ) -> None:
        """`records` are the site's live state records; there are none for a new site."""
        self.site = Site(site_id, settings, records)
        self._stalls = Stalls(self.site)
        rebuild(self.site)
        self._guides = Guides(self.site)
        self._review, self._rack_use = Review(self.site, repair), RackUse(self.site)
        self._shortages = Shortages(self.site, self._review)
        self._shipping_short = ShippingShort(self.site)

    def apply(self, entry: Entry, read_at: float, now: float) -> Outcome:
        """`read_at` is when intake read the event. A `RefusedError` leaves the ledger as it was."""
        site, data = self.site, entry.data
        site.now = now
        self._stalls.read_late(now - read_at)
        if type(data) in SEQUENCES:
            taken = isinstance(data, SequenceIssued) and self._answer(data)
            outcome: Outcome = "applied" if taken else "ignored"
            self._guides.receive(data)
        else:
            outcome = self._apply_once(entry, read_at)
        if outcome == "applied":
            site.dirty.note_change()
        return outcome

    def snapshot(self) -> Snapshot:
        return Snapshot(self.site, self._rack_use)

    def commit(self, proposal: Proposal) -> Verdict:
        return commit(self.site, self._rack_use, proposal)

    def advance(self, now: float) -> list[str]:
        """Set the clock, and repair invalid assignments. Returns the stations that have changed."""
        self.site.now = now
        if self.site.state.lots:
            lot_tracing.keep_up(self.site)
        stations = self._review.catch_up()
        for station in stations:
            self._rack_use.update(station)
            figures.note_idleness(self.site, station)
        return [station.station_id for station in stations]

    def keep_up(self) -> None:
        """Do a bounded part of the upkeep: whatever follows from time alone, or was put off."""
        site = self.site
        waking.refresh(site)
        self._stalls.keep_up()
        stop_awaiting(site)
        site.clocks.keep_up(site.now)
        site.notices.keep_up(site.now)
        site.repeats.forget(site.now)
        site.inventory.fold_old_moves(site.now, site.settings.move_limit)
        for _ in range(_FORGOTTEN_PER_TICK):
            if (due := site.expiry.next_due(site.now)) is None:
                break
            forget(site, *due)
        self._shipping_short.look()
        self._shortages.look()

    def take_events(self) -> list[tuple[int, float, Data]]:
        """Each new event with its time and its number, which no other of the site's has."""
        self._guides.publish()
        return self.site.outbox.take()

    def take_issued(self) -> list[Issued]:
        issued, self.site.outbox.issued = self.site.outbox.issued, []
        return issued

    def take_changes(self) -> Iterator[tuple[bytes, bytes | None]]:
        return self.site.state.take_changes()

    def summary(self, now: float) -> Summary:
        return summarise(self.site, now)

    def totals(self) -> Totals:
        it = self.site.state.counters
        return Totals(it.confirmed_visits, it.picked_units, it.picked_orders, it.late_orders)

    def explain(self, order_id: str, now: float) -> Explanation | None:
        return explain(self.site, order_id, now)

    def stock(self, sku: str | None, rack_id: str | None, after: str) -> StockPage:
        return stock_page(self.site, sku, rack_id, after)

    def _answer(self, data: SequenceIssued | SequenceAccepted) -> bool:
        """Take a sequence or an acceptance, and any confirmations that were waiting for it."""
        site = self.site
        if isinstance(data, SequenceIssued):
            taken = revisions.take_sequence(site, data)
        else:
            taken = revisions.accept(site, data)
        confirmations.catch_up(site, revisions.named_assignment(site, data))
        return taken

    def _apply_once(self, entry: Entry, read_at: float) -> Outcome:
        site, data, source, time = self.site, entry.data, entry.source, entry.time
        if (before := site.repeats.recall(entry.key)) is not None:
            if before and before != entry.content:
                raise RefusedError(
                    f"conflict: source {source!r} has used the id {entry.event_id!r} "
                    "for another event"
                )
            self._guides.answer_repeat(data, entry.event_id)
            return "ignored"
        if site.repeats.has_forgotten(time, site.now) and not _is_safe_at_any_age(site, data):
            raise RefusedError(
                f"too_old: it is dated {written(time)}, and this site no longer remembers the "
                "events of that time, so it may be a repeat; if it is not, send it with a new time"
            )
        if type(data) is OrderPlaced:
            outcome = requests.place(site, data)
        else:
            require_room(site, data)
            stamp = site.clocks.stamp(source, time, read_at, site.now)
            if self._guides.takes(data):
                changed = self._guides.report(data, entry.event_id, stamp, source)
            else:
                changed = self._apply(data, stamp, source)
            outcome = "applied" if changed else "ignored"
            if isinstance(data, AboutStation):
                self._stalls.heard(data.station_id)
        site.clocks.learn(source, time, read_at, site.now)
        for name in dict.fromkeys(entry.ignored_fields) if entry.ignored_fields else ():
            detail = (
                f"Source {source} sent a value of `{name}` that does not fit, and an earlier "
                "release accepted the event without that field. Send it again, corrected."
            )
            site.notify("ignored_event", (source, name), detail, source=source)
        # Any number of confirmations that change nothing must leave the state as it is.
        if outcome != "ignored" or not isinstance(data, VisitCompleted):
            site.repeats.note(entry.key, site.now, entry.content, time)
        return outcome

    def _apply(self, data: Data, stamp: Stamp, source: str) -> bool:
        site = self.site
        match data:
            case VisitCompleted():
                return confirmations.confirm(site, data, stamp, source)
            case OrderCancelled():
                return requests.cancel(site, data.order_id)
            case RackStocked():
                return racks.count(site, data, stamp)
            case StockAdjusted():
                return racks.adjust(site, data, stamp)
            case StockCounted():
                return racks.count_slot(site, data, stamp)
            case StockMoved():
                return racks.move_stock(site, data, stamp)
            case RackBlocked() | RackUnblocked():
                return racks.switch(site, data, stamp)
            case RackMoved():
                return racks.move(site, data, stamp)
            case RackRemoved():
                return racks.remove(site, data.rack_id, stamp)
            case StationOpened():
                return self._guides.open_station(data, stamp)
            case StationClosed():
                return self._guides.close_station(data, stamp)
            case SequenceAccepted():
                return self._answer(data)
            case OrderAmended() | OrderHeld() | OrderReleased():
                return changes.change(site, data, stamp)
            case LotBlocked() | LotUnblocked():
                return lot_tracing.switch(site, data, stamp)
        raise RefusedError(f"wrong_topic: the ledger does not read {data.event_type}")


def _is_safe_at_any_age(site: Site, data: Data) -> bool:
    """Whether the event only stops work, or the ledger can tell a repeat of it without its id."""
    if isinstance(data, OrderPlaced):
        return data.order_id in site.state.orders
    if isinstance(data, VisitCompleted):
        return data.assignment_id in site.state.assignments
    return isinstance(
        data, OrderCancelled | OrderHeld | LotBlocked | RackBlocked | SequenceAccepted
    )
