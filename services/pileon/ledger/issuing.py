"""Publishing assignments and their revisions, and holding what they claim."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime

from pydantic_core import to_json

from pileon.ledger import waiting
from pileon.ledger.entities import AssignmentEntry, Claim, OrderEntry, Place, Revision
from pileon.ledger.orders import lines_of
from pileon.ledger.site import Site
from pileon.ledger.visits import claim_of
from pileon.model.events import fits_one_record
from pileon_contracts import (
    MAX_EVENT_BYTES,
    AssignedOrder,
    AssignmentIssued,
    AssignmentWithdrawn,
    IssuedVisit,
    OpenBin,
    ReservedRack,
    Stock,
)
from pileon_contracts.shapes import MAX_STOCK_ROWS

# Bytes that a station needs around the ids of its picks, with room for spaces in its JSON.
_CONFIRMATION, _CONFIRMED_PICK = 10_000, 100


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


def next_assignment(site: Site, station_id: str) -> AssignmentEntry:
    """An empty assignment to draft for. It is no part of the ledger until it is started."""
    return AssignmentEntry(site.state.counters.assignments + 1, station_id, [])


def fits(site: Site, assignment: AssignmentEntry, draft: Draft) -> bool:
    """Whether the assignment, its sequence, its state and each confirmation will fit a record."""
    if len(draft.reserved) > MAX_STOCK_ROWS or len(to_json(list(draft.reserved))) > MAX_EVENT_BYTES:
        return False
    if _largest_confirmation(draft) > MAX_EVENT_BYTES:
        return False
    event = _event(site, assignment, draft)
    return isinstance(event, AssignmentWithdrawn) or fits_one_record(event)


def largest_draft(
    site: Site,
    assignment: AssignmentEntry,
    orders: Sequence[OrderEntry],
    draft_of: Callable[[Sequence[OrderEntry]], Draft],
) -> Draft:
    """The draft for the orders, less the last of them if it would not fit in one record."""
    rest, count = list(orders), len(orders)
    while not fits(site, assignment, draft := draft_of(rest[:count])):
        if len(draft.orders) > 1:
            count = count * 3 // 4
        else:
            # Too large even by itself, it must not keep out those behind it.
            rest.remove(draft.orders[0])
            count = len(rest)
    return draft


def start(
    site: Site, assignment: AssignmentEntry, draft: Draft, bins: Mapping[str, Place] | None = None
) -> None:
    """Issue revision 1. Its orders come from the backlog, or with their `bins` from a closing."""
    name, station_id = assignment.assignment_id, assignment.station_id
    site.state.counters.assignments = assignment.number
    site.state.assignments.put(name, assignment)
    site.state.stations[station_id].assignments.append(assignment)
    assignment.bins.update(bins or {})
    issue(site, assignment, draft)
    for order in draft.orders:
        if order.in_backlog:
            waiting.leave(site, order)
        site.tally(order, -1)
        order.assignment_id, order.reason, order.obstacle = name, None, None
        site.tally(order, 1)
        site.state.orders.touch(order.order_id)
        assignment.orders.append(order.order_id)
        site.announce(order.order_id, "assigned", station_id=station_id, assignment_id=name)


def issue(site: Site, assignment: AssignmentEntry, draft: Draft) -> None:
    event = _event(site, assignment, draft)
    revision = Revision(
        assignment.assignment_id,
        event.revision,
        site.now,
        confirmed=len(assignment.done),
        clear=draft.clear,
        bins=draft.bins,
        orders=tuple(order.order_id for order in draft.orders),
        reserved=draft.reserved,
        visits=None if draft.orders else (),
    )
    assignment.revisions.append(revision)
    site.state.revisions.put(revision.key, revision)
    site.emit(event)
    hold_claims(site, assignment)


def hold_claims(site: Site, assignment: AssignmentEntry) -> None:
    """Hold, of each slot, the most that any revision which the station may follow still takes."""
    held: Claim = {}
    for revision in assignment.revisions:
        claim = claim_of(assignment.to_do(revision)) or {
            slot: units for slot, units in revision.reserved.items() if units
        }
        for slot, units in claim.items():
            held[slot] = max(units, held.get(slot, 0))
    assignment.claim = claim
    site.levels.hold(assignment, held)


def retire(site: Site, assignment: AssignmentEntry) -> None:
    site.levels.hold(assignment, {})
    for revision in assignment.revisions:
        site.state.revisions.drop(revision.key)
    site.state.assignments.drop(assignment.assignment_id)
    if assignment.vacated_at is None:
        site.state.stations[assignment.station_id].assignments.remove(assignment)


def _largest_confirmation(draft: Draft) -> int:
    """It names the order again with every pick, so it can be far larger than the sequence."""
    by_sku: Counter[str] = Counter()
    for order in draft.orders:
        for sku in order.remaining:
            by_sku[sku] += _CONFIRMED_PICK + len(to_json((order.order_id, sku)))
    by_face: Counter[tuple[str, str]] = Counter()
    for rack_id, face, sku in draft.reserved:
        by_face[rack_id, face] += by_sku[sku]
    return _CONFIRMATION + max(by_face.values(), default=0)


def _assigned(order: OrderEntry) -> AssignedOrder:
    due_at = None if order.due_at is None else datetime.fromtimestamp(int(order.due_at), UTC)
    return AssignedOrder(order.order_id, lines_of(order.remaining), due_at)


def _event(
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
        return withdrawal
    racks: dict[str, list[Stock]] = {}
    for (rack_id, face, sku), units in draft.reserved.items():
        racks.setdefault(rack_id, []).append(Stock(sku, units, face or None))
    return AssignmentIssued(
        **dict(withdrawal),
        bins=draft.bins,
        orders=tuple(map(_assigned, draft.orders)),
        racks=tuple(ReservedRack(rack_id, tuple(rows)) for rack_id, rows in racks.items()),
        open_bins=draft.open_bins,
        taken_bins=draft.taken_bins,
        first_visits=draft.first_visits,
    )
