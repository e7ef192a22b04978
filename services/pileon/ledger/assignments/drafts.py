"""A revision before it is issued, the event that it would be, and whether that fits a record."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime

from pydantic_core import to_json

from pileon.ledger.assignments.progress import misses_restart, own_bins
from pileon.ledger.orders import totes
from pileon.ledger.site import Site
from pileon.ledger.storage.entities import AssignmentEntry, OrderEntry, ToteLimits
from pileon.ledger.storage.units import Claim, Units, lines_of, with_sizes
from pileon.model import Face
from pileon.model.events import fits_one_record, tote_splits
from pileon.model.items import any_lot, sku_and_lot, unfolded
from pileon_contracts import (
    MAX_EVENT_BYTES,
    AssignedOrder,
    AssignmentIssued,
    AssignmentWithdrawn,
    IssuedVisit,
    Line,
    OpenBin,
    ReservedRack,
    Stock,
)
from pileon_contracts.outputs import OrderProgress
from pileon_contracts.shapes import MAX_LINES, MAX_STOCK_ROWS, FixedVisit, Visit

# Beyond this, only the order in each bin is given, so that the revision still fits one record.
_MOST_PROGRESS_BYTES = 250_000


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
    lots: Mapping[str, Units] = field(default_factory=dict)
    """For each order that gets any lot, its needs as the items that were chosen for them."""
    reason: str = "the assignment could not go on as it stood"
    """Why the revision is issued, for the log."""

    def needs_of(self, order: OrderEntry) -> Units:
        return self.lots.get(order.order_id) or order.remaining


def with_lots(needs: Mapping[str, Units]) -> dict[str, Units]:
    return {name: items for name, items in needs.items() if any_lot(items)}


def next_assignment(site: Site, station_id: str) -> AssignmentEntry:
    """An empty assignment to draft for. It is no part of the ledger until it is started."""
    return AssignmentEntry(site.state.counters.assignments + 1, station_id)


def tote_limits(site: Site, station_id: str) -> ToteLimits | None:
    station = site.open_stations.get(station_id)
    if station is None or not (station.tote_litres or station.tote_kg):
        return None
    return ToteLimits(station.tote_litres, station.tote_kg)


def _assigned(order: OrderEntry, needs: Units, limits: ToteLimits | None) -> AssignedOrder:
    due_at = None if order.due_at is None else datetime.fromtimestamp(int(order.due_at), UTC)
    if limits is None:
        return AssignedOrder(order.order_id, lines_of(needs), due_at)
    lines = with_sizes(lines_of(needs), order.sizes or {})
    return AssignedOrder(order.order_id, lines, due_at, totes.next_tote(order, limits))


def _progress(
    site: Site, assignment: AssignmentEntry, draft: Draft
) -> tuple[OrderProgress, ...] | None:
    """The bins and orders in full, for a station that may not know them from earlier revisions."""
    if not assignment.revisions:
        if not draft.open_bins:
            return None
        bins = {entry.order_id: entry.bin for entry in draft.open_bins}
    elif assignment.vacated_at is None and misses_restart(assignment, assignment.latest):
        bins = own_bins(site, assignment)
    else:
        return None
    rows = tuple(
        OrderProgress(name, bins.get(name), *_contents_and_needs(site.state.orders.get(name)))
        for name in dict.fromkeys((*bins, *(order.order_id for order in draft.orders)))
    )
    if len(to_json(rows)) <= _MOST_PROGRESS_BYTES:
        return rows
    return tuple(OrderProgress(name, number) for name, number in bins.items())


def _contents_and_needs(order: OrderEntry | None) -> tuple[tuple[Line, ...], tuple[Line, ...]]:
    if order is None:
        return (), ()
    contents = dict(Counter(order.contents) + Counter(order.surplus))
    needs = {} if order.cancelled else order.remaining
    return lines_of(contents)[:MAX_LINES], lines_of(needs)


def event_of(
    site: Site, assignment: AssignmentEntry, draft: Draft
) -> AssignmentIssued | AssignmentWithdrawn:
    station = site.state.stations.get(assignment.station_id)
    withdrawal = AssignmentWithdrawn(
        site_id=site.site_id,
        station_id=assignment.station_id,
        assignment_id=assignment.assignment_id,
        revision=assignment.latest.number + 1 if assignment.revisions else 1,
        confirmed=tuple(assignment.done),
        clear=draft.clear,
        progress=_progress(site, assignment, draft),
        restart_id=station.restart.restart_id if station and station.restart else None,
    )
    if not draft.orders:
        return withdrawal.model_copy(update={"continues": assignment.carried is not None or None})
    racks: dict[str, list[Stock]] = {}
    for (rack_id, face, item), units in draft.reserved.items():
        sku, lot = sku_and_lot(item) if draft.lots else (item, None)
        racks.setdefault(rack_id, []).append(Stock(sku, units, face, lot))
    limits = tote_limits(site, assignment.station_id)
    return AssignmentIssued(
        **dict(withdrawal),
        bins=draft.bins,
        orders=tuple(_assigned(order, draft.needs_of(order), limits) for order in draft.orders),
        racks=tuple(ReservedRack(rack_id, tuple(rows)) for rack_id, rows in racks.items()),
        open_bins=draft.open_bins,
        taken_bins=draft.taken_bins,
        first_visits=unfolded(draft.first_visits) if draft.lots else draft.first_visits,
        fixed_visits=tuple(
            FixedVisit(position, visit.rack_id, visit.face)
            for position, visit in enumerate(draft.proposed_visits, len(draft.first_visits) + 1)
            if position <= (draft.called or 0)
        ),
        proposed_visits=unfolded(draft.proposed_visits) if draft.lots else draft.proposed_visits,
        called=draft.called,
        **(limits._asdict() if limits else {}),
    )


# Bytes that a station needs around the ids of its picks, with room for spaces in its JSON.
_CONFIRMATION, _CONFIRMED_PICK = 10_000, 100


def fits(site: Site, assignment: AssignmentEntry, draft: Draft) -> bool:
    """Whether the assignment, its sequence, its state and each confirmation will fit a record."""
    if len(draft.reserved) > MAX_STOCK_ROWS or len(to_json(list(draft.reserved))) > MAX_EVENT_BYTES:
        return False
    event = event_of(site, assignment, draft)
    if isinstance(event, AssignmentWithdrawn):
        return True
    return _largest_confirmation(draft, event) <= MAX_EVENT_BYTES and fits_one_record(event)


def largest_draft(
    site: Site,
    assignment: AssignmentEntry,
    orders: Sequence[OrderEntry],
    draft_of: Callable[[Sequence[OrderEntry]], Draft],
    too_large: Callable[[OrderEntry], object] | None = None,
) -> Draft:
    """The draft for the orders, less the last of them if it would not fit in one record.

    `too_large` is told of an order that does not fit even by itself.
    """
    rest, count = list(orders), len(orders)
    while not fits(site, assignment, draft := draft_of(rest[:count])):
        if len(draft.orders) > 1:
            count = count * 3 // 4
        else:
            # Too large even by itself, it must not keep out those behind it.
            rest.remove(draft.orders[0])
            if too_large:
                too_large(draft.orders[0])
            count = len(rest)
    return draft


def _largest_confirmation(draft: Draft, event: AssignmentIssued) -> int:
    """A confirmation names the order with every pick, so it can be larger than the sequence."""
    by_sku: Counter[str] = Counter()
    has_totes, longest = bool(event.tote_litres or event.tote_kg), 0
    for order in draft.orders:
        for sku in draft.needs_of(order):
            size = _CONFIRMED_PICK * (1 + has_totes) + len(to_json((order.order_id, sku)))
            by_sku[sku], longest = by_sku[sku] + size, max(longest, size)
    by_face: Counter[Face] = Counter()
    for rack_id, face, sku in draft.reserved:
        by_face[rack_id, face] += by_sku[sku]
    split_picks = longest * tote_splits(event) if has_totes else 0
    return _CONFIRMATION + max(by_face.values(), default=0) + split_picks
