"""What the two modes of planning a station, rolling and waves, have in common."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from threading import Event
from typing import Any, Generic, Protocol, TypeVar

from pileon.ledger.commit import PassOver, Proposal, Verdict, Wait
from pileon.ledger.snapshot import Pool, Scope, Snapshot, StationState
from pileon.model import CpSatOutcome, Status
from pileon.planner.settings import PlanningSettings

MOST_ASSIGNMENTS = 8
"""A station that has this many unfinished assignments gets no further one."""
LOOK_AGAIN_SECONDS = 10.0
"""Time alone can change which order keeps what, so a station without work tries again so often."""
BRIEFLY_SECONDS, _OVERSIZED_SECONDS = 10.0, 300.0
_EVERY_STATION = ""


class Ledger(Protocol):
    """All that the planner can do with a site's ledger."""

    def snapshot(self) -> Snapshot: ...
    def commit(self, proposal: Proposal) -> Verdict: ...


class Answer(Protocol):
    """What the metrics report of any solve."""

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
    """`run` and `fallback` read only copies, so they may be called on another thread."""

    time_limit: float
    run: Callable[[Event], Result]
    fallback: Callable[[], Result]
    commit: Callable[[Result | None], None]
    """Gives the stations what still holds of the result, which is `None` if no solver gave one."""


class Mode(Protocol):
    def station_changed(self, site: Snapshot, station: StationState) -> None:
        """Any station of the site has opened or closed, or its work has moved on."""

    def trigger(self, site: Snapshot) -> Scope | None:
        """The stations that need a decision now, if there are any."""

    def solve_for(self, site: Snapshot, pool: Pool) -> Solve[Any] | None:
        """The solve for the stations that the trigger has just named, if one is worth running."""


class SetAside:
    """Orders that stations cannot take for now. They must not fill every pool for ever."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._until: dict[str, dict[str, float]] = {}
        """By the station for which they are set aside, and then by order."""
        self._oversized: dict[str, float] = {}
        """When to try again each order that fits no record, unless it changes before then."""

    def scope(
        self, settings: PlanningSettings, frozen: Mapping[str, int], most_orders: int, now: float
    ) -> Scope:
        """The scope leaves out the orders that are set aside for all of its stations."""
        self._until = {
            station_id: left
            for station_id, orders in self._until.items()
            if (left := {name: until for name, until in orders.items() if until > now})
        }
        site = self._ledger.snapshot()
        self._oversized = {
            name: until
            for name, until in self._oversized.items()
            if until > now and site.is_too_large(name)
        }
        everywhere, *each = (set(self._until.get(n, ())) for n in (_EVERY_STATION, *frozen))
        left_out = everywhere.union(self._oversized, set.intersection(*each))
        return Scope(frozen, most_orders, left_out, settings.keeping_orders, settings.one_face)

    def add(self, order_ids: Iterable[str], until: float, station_id: str = _EVERY_STATION) -> None:
        self._until.setdefault(station_id, {}).update(dict.fromkeys(order_ids, until))

    def outranked(self, pool: Pool, most_orders: int) -> None:
        self.pass_over(pool.outranked, Wait.STOCK_HELD, most_orders)

    def too_large(self, order_id: str) -> None:
        """Finding that an order fits no record is costly, so it is seldom tried again."""
        self._oversized[order_id] = self._ledger.snapshot().now + _OVERSIZED_SECONDS
        self._ledger.commit(PassOver((order_id,), Wait.TOO_LARGE))

    def pass_over(
        self,
        order_ids: Sequence[str],
        reason: Wait | None,
        most_orders: int,
        station_id: str = _EVERY_STATION,
    ) -> None:
        """Tell the orders why they wait. If they take up over half of a pool, set them aside."""
        if crowded := len(order_ids) > most_orders // 2:
            self.add(order_ids, self._ledger.snapshot().now + BRIEFLY_SECONDS, station_id)
        if order_ids:
            self._ledger.commit(PassOver(order_ids, reason, crowded))
