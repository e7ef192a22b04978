"""A station as a rule sees it: the orders in its bins, and the racks bound for it."""

from collections.abc import Mapping
from dataclasses import dataclass

from pileon.model import Face
from pileon.model.bench import Bench
from pileon_contracts import OrderPlaced, StationOpened

Units = dict[str, int]


@dataclass(slots=True, eq=False)
class Ticket:
    """An order, with the units that it still lacks."""

    order_id: str
    due: float
    """Seconds into the shift, less the credit for its priority."""
    missing: Units
    placed: OrderPlaced


class RuleStation:
    def __init__(self, opened: StationOpened) -> None:
        self.station_id, self.opened = opened.station_id, opened
        self.bench = Bench(range(1, opened.bins + 1), {})
        self.inbound: list[Face] = []
        self.seen = -1
        """The rule's count of changes when it last found nothing more to do here."""
        self.room = 0
        """How many inbound racks the station could have at that time."""

    @property
    def open_orders(self) -> list[tuple[str, Units]]:
        """The orders in the station's bins, each with the units that it lacks."""
        bin_of = self.bench.bin_of
        return [(name, self.bench.needs[name]) for name in sorted(bin_of, key=bin_of.__getitem__)]

    def after_inbound(self, stock: Mapping[Face, Units]) -> tuple[Units, list[Units]]:
        """The inbound stock that no open order needs, and what open orders will still lack."""
        spare: Units = {}
        for face in self.inbound:
            for sku, units in stock[face].items():
                spare[sku] = spare.get(sku, 0) + units
        needs = []
        for _, missing in self.open_orders:
            lacking = {}
            for sku, units in missing.items():
                held = spare.get(sku, 0)
                spare[sku] = max(0, held - units)
                if units > held:
                    lacking[sku] = units - held
            if lacking:
                needs.append(lacking)
        return spare, needs


def covers(supply: Units, needs: Units) -> bool:
    for sku, units in needs.items():  # noqa: SIM110  # `all` takes three times as long.
        if supply.get(sku, 0) < units:
            return False
    return True
