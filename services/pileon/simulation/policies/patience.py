"""How a rule lets orders wait for company when the backlog is thin."""

from pileon.planner.settings import PlanningSettings
from pileon.simulation.agenda import Agenda
from pileon.simulation.policies.rule_station import Ticket, Units
from pileon.simulation.policy import SHIFT_START

_DEEP_ORDERS_PER_BIN = 3


class Patience:
    """The settings bound an order's wait as they do for Pileon."""

    def __init__(self, settings: PlanningSettings) -> None:
        self._seconds = min(settings.patience_seconds, settings.max_age_seconds)
        self._due_margin = settings.due_margin_seconds
        self._ripening = Agenda[Ticket]()
        self.bins = 0
        """Of all stations."""

    @property
    def next_moment(self) -> float:
        return self._ripening.next_moment

    def begin(self, ticket: Ticket, now: float) -> None:
        if self._seconds:
            must_start = (ticket.due - SHIFT_START).total_seconds() - self._due_margin
            self._ripening.add(max(now, min(now + self._seconds, must_start)), ticket)

    def ripen(self, now: float) -> bool:
        """Returns whether any order's patience has run out since the last call."""
        tickets = list(self._ripening.take_due(now))
        for ticket in tickets:
            ticket.ripe = True
        return bool(tickets)

    def holds_back(self, waiting: int) -> bool:
        return bool(self._seconds) and waiting < _DEEP_ORDERS_PER_BIN * self.bins

    def admits(self, ticket: Ticket, supply: Units) -> bool:
        """One line in the station's supply is company enough. No variant tried did better."""
        return ticket.ripe or any(supply.get(sku, 0) >= n for sku, n in ticket.missing.items())
