"""One station's share of a wave, as sequencing takes it, and the sequence that it returns."""

from dataclasses import dataclass

from pileon.model.plan import CpSatOutcome, Status
from pileon.model.problem import Order, Rack
from pileon_contracts.shapes import FixedOrder, FixedVisit, OpenBin, Visit


@dataclass(frozen=True, slots=True, kw_only=True)
class Assignment:
    """Orders, stock and bins as they stand before `first_visits` are made."""

    station_id: str
    bins: int
    orders: tuple[Order, ...]
    """Each with the lines that are still to be picked."""
    racks: tuple[Rack, ...]
    """Each with the stock that this station may take."""
    open_bins: tuple[OpenBin, ...] = ()
    first_visits: tuple[Visit, ...] = ()
    """Visits that begin the sequence, exactly as they are."""
    fixed_visits: tuple[FixedVisit, ...] = ()
    fixed_orders: tuple[FixedOrder, ...] = ()
    proposed_visits: tuple[Visit, ...] = ()
    """Visits that finish the orders after `first_visits`. The sequence is no worse.

    A proposal that cannot be carried out is ignored.
    """


@dataclass(frozen=True, slots=True, kw_only=True)
class Sequence:
    """`visits` is empty when the status is `infeasible` or `unknown`."""

    status: Status
    visits: tuple[Visit, ...] = ()
    lower_bound: int = 0
    """No sequence has fewer visits."""
    solve_seconds: float = 0.0
    detail: str = ""
    """Why there is no sequence."""
    cpsat: CpSatOutcome | None = None
    """Of finishing the orders early; `None` if there was nothing to decide, or `auto` did not."""

    @property
    def revisits(self) -> int:
        return len(self.visits) - len({(visit.rack_id, visit.face) for visit in self.visits})
