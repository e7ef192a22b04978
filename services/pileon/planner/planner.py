"""What the scheduler asks of each way of planning stations."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from threading import Event
from typing import Any, Generic, Protocol, TypeVar

from pileon.ledger.storage.entities import StationEntry
from pileon.model import CpSatOutcome, Status


class Answer(Protocol):
    """What is reported of any solve."""

    @property
    def status(self) -> Status: ...
    @property
    def solve_seconds(self) -> float: ...
    @property
    def racks_used(self) -> int: ...
    @property
    def lower_bound(self) -> int: ...
    @property
    def cpsat_outcomes(self) -> Iterable[CpSatOutcome]: ...


Result = TypeVar("Result", bound=Answer)


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Solve(Generic[Result]):
    """`run` and `fallback` read only a snapshot, so they may be called on another thread."""

    time_limit: float
    run: Callable[[Event], Result]
    fallback: Callable[[], Result]
    accept: Callable[[Result | None], None]
    """Gives the stations what still holds of the result; `None` if no solver gave one."""


class Planner(Protocol):
    """Stores nothing: after a restore it is told of every station, and simply looks again."""

    def station_changed(self, station: StationEntry) -> None:
        """The station has opened or closed, or its work has moved on. Its work is reviewed."""

    def due(self) -> Iterable[Solve[Any]]:
        """The solves to start now."""
