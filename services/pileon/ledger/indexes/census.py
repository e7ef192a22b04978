"""How many orders have each status."""

from pileon.ledger.storage.entities import OrderEntry, Wait
from pileon.ledger.storage.units import add_to


class Census:
    def __init__(self) -> None:
        self.waiting: dict[Wait, int] = {}
        self.assigned = 0
        self.is_batching = False
        """Whether the planner is keeping queued orders, so that more can share each visit."""
        self.given_up: dict[str, set[str]] = {}
        """By SKU, the orders for which stations are no longer asked to pick it."""
        self.finishing: set[str] = set()
        """Orders that need nothing more, but that a station may still be picking for."""
        self.with_lots: set[str] = set()
        """Unfinished orders that have been given units of a lot."""

    def count(self, order: OrderEntry, sign: int) -> None:
        """Count the order under its status, or take it out before that changes."""
        if order.reason:
            add_to(self.waiting, order.reason, sign)
        elif order.assignment_id and not order.cancelled:
            self.assigned += sign

    def give_up(self, order_id: str, sku: str) -> None:
        self.given_up.setdefault(sku, set()).add(order_id)

    def take_up(self, order_id: str, sku: str) -> None:
        self.given_up[sku].remove(order_id)
        if not self.given_up[sku]:
            del self.given_up[sku]
