"""How much it is worth to pick an order now."""

from pileon.ledger.settings import LedgerSettings
from pileon.ledger.site import Site
from pileon.ledger.storage.entities import OrderEntry
from pileon.solvers.next_load import tuning

FIRM = 60.0
"""What a required order is worth to a window, in lines: more than a good visit gives."""
_NEARLY_FIRM, _NEARING_SECONDS, _AGEING = 8.0, 200.0, 0.3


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


def firm_at(site: Site, order: OrderEntry) -> float:
    """When the order is required whatever its due time: by its flag, pin, age or priority."""
    if order.required or order.station_id:
        return order.placed_at
    credit = max(0, order.priority) * site.settings.priority_seconds
    return order.placed_at + max(0.0, site.settings.max_age_seconds - credit)


def insistence_of(settings: LedgerSettings, firm_at: float, now: float) -> float:
    """What picking an order is worth to a window beyond its lines, its due time aside."""
    if (left := firm_at - now) <= 0:
        return FIRM
    aged = 1 - left / max(left, settings.max_age_seconds)
    return _AGEING * aged + _NEARLY_FIRM / (1 + left / _NEARING_SECONDS) ** 2
