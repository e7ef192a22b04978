"""What the simulated warehouse asks of whatever decides its work."""

from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, datetime
from typing import Protocol

from pileon.model import Face
from pileon_contracts import Data, VisitCompleted

SITE_ID = "simulation"
SHIFT_START = datetime(2026, 1, 5, 6, tzinfo=UTC)

TakeFromFace = Callable[[Face, str, int], int]
"""Takes up to so many units of a SKU from a rack face, and says how many it got."""


class Policy(Protocol):
    """Times are simulated seconds since the shift began."""

    site_id: str

    def moment(self, now: float) -> datetime:
        """A simulated time, as events are to state it."""

    def tell(self, data: Data, now: float) -> None:
        """Take an event of the warehouse."""

    def advance(self, now: float) -> Iterable[str]:
        """Do what is due. Returns the orders given to stations since the last call."""

    def racks_wanted(self, station_id: str, most: int) -> Sequence[str]:
        """The station's next racks in order, after the one that is being picked from."""

    def make_visit(self, station_id: str, take: TakeFromFace) -> VisitCompleted | None:
        """Pick from the first of the racks wanted. `None` lets it pass at no cost."""
