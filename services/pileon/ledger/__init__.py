"""What is true of one site: its orders, stock, stations and reservations.

The layers, lowest first, are storage, backlog, indexes, stock, site, orders, assignments and
stations. `Ledger` is the one way in.
What to do about any of it is decided in `pileon.planner`.
"""

from pileon.ledger.ledger import Ledger, Totals
from pileon.ledger.queries import Explanation, StockPage, Summary
from pileon.ledger.settings import LedgerSettings
from pileon.ledger.storage.entities import RefusedError
from pileon.ledger.storage.format import StateError, site_of

__all__ = [
    "Explanation",
    "Ledger",
    "LedgerSettings",
    "RefusedError",
    "StateError",
    "StockPage",
    "Summary",
    "Totals",
    "site_of",
]
