"""A picker who now and then takes another SKU in place of a line."""

from random import Random
from typing import NamedTuple

from pileon.model import Face
from pileon.simulation.policy import Policy
from pileon.simulation.scenario import Scenario
from pileon.simulation.warehouse.shelves import Shelves
from pileon_contracts import Pick, VisitCompleted


class Made(NamedTuple):
    confirmation: VisitCompleted
    right: tuple[Pick, ...]
    """The confirmation's picks, without the mispicks."""


class Mispicks:
    def __init__(
        self, scenario: Scenario, station_id: str, policy: Policy, shelves: Shelves
    ) -> None:
        self._station_id, self._policy, self._shelves = station_id, policy, shelves
        self._rate = scenario.mispick_rate
        self._luck = Random(f"mispicks {scenario.seed} {station_id}")

    def make_visit(self) -> Made | None:
        slips: list[bool] = []

        def take(face: Face, sku: str, quantity: int) -> int:
            slips.append(self._luck.random() < self._rate)
            return 0 if slips[-1] else self._shelves.take(face, sku, quantity)

        if (visit := self._policy.make_visit(self._station_id, take)) is None:
            return None
        if not any(slips):
            return Made(visit, visit.picks)
        picks = list(zip(visit.picks, slips, strict=True))
        right = tuple(pick for pick, slipped in picks if not slipped)
        wrong = [
            other for pick, slipped in picks if slipped for other in self._instead(visit, pick)
        ]
        return Made(visit.model_copy(update={"picks": (*right, *wrong)}), right)

    def _instead(self, visit: VisitCompleted, pick: Pick) -> list[Pick]:
        """With no other SKU on the face, the line is simply left out."""
        face, asked = (visit.rack_id, visit.face), {each.sku for each in visit.picks}
        stock = self._shelves.stock_of(face)
        others = [sku for sku, units in stock.items() if units and sku not in asked]
        taken = [self._luck.choice(others)] if others else []
        for sku in taken:
            self._shelves.remove(face, sku, 1)
        for sku in (pick.sku, *taken):
            self._policy.glimpse(face, sku, stock[sku])
        return [Pick(pick.order_id, pick.bin, sku, 1) for sku in taken]
