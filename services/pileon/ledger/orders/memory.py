"""What is remembered of an order that has no entry, for the repeat window."""

from pileon.ledger.site import Site
from pileon.ledger.storage.repeats import digest
from pileon.ledger.storage.units import Units

CANCELLED_AHEAD = "cancelled"
"""The note on an order that was cancelled before it came. A picked one's is its lines' digest."""


def recall(site: Site, order_id: str) -> str | None:
    return site.repeats.recall(digest("order", order_id))


def remember(site: Site, order_id: str, note: str) -> None:
    site.repeats.note(digest("order", order_id), site.now, note)


def lines_digest(lines: Units) -> str:
    return digest(sorted(lines.items()))
