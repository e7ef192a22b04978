"""The two rules that Pileon is compared with."""

from collections.abc import Iterable, Iterator
from datetime import datetime

from pileon.model import Face
from pileon.simulation.policies.rule_base import Rule
from pileon.simulation.policies.rule_station import RuleStation, Ticket, Units, covers


class FirstComeFirstServed(Rule):
    """The oldest order; the rack that finishes most open orders, then supplies most units."""

    def next_order(self, station: RuleStation, present: Face | None) -> Ticket | None:
        return next(self._worth_opening(self.waiting.values(), station, present), None)

    def next_rack(self, station: RuleStation, needs: list[Units], faces: list[Face]) -> Face:
        return self._best_racks(needs, faces)[0]

    def _supply(self, station: RuleStation, present: Face | None) -> Units:
        supply, _ = station.after_inbound(self.stock)
        for sku, units in self.stock[present].items() if present else ():
            supply[sku] = supply.get(sku, 0) + units
        return supply

    def _worth_opening(
        self, tickets: Iterable[Ticket], station: RuleStation, present: Face | None
    ) -> Iterator[Ticket]:
        if self.patience.holds_back(len(self.waiting)):
            supply = self._supply(station, present)
            tickets = (t for t in tickets if self.patience.admits(t, supply))
        return self._fillable(tickets)

    def _fillable(self, tickets: Iterable[Ticket]) -> Iterator[Ticket]:
        return (ticket for ticket in tickets if covers(self.unpromised, ticket.missing))

    def _best_racks(self, needs: list[Units], faces: list[Face]) -> list[Face]:
        def merit(stock: Units) -> tuple[int, int]:
            finished = sum(covers(stock, lacking) for lacking in needs)
            return finished, sum(_supplied(stock, lacking) for lacking in needs)

        merits = [merit(self.stock[face]) for face in faces]
        best = max(merits)
        return [face for face, found in zip(faces, merits, strict=True) if found == best]


class BestMatch(FirstComeFirstServed):
    """The order that best matches the racks at or bound for the station; racks as above.

    The rule leaves the measure of a match and the choice between equal racks open. Of the
    variants tried, these gave the fewest visits and, on a floor, the least robot time.
    """

    def next_order(self, station: RuleStation, present: Face | None) -> Ticket | None:
        here = self.stock[present] if present else {}
        if finished := [ticket for ticket in self._wanting(here) if covers(here, ticket.missing)]:
            return min(finished, key=lambda ticket: ticket.due)
        supply = self._supply(station, present)

        def mismatch(ticket: Ticket) -> tuple[int, int, datetime]:
            unmet = sum(supply.get(sku, 0) < units for sku, units in ticket.missing.items())
            return unmet, unmet - len(ticket.missing), ticket.due

        candidates = list(self._worth_opening(self._wanting(supply), station, present)) or list(
            self._worth_opening(self.waiting.values(), station, present)
        )
        return min(candidates, key=mismatch, default=None)

    def next_rack(self, station: RuleStation, needs: list[Units], faces: list[Face]) -> Face:
        def for_the_backlog(face: Face) -> int:
            stock = self.stock[face]
            return sum(_supplied(stock, ticket.missing) for ticket in self._wanting(stock))

        def worth(face: Face) -> float:
            drive = self.map.drive_seconds(face[0], station.station_id)
            return for_the_backlog(face) - self.distance_weight * drive

        return max(self._best_racks(needs, faces), key=worth)

    def _wanting(self, supply: Units) -> list[Ticket]:
        wanting = {t: None for sku, units in supply.items() if units for t in self.waiting_for[sku]}
        return list(self._fillable(wanting))


def _supplied(supply: Units, needs: Units) -> int:
    return sum(min(units, supply.get(sku, 0)) for sku, units in needs.items())
