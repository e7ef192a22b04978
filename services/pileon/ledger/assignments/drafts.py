"""A revision before it is issued, and the event that it would be."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime

from pileon.ledger.site import Site
from pileon.ledger.storage.entities import AssignmentEntry, OrderEntry
from pileon.ledger.storage.units import Claim, lines_of
from pileon_contracts import (
    AssignedOrder,
    AssignmentIssued,
    AssignmentWithdrawn,
    IssuedVisit,
    OpenBin,
    ReservedRack,
    Stock,
)
from pileon_contracts.shapes import FixedVisit, Visit


@dataclass(frozen=True, slots=True)
class Draft:
    """A revision that has changed nothing yet. With no orders, it is a withdrawal."""

    bins: int = 0
    orders: Sequence[OrderEntry] = ()
    reserved: Claim = field(default_factory=dict)
    open_bins: tuple[OpenBin, ...] = ()
    taken_bins: tuple[int, ...] = ()
    first_visits: tuple[IssuedVisit, ...] = ()
    clear: tuple[OpenBin, ...] = ()
    proposed_visits: tuple[Visit, ...] = ()
    called: int | None = None
    """For a rolling station: how many visits, counted from the first, have their rack called."""


def next_assignment(site: Site, station_id: str) -> AssignmentEntry:
    """An empty assignment to draft for. It is no part of the ledger until it is started."""
    return AssignmentEntry(site.state.counters.assignments + 1, station_id)


def _assigned(order: OrderEntry) -> AssignedOrder:
    due_at = None if order.due_at is None else datetime.fromtimestamp(int(order.due_at), UTC)
    return AssignedOrder(order.order_id, lines_of(order.remaining), due_at)


def event_of(
    site: Site, assignment: AssignmentEntry, draft: Draft
) -> AssignmentIssued | AssignmentWithdrawn:
    withdrawal = AssignmentWithdrawn(
        site_id=site.site_id,
        station_id=assignment.station_id,
        assignment_id=assignment.assignment_id,
        revision=assignment.latest.number + 1 if assignment.revisions else 1,
        confirmed=tuple(assignment.done),
        clear=draft.clear,
    )
    if not draft.orders:
        return withdrawal.model_copy(update={"continues": assignment.carried is not None or None})
    racks: dict[str, list[Stock]] = {}
    for (rack_id, face, sku), units in draft.reserved.items():
        racks.setdefault(rack_id, []).append(Stock(sku, units, face))
    return AssignmentIssued(
        **dict(withdrawal),
        bins=draft.bins,
        orders=tuple(map(_assigned, draft.orders)),
        racks=tuple(ReservedRack(rack_id, tuple(rows)) for rack_id, rows in racks.items()),
        open_bins=draft.open_bins,
        taken_bins=draft.taken_bins,
        first_visits=draft.first_visits,
        fixed_visits=tuple(
            FixedVisit(position, visit.rack_id, visit.face)
            for position, visit in enumerate(draft.proposed_visits, len(draft.first_visits) + 1)
            if position <= (draft.called or 0)
        ),
        proposed_visits=draft.proposed_visits,
        called=draft.called,
    )
