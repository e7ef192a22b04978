"""What is true of one site: its orders, stock, stations and reservations.

Lowest layer first: storage < stock, backlog < site < orders < assignments < stations < ledger.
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
