"""One site: its stored entities, and the parts that keep track of them.

Each part guards its own invariants, and none can be replaced. Orders change through
`orders.transitions`, assignments through `assignments.revisions`, and stock through `inventory`.
"""

from collections.abc import Mapping
from typing import Final

from pileon.ledger.backlog import Backlog
from pileon.ledger.parts.agenda import Agenda
from pileon.ledger.parts.census import Census
from pileon.ledger.parts.open_stations import OpenStations
from pileon.ledger.parts.outbox import Outbox
from pileon.ledger.settings import LedgerSettings
from pileon.ledger.stock.inventory import Inventory
from pileon.ledger.stock.levels import Levels
from pileon.ledger.storage.entities import AssignmentEntry, OrderEntry
from pileon.ledger.storage.expiry import Expiry
from pileon.ledger.storage.repeats import Repeats
from pileon.ledger.storage.tables import State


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
        self.agenda: Final = Agenda()
        self.census: Final = Census()
        self.expiry: Final = Expiry(self.window)
        self.repeats: Final = Repeats(self.state, self.window)
        self.backlog: Final = Backlog(settings)
        self.open_stations: Final = OpenStations(self.backlog.station_changed)
        self.levels: Final = Levels(self.state.racks, self.backlog.stock_changed)
        self.inventory: Final = Inventory(self.state, self.levels, self.expiry, self.agenda.doubt)

    def assignment_of(self, order: OrderEntry) -> AssignmentEntry | None:
        return self.state.assignments[order.assignment_id] if order.assignment_id else None

    def wanted_order(self, order_id: str) -> OrderEntry | None:
        """The order, unless it is picked or cancelled."""
        order = self.state.orders.get(order_id)
        return None if order is None or order.cancelled else order
