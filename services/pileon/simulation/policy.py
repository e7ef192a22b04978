"""What the simulated warehouse asks of whatever decides its work."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Protocol

from pileon.model import Face
from pileon_contracts import Data, NoticeRaised, VisitCompleted

SITE_ID = "simulation"
SHIFT_START = datetime(2026, 1, 5, 6, tzinfo=UTC)

TakeFromFace = Callable[[Face, str, int], int]
"""Takes up to so many units of a SKU from a rack face, and says how many it got."""


@dataclass(slots=True)
class News:
    """What has reached the stations."""

    orders: list[str] = field(default_factory=list)
    """Given to one of them."""
    revisions: int = 0
    crossed: int = 0
    """Revisions that their station could not follow, as it had begun a visit that they alter."""
    notices: list[NoticeRaised] = field(default_factory=list)


class Policy(Protocol):
    """Times are simulated seconds since the shift began."""

    site_id: str

    def moment(self, now: float) -> datetime:
        """A simulated time, as events are to state it."""

    def tell(self, data: Data, now: float) -> None:
        """Take an event of the warehouse."""

    def glimpse(self, face: Face, sku: str, units: int) -> None:
        """What a slot holds after a mispick, for a policy that is to know the stock exactly."""

    def advance(self, now: float) -> News | None:
        """Do what is due. `None` means that no station has a reason to look again."""

    def next_moment(self, now: float) -> float:
        """When to call `advance` again, if nothing happens before."""

    def is_stopped(self, station_id: str) -> bool:
        """Whether the station must wait for a revision before it goes on."""

    def racks_wanted(self, station_id: str, most: int) -> Sequence[str]:
        """The station's next racks in order, after the one that is being picked from."""

    def passes_by(self, station_id: str) -> bool:
        """Give up the first of the racks wanted, which has come, if it is of no more use."""

    def starts_visit(self, station_id: str, now: float) -> bool:
        """The first of the racks wanted is in place. Return whether its picks are known yet."""

    def make_visit(self, station_id: str, take: TakeFromFace) -> VisitCompleted | None:
        """Pick from the first of the racks wanted. `None` if there is nothing to pick."""
