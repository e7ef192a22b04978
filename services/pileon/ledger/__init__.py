"""One site's orders, stock, stations and reservations, and when to plan."""

from pileon.ledger.entities import RefusedError
from pileon.ledger.ledger import Ledger
from pileon.ledger.queries import Explanation, Summary
from pileon.ledger.snapshot import Wave
from pileon.ledger.state import StateError, site_of

__all__ = [
    "Explanation",
    "Ledger",
    "RefusedError",
    "StateError",
    "Summary",
    "Wave",
    "site_of",
]
