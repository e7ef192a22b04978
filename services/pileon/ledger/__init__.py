"""One site's orders, stock, stations and reservations, and when to plan."""

from pileon.ledger.policy import Policy

__all__ = ["Policy"]
