"""One site: its stored entities, and the indexes that keep track of them.

Each index guards its own invariants, and none can be replaced. Orders change through
`orders.transitions`, assignments through `assignments.revisions`, and stock through `inventory`.
"""

from collections.abc import Mapping
from typing import Any, Final

from pileon.ledger.backlog import Backlog
from pileon.ledger.indexes.clocks import Clocks
from pileon.ledger.indexes.notices import Cause, Notices
from pileon.ledger.indexes.open_stations import OpenStations
from pileon.ledger.indexes.orders import OrderIndex, Timers
from pileon.ledger.indexes.pending import DirtySet, Outbox
from pileon.ledger.settings import LedgerSettings
from pileon.ledger.stock.inventory import Inventory
from pileon.ledger.stock.levels import Levels
from pileon.ledger.stock.lots import Lots
from pileon.ledger.stock.recounts import Recounts
from pileon.ledger.storage.entities import AssignmentEntry, OrderEntry, Wording
from pileon.ledger.storage.repeats import Expiry, Repeats
from pileon.ledger.storage.tables import State
from pileon_contracts import NoticeKind


class Site:
    def __init__(
        self, site_id: str, settings: LedgerSettings, records: Mapping[bytes, bytes]
    ) -> None:
        self.site_id: Final = site_id
        self.settings: Final = settings
        self.window: Final = settings.repeat_window_seconds
        self.now = 0.0
        """The ledger's clock, which only `Ledger` sets."""
        self.state: Final = State(site_id, records)
        self.outbox: Final = Outbox(self.state.counters)
        self.dirty: Final = DirtySet()
        self.timers: Final = Timers()
        self.order_index: Final = OrderIndex()
        self.expiry: Final = Expiry(self.window)
        self.repeats: Final = Repeats(self.state, self.window)
        self.notices: Final = Notices(site_id, self.state, self.outbox, self.window)
        self.clocks: Final = Clocks(self.state, self.notices, self.window)
        self.backlog: Final = Backlog(settings)
        self.open_stations: Final = OpenStations(self.backlog.station_changed, settings.planning)
        self.levels: Final = Levels(self.state.racks, self.backlog.stock_changed)
        self.lots: Final = Lots(
            self.state.lots,
            self.levels,
            self.expiry,
            settings.shelf_life_days,
            self.dirty.invalidate,
        )
        self.recounts: Final = Recounts(self.notices, self.clocks)
        self.inventory: Final = Inventory(
            self.state, self.levels, self.expiry, self.recounts, self.dirty.invalidate
        )

    def notify(
        self, kind: NoticeKind, cause: Cause, detail: str, *, delay: float = 0.0, **concerns: Any
    ) -> None:
        """Raise a notice, or bring up to date the one that this cause has."""
        self.notices.raise_(kind, cause, Wording(detail, **concerns), self.now, delay=delay)

    def takes_work(self, station_id: str) -> bool:
        """Whether a planner may give the station orders: it is open, and has not stalled."""
        station = self.state.stations.get(station_id)
        if station is None or station.limits is None or station.stalled:
            return False
        return station.resumes_at is None or station.resumes_at <= self.now

    def assignment_of(self, order: OrderEntry) -> AssignmentEntry | None:
        return self.state.assignments[order.assignment_id] if order.assignment_id else None

    def wanted_order(self, order_id: str) -> OrderEntry | None:
        """The order, unless it is picked or cancelled."""
        order = self.state.orders.get(order_id)
        return None if order is None or order.cancelled else order
