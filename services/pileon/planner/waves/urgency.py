"""How much it is worth to pick an order in this wave."""

from pileon.ledger.site import Site
from pileon.ledger.storage.entities import OrderEntry
from pileon.solvers.next_load import tuning


def urgency_of(site: Site, order: OrderEntry) -> float:
    """The factor on the order's worth, which grows with its age and as it nears being required.

    Rising well before then, it lets most orders leave on racks that come anyway.
    """
    left = max(0.0, site.backlog.required_at(order) - site.now)
    age = max(0.0, site.now - order.placed_at)
    nearness = tuning.MOST_URGENCY / (1 + left / tuning.URGENCY_SECONDS) ** 2
    return 1 + age / tuning.AGEING_SECONDS + nearness


def is_over_age(site: Site, order: OrderEntry) -> bool:
    return order.placed_at + site.settings.max_age_seconds <= site.now
