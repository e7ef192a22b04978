"""The one way into a site: events and the time go in, events and state changes come out."""

from collections.abc import Iterator, Mapping

from pileon.ledger.assignments import answers
from pileon.ledger.forgetting import forget
from pileon.ledger.orders import requests, waking
from pileon.ledger.orders.requests import Outcome
from pileon.ledger.queries import Explanation, Summary, explain, summarise
from pileon.ledger.restoring import rebuild
from pileon.ledger.settings import LedgerSettings
from pileon.ledger.site import Site
from pileon.ledger.stations import confirmations, opening
from pileon.ledger.storage.entities import RefusedError, Stamp
from pileon.ledger.storage.repeats import digest
from pileon_contracts import (
    Data,
    Event,
    OrderCancelled,
    OrderPlaced,
    RackBlocked,
    RackRemoved,
    RackStocked,
    RackUnblocked,
    SequenceAccepted,
    SequenceIssued,
    SequenceWithdrawn,
    StationClosed,
    StationOpened,
    StockAdjusted,
    VisitCompleted,
)

_FORGOTTEN_PER_TICK = 2_000


class Ledger:
    def __init__(
        self, site_id: str, settings: LedgerSettings, records: Mapping[bytes, bytes]
    ) -> None:
        """`records` are the site's live state records; there are none for a new site."""
        self.site = Site(site_id, settings, records)
        rebuild(self.site)

    def apply(self, event: Event[Data], time: float, now: float) -> Outcome:
        """Take an event that happened at `time`. A `RefusedError` leaves the ledger as it was."""
        site, key = self.site, digest("event", event.source, event.id)
        site.now = now
        if site.repeats.recall(key) is not None:
            return "ignored"
        if isinstance(data := event.data, OrderPlaced):
            outcome = requests.place(site, data)
        else:
            outcome = "applied" if self._apply(data, Stamp(time, now)) else "ignored"
        # Sequences are our own, and their revisions tell a repeat.
        if not isinstance(data, SequenceIssued | SequenceWithdrawn):
            site.repeats.note(key, now)
        if outcome == "applied":
            site.agenda.note_change()
        return outcome

    def advance(self, now: float) -> None:
        self.site.now = now

    def keep_up(self) -> None:
        """Do a bounded part of the upkeep: wake waiting orders, and forget what has expired."""
        site = self.site
        waking.refresh(site)
        site.repeats.forget(site.now)
        for _ in range(_FORGOTTEN_PER_TICK):
            if (due := site.expiry.next_due(site.now)) is None:
                break
            forget(site, *due)

    def take_events(self) -> list[tuple[int, float, Data]]:
        """Each new event with its time and its number, which no other of the site's has."""
        return self.site.outbox.take()

    def take_changes(self) -> Iterator[tuple[bytes, bytes | None]]:
        return self.site.state.take_changes()

    def summary(self, now: float) -> Summary:
        return summarise(self.site, now)

    def explain(self, order_id: str, now: float) -> Explanation | None:
        return explain(self.site, order_id, now)

    def _apply(self, data: Data, stamp: Stamp) -> bool:
        site = self.site
        match data:
            case VisitCompleted():
                return confirmations.confirm(site, data, stamp)
            case OrderCancelled():
                return requests.cancel(site, data.order_id)
            case RackStocked():
                return site.inventory.count(data, stamp)
            case StockAdjusted():
                return site.inventory.adjust(data, stamp) is not None
            case RackBlocked() | RackUnblocked():
                blocked = isinstance(data, RackBlocked)
                return site.inventory.switch(data.rack_id, stamp, blocked=blocked)
            case RackRemoved():
                return site.inventory.remove(data.rack_id, stamp)
            case StationOpened():
                return opening.open_station(site, data, stamp)
            case StationClosed():
                return opening.close_station(site, data, stamp)
            case SequenceAccepted():
                return answers.accept(site, data)
            case SequenceIssued():
                return answers.take_sequence(site, data)
            case SequenceWithdrawn():
                return False
        raise RefusedError(f"wrong_topic: the ledger does not read {data.event_type}")
