"""The dispatching rule with batching: it lets orders gather before it calls racks for them."""

from pileon.model import Face
from pileon.planner.settings import PlanningSettings
from pileon.simulation.agenda import Agenda
from pileon.simulation.policies.rule_station import RuleStation, Ticket, Units
from pileon.simulation.policies.rules import BestMatch
from pileon.simulation.policy import News

_LONGEST_PATIENCE_SECONDS = 3_600.0


class Patient(BestMatch):
    """An order gets a bin only if the racks at or bound for the station fill one of its lines.

    That ends when the order is ripe: it has waited for the patience, or it is due within the
    reserve. With half of the reserve left it is urgent, and goes before other orders.
    Gates on the depth of the backlog, and stricter tests of a match, saved no more visits.
    """

    def __init__(
        self,
        settings: PlanningSettings,
        distance_weight: float,
        reserve_seconds: float,
        patience_seconds: float | None,
    ) -> None:
        super().__init__(settings, distance_weight)
        self._reserve = reserve_seconds
        self._patience = _LONGEST_PATIENCE_SECONDS if patience_seconds is None else patience_seconds
        self._ripe: dict[Ticket, None] = {}
        self._urgent: dict[Ticket, None] = {}
        self._timers = Agenda[tuple[dict[Ticket, None], Ticket]]()
        """When each ticket joins one of those two groups."""

    def advance(self, now: float) -> News | None:
        news = super().advance(now)
        for group, ticket in self._timers.take_due(now):
            if self.waiting.get(ticket.order_id) is ticket:
                group[ticket] = None
                self._changes += 1
                news = news or News()
        return news

    def next_moment(self, now: float) -> float:
        return min(super().next_moment(now), self._timers.next_moment)

    def next_order(self, station: RuleStation, present: Face | None) -> Ticket | None:
        if finished := self._finished_by(present, station):
            return finished
        supply = self._supply(station, present)
        if urgent := self._best_match(self.required | self._urgent, station, supply):
            return urgent
        matching = (t for t in self._sharing_a_sku(supply) if _fills_a_line(supply, t))
        return self._best_match([*matching, *self._ripe], station, supply)

    def _begin_waiting(self, ticket: Ticket, now: float) -> None:
        super()._begin_waiting(ticket, now)
        ripens = min(now + self._patience, ticket.due - self._reserve)
        self._timers.add(max(now, ripens), (self._ripe, ticket))
        self._timers.add(max(now, ticket.due - self._reserve / 2), (self._urgent, ticket))

    def _stop_waiting(self, ticket: Ticket) -> None:
        super()._stop_waiting(ticket)
        self._ripe.pop(ticket, None)
        self._urgent.pop(ticket, None)


def _fills_a_line(supply: Units, ticket: Ticket) -> bool:
    return any(supply.get(sku, 0) >= units for sku, units in ticket.missing.items())
