"""Keeps every record that follows from a revision within what Kafka takes."""

from collections import Counter
from collections.abc import Callable, Sequence

from pydantic_core import to_json

from pileon.ledger.assignments.drafts import Draft, event_of
from pileon.ledger.site import Site
from pileon.ledger.storage.entities import AssignmentEntry, OrderEntry
from pileon.model import Face
from pileon.model.events import fits_one_record
from pileon_contracts import MAX_EVENT_BYTES, AssignmentWithdrawn
from pileon_contracts.shapes import MAX_STOCK_ROWS

# Bytes that a station needs around the ids of its picks, with room for spaces in its JSON.
_CONFIRMATION, _CONFIRMED_PICK = 10_000, 100


def fits(site: Site, assignment: AssignmentEntry, draft: Draft) -> bool:
    """Whether the assignment, its sequence, its state and each confirmation will fit a record."""
    if len(draft.reserved) > MAX_STOCK_ROWS or len(to_json(list(draft.reserved))) > MAX_EVENT_BYTES:
        return False
    if _largest_confirmation(draft) > MAX_EVENT_BYTES:
        return False
    event = event_of(site, assignment, draft)
    return isinstance(event, AssignmentWithdrawn) or fits_one_record(event)


def largest_draft(
    site: Site,
    assignment: AssignmentEntry,
    orders: Sequence[OrderEntry],
    draft_of: Callable[[Sequence[OrderEntry]], Draft],
) -> Draft:
    """The draft for the orders, less the last of them if it would not fit in one record."""
    rest, count = list(orders), len(orders)
    while not fits(site, assignment, draft := draft_of(rest[:count])):
        if len(draft.orders) > 1:
            count = count * 3 // 4
        else:
            # Too large even by itself, it must not keep out those behind it.
            rest.remove(draft.orders[0])
            count = len(rest)
    return draft


def _largest_confirmation(draft: Draft) -> int:
    """It names the order again with every pick, so it can be far larger than the sequence."""
    by_sku: Counter[str] = Counter()
    for order in draft.orders:
        for sku in draft.needs_of(order):
            by_sku[sku] += _CONFIRMED_PICK + len(to_json((order.order_id, sku)))
    by_face: Counter[Face] = Counter()
    for rack_id, face, sku in draft.reserved:
        by_face[rack_id, face] += by_sku[sku]
    return _CONFIRMATION + max(by_face.values(), default=0)
