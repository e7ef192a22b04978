"""Who sends each event of the warehouse, and how wrong their clock is."""

from random import Random

from pileon_contracts import Data, StockAdjusted
from pileon_contracts.base import AboutOrder, AboutStation


class Senders:
    def __init__(self, most_skew: float = 0.0, seed: int = 0) -> None:
        self._most_skew, self._seed = most_skew, seed
        self._skews: dict[str, float] = {}

    def of(self, data: Data) -> tuple[str, float]:
        """The event's source, and the seconds by which that is ahead."""
        source = f"pileon/simulation/{_sender(data)}"
        if source not in self._skews:
            self._skews[source] = self._most_skew * Random(f"{source} {self._seed}").uniform(-1, 1)
        return source, self._skews[source]


def _sender(data: Data) -> str:
    if isinstance(data, AboutStation):
        return data.station_id
    if isinstance(data, AboutOrder):
        return "shop"
    return "put-away" if isinstance(data, StockAdjusted) else "wms"
