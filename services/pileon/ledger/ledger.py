"""The one way into a site: events and the time go in, events and state changes come out."""

from collections.abc import Iterator, Mapping

from pileon.ledger import orders, queries, stations, waiting
from pileon.ledger.entities import RefusedError, Stamp
from pileon.ledger.issuing import hold_claims, retire
from pileon.ledger.orders import Outcome
from pileon.ledger.recent import digest
from pileon.ledger.reminders import Expiring
from pileon.ledger.review import review_doubted, settle
from pileon.ledger.site import Site
from pileon.ledger.snapshot import Wave
from pileon.ledger.visits import set_visits
from pileon.ledger.waves import Waves
from pileon.model import Plan
from pileon.scheduling.settings import PlanningSettings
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
        self, site_id: str, policy: PlanningSettings, records: Mapping[bytes, bytes]
    ) -> None:
        """`records` are the site's live state records; there are none for a new site."""
        self.site = Site(site_id, policy, records)
        self._waves = Waves(self.site)
        _rebuild(self.site)

    def apply(self, event: Event[Data], time: float, now: float) -> Outcome:
        """Take an event that happened at `time`. A `RefusedError` leaves the ledger as it was."""
        site, key = self.site, digest("event", event.source, event.id)
        site.now = now
        if site.recent.recall(key) is not None:
            return "ignored"
        if isinstance(data := event.data, OrderPlaced):
            outcome = orders.place(site, data)
        else:
            outcome = "applied" if self._apply(data, Stamp(time, now)) else "ignored"
        site.recent.note(key, now)
        site.changes += outcome == "applied"
        return outcome

    def tick(self, now: float) -> Wave | None:
        """Revise what the events since the last tick have upset; return a wave if one is due."""
        site = self.site
        site.now = now
        if site.doubted:
            review_doubted(site)
        waiting.refresh(site)
        site.recent.forget(now)
        for _ in range(_FORGOTTEN_PER_TICK):
            if (reminder := site.reminders.next_due(now)) is None:
                break
            _forget(site, *reminder)
        return self._waves.next_wave()

    def finish(self, wave: Wave, plan: Plan | None, now: float) -> None:
        """Take the plan of the wave that `tick` returned; `None` if no solver gave one."""
        if wave is self._waves.solving:
            self.site.now = now
            review_doubted(self.site)
            self._waves.finish(wave, plan)

    def take_events(self) -> list[tuple[int, float, Data]]:
        """Each new event with its time and its number, which no other of the site's has."""
        events, self.site.outbox = self.site.outbox, []
        return events

    def take_changes(self) -> Iterator[tuple[bytes, bytes | None]]:
        return self.site.state.take_changes()

    def summary(self, now: float) -> queries.Summary:
        return queries.summarise(self.site, now)

    def explain(self, order_id: str, now: float) -> queries.Explanation | None:
        return queries.explain(self.site, order_id, now)

    def _apply(self, data: Data, stamp: Stamp) -> bool:
        site = self.site
        match data:
            case VisitCompleted():
                return stations.confirm(site, data, stamp)
            case OrderCancelled():
                return orders.cancel(site, data.order_id)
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
                return stations.open_station(site, data, stamp)
            case StationClosed():
                return stations.close_station(site, data, stamp)
            case SequenceAccepted():
                return stations.accept(site, data)
            case SequenceIssued():
                return stations.take_sequence(site, data)
            case SequenceWithdrawn():
                return False
        raise RefusedError(f"wrong_topic: the ledger does not read {data.event_type}")


def _rebuild(site: Site) -> None:
    """Derive what is not stored, and doubt all that a tick might have been about to look at."""
    state = site.state
    for revision in sorted(state.revisions.values(), key=lambda revision: revision.number):
        state.assignments[revision.assignment_id].revisions.append(revision)
        if revision.visits is not None:
            set_visits(revision, revision.visits)
    for assignment in sorted(state.assignments.values(), key=lambda entry: entry.number):
        if assignment.vacated_at is None:
            state.stations[assignment.station_id].assignments.append(assignment)
        else:
            site.reminders.add("assignment", assignment.assignment_id, assignment.vacated_at)
        hold_claims(site, assignment)
        site.doubted.add(assignment.assignment_id)
    for order in sorted(state.orders.values(), key=lambda order: order.number):
        site.tally(order, 1)
        if order.cancelled_at is not None:
            site.reminders.add("order", order.order_id, order.cancelled_at)
        elif order.in_backlog:
            site.backlog.add(order)
            if order.obstacle:
                site.backlog.doubt(order.obstacle)
    for name, station in state.stations.items():
        site.set_limits(name, station.limits)
        if station.limits is None:
            site.reminders.add("station", name, station.closed.seen_at)
        elif not station.assignments:
            settle(site, station)


def _forget(site: Site, kind: Expiring, name: str) -> None:
    """Drop an entity that was kept only for the window, or look again later if it is in use."""
    state, since = site.state, site.now
    if kind == "move":
        if move := state.moves.get(name):
            site.inventory.fold(move)
    elif kind == "rack":
        site.inventory.forget_if_gone(state.racks[name], site.now)
    elif kind == "assignment":
        retire(site, state.assignments[name])
    elif kind == "order":
        if state.orders[name].assignment_id:
            site.reminders.add(kind, name, since)
        else:
            state.orders.drop(name)
    elif (station := state.stations[name]).limits is None:
        if station.assignments or station.closed.seen_at + site.window >= site.now:
            site.reminders.add(kind, name, since if station.assignments else station.closed.seen_at)
        else:
            state.stations.drop(name)
