"""The usual rules, which Pileon is compared with."""

from collections.abc import Iterable
from itertools import chain

from pileon.model import Face
from pileon.simulation.policies.rule_base import Rule
from pileon.simulation.policies.rule_station import RuleStation, Ticket, Units, covers


class FirstComeFirstServed(Rule):
    """The oldest order; the rack that finishes most open orders, then supplies most units."""

    def next_order(self, station: RuleStation, present: Face | None) -> Ticket | None:
        return next(self._can_open(chain(self.required, self.waiting.values()), station), None)

    def next_rack(self, station: RuleStation, needs: list[Units], faces: list[Face]) -> Face:
        return self._best_racks(needs, faces)[0]

    def _best_racks(self, needs: list[Units], faces: list[Face]) -> list[Face]:
        merits = {face: [0, 0] for face in faces}
        for lacking in needs:
            supplied: dict[Face, int] = {}
            for sku, units in lacking.items():
                for face in self.holders[sku]:
                    supplied[face] = supplied.get(face, 0) + min(units, self.stock[face][sku])
            whole = sum(lacking.values())
            for face, units in supplied.items():
                if merit := merits.get(face):
                    merit[0] += units == whole
                    merit[1] += units
        best = max(merits.values())
        return [face for face, merit in merits.items() if merit == best]


class BestMatch(FirstComeFirstServed):
    """The order that best matches the racks at or bound for the station; racks as above.

    The rule leaves the measure of a match and the choice between equal racks open. Of the
    variants tried, these gave the fewest visits and, on a floor, the least robot time.
    """

    def next_order(self, station: RuleStation, present: Face | None) -> Ticket | None:
        if finished := self._finished_by(present, station):
            return finished
        supply = self._supply(station, present)
        return (
            self._best_match(self.required, station, supply)
            or self._best_match(self._sharing_a_sku(supply), station, supply)
            or self._best_match(self.waiting.values(), station, supply)
        )

    def next_rack(self, station: RuleStation, needs: list[Units], faces: list[Face]) -> Face:
        fillable: dict[str, list[int]] = {}

        def for_the_backlog(sku: str, held: int) -> int:
            if sku not in fillable:
                tickets = self._can_open(self.waiting_for[sku], station)
                fillable[sku] = [ticket.missing[sku] for ticket in tickets]
            return sum([min(held, units) for units in fillable[sku]])

        def worth(face: Face) -> float:
            stock, wanted = self.stock[face], self.waiting_for
            units = sum([for_the_backlog(sku, n) for sku, n in stock.items() if wanted.get(sku)])
            weight = self.distance_weight
            return units - (weight and weight * self.map.drive_seconds(face[0], station.station_id))

        return max(self._best_racks(needs, faces), key=worth)

    def _finished_by(self, present: Face | None, station: RuleStation) -> Ticket | None:
        """Of the waiting orders that the rack face can fill alone, the one that is due first."""
        here = self.stock[present] if present else {}
        finished = (ticket for ticket in self._sharing_a_sku(here) if covers(here, ticket.missing))
        return min(self._can_open(finished, station), key=lambda ticket: ticket.due, default=None)

    def _best_match(
        self, tickets: Iterable[Ticket], station: RuleStation, supply: Units
    ) -> Ticket | None:
        def mismatch(ticket: Ticket) -> tuple[int, int, float]:
            unmet = 0
            for sku, units in ticket.missing.items():
                unmet += supply.get(sku, 0) < units
            return unmet, unmet - len(ticket.missing), ticket.due

        return min(self._can_open(tickets, station), key=mismatch, default=None)

    def _supply(self, station: RuleStation, present: Face | None) -> Units:
        supply, _ = station.after_inbound(self.stock)
        for sku, units in self.stock[present].items() if present else ():
            supply[sku] = supply.get(sku, 0) + units
        return supply

    def _sharing_a_sku(self, supply: Units) -> Iterable[Ticket]:
        tickets: dict[Ticket, None] = {}
        for sku, units in supply.items():
            if units and sku in self.waiting_for:
                tickets.update(self.waiting_for[sku])
        return tickets
