"""The planner's way to change a site: a proposal is checked against the ledger, and then issued.

Events go on arriving while a solver works, so nothing in a proposal is taken on trust.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import partial
from typing import NamedTuple

from pileon.ledger.assignments.drafts import Draft, fits, largest_draft, next_assignment, with_lots
from pileon.ledger.assignments.progress import allowance, own_bins, to_clear
from pileon.ledger.assignments.revisions import issue, start
from pileon.ledger.fefo import LotPicker
from pileon.ledger.orders import transitions
from pileon.ledger.orders.allotment import Allotment
from pileon.ledger.site import Site
from pileon.ledger.snapshot import Pool, RackUse
from pileon.ledger.storage.entities import AssignmentEntry, OrderEntry
from pileon.ledger.storage.entities import Wait as Wait
from pileon.ledger.storage.units import (
    Claim,
    Units,
    add_to,
    claim_of,
    cover,
    merge,
    picks_by_order,
    picks_of,
)
from pileon.model import Face, Visit
from pileon.model.items import sku_of
from pileon_contracts import IssuedVisit, OpenBin

MOST_UNANSWERED_ROLLING = 2
"""A rolling station gets no further revision while it has not accepted this many."""
_BRIEF_RISK_SECONDS = 20.0
"""Nobody is told of a risk that passes within this time."""

_Offered = dict[str, list[tuple[Face, int]]]
"""For each SKU, its faces with their units, the fullest first."""


@dataclass(frozen=True, slots=True, kw_only=True)
class NextVisits:
    """What is to follow a rolling station's frozen visits. It is issued whole, or not at all."""

    pool: Pool
    station_id: str
    assignment_id: str | None
    """The assignment to revise. With `None`, a new assignment begins."""
    new_orders: Sequence[str]
    visits: Sequence[Visit]
    called: int
    """How many of `visits`, from the first, have their racks called."""
    reason: str
    """Why the planner made this decision now, for the log."""


class Load(NamedTuple):
    """One station's part of a wave. Orders that can no longer go are left out of it."""

    pool: Pool
    station_id: str
    order_ids: Sequence[str]
    """The most urgent first."""
    stock: Claim
    """What the station may take."""
    reason: str


class EndAssignment(NamedTuple):
    """Withdraw a rolling assignment, so that its visits go on in the station's next one."""

    assignment_id: str


class KeepOrders(NamedTuple):
    """Batching has begun or ended, which changes what queued orders are told."""

    is_batching: bool


class WarnOfLateness(NamedTuple):
    """What the site's one `at_risk` notice is to say. With no orders at risk, it is cleared."""

    detail: str = ""
    orders: int = 0
    first_due_at: float | None = None


class PassOver(NamedTuple):
    """The planner could not take these orders. Each is filed under whatever is in its way."""

    order_ids: Sequence[str]
    reason: Wait | None = None
    """What to tell an order that has no other obstacle."""
    set_aside: bool = False
    """Whether they leave the next pools, which gives resting stations other orders to try."""


class Repair(NamedTuple):
    """The orders of a damaged assignment that can still be finished, and the stock for them."""

    needs: Mapping[str, Units]
    """By order, with the lots that were chosen."""
    reserved: Claim
    first_visits: tuple[IssuedVisit, ...]
    """The visits whose racks are on the way, less what can no longer be picked."""


Proposal = NextVisits | Load | EndAssignment | KeepOrders | WarnOfLateness | PassOver


class Verdict(Enum):
    DONE = auto()
    STALE = auto()
    """An order, a rack or some stock has gone since the snapshot."""
    TOO_LARGE = auto()
    """The revision would not fit in one Kafka record."""


def commit(site: Site, rack_use: RackUse, proposal: Proposal) -> Verdict:
    match proposal:
        case NextVisits():
            return _commit_visits(site, rack_use, proposal)
        case Load():
            return _commit_load(site, rack_use, proposal)
        case EndAssignment(assignment_id):
            assignment = site.state.assignments[assignment_id]
            assignment.carried = tuple(assignment.to_do(assignment.latest))
            issue(site, assignment, Draft(reason="the assignment has grown long"))
        case KeepOrders(is_batching):
            site.order_index.is_batching = is_batching
        case WarnOfLateness(orders=0):
            site.notices.clear("at_risk", (), site.now)
        case WarnOfLateness(detail, orders, due_at):
            site.notify(
                "at_risk", (), detail, delay=_BRIEF_RISK_SECONDS, quantity=orders, due_at=due_at
            )
        case PassOver():
            _pass_over(site, proposal)
    return Verdict.DONE


def _pass_over(site: Site, proposal: PassOver) -> None:
    orders = [o for o in map(site.wanted_order, proposal.order_ids) if o and o.in_backlog]
    for order in orders:
        transitions.refile(site, order)
    if proposal.reason:
        for order in orders:
            transitions.pass_over(site, order, proposal.reason)
    if proposal.set_aside:
        site.dirty.note_change()


def _still_waiting(
    site: Site, pool: Pool, station_id: str, order_ids: Sequence[str]
) -> list[OrderEntry]:
    """Those of the pool's orders that are as they were, and that the station may take now."""
    allotment = Allotment(site, pool.keep_nothing)
    return [
        order
        for order in map(site.wanted_order, order_ids if site.takes_work(station_id) else ())
        if order
        and order.in_backlog
        and not order.obstacle
        and pool.lots.still_needs(order, pool.orders[order.order_id].needs)
        and site.open_stations.may_take(station_id, order)
        and allotment.allows(order)
    ]


def _commit_visits(site: Site, rack_use: RackUse, proposal: NextVisits) -> Verdict:
    name, known = proposal.station_id, site.state.assignments.get(proposal.assignment_id or "")
    assignment = known or next_assignment(site, name)
    newly_called = proposal.visits[len(proposal.pool.outlooks[name].called) : proposal.called]
    taken = rack_use.coming_elsewhere(name)
    draft = _draft_of_visits(site, assignment, proposal)
    if draft is None or any(visit.rack_id in taken for visit in newly_called):
        _pass_over(site, PassOver(proposal.new_orders))
        return Verdict.STALE
    if known and proposal.pool.lots.has_lots and _changes_nothing(known, draft):
        return Verdict.DONE
    if not fits(site, assignment, draft):
        return Verdict.TOO_LARGE
    (issue if known else start)(site, assignment, draft)
    rack_use.update(site.state.stations[name])
    return Verdict.DONE


def _changes_nothing(assignment: AssignmentEntry, draft: Draft) -> bool:
    """Whether the draft calls the same racks and takes the same units for the same orders.

    A solver does not see particular lots, so its answer can differ only in ways that vanish once
    the lots are chosen.
    """
    called = [visit for visit in assignment.to_do(assignment.latest) if visit.call]
    drafted = (*draft.first_visits, *draft.proposed_visits)[: draft.called]
    return (
        [(v.rack_id, v.face) for v in called] == [(v.rack_id, v.face) for v in drafted]
        and picks_by_order(called) == picks_by_order(drafted)
        and draft.reserved == assignment.claim
    )


def _draft_of_visits(site: Site, assignment: AssignmentEntry, proposal: NextVisits) -> Draft | None:
    """`None` if one of the proposal's orders or units has gone while it was being solved."""
    pool, name, proposed = proposal.pool, proposal.station_id, proposal.visits
    frozen = pool.outlooks[name].frozen
    if len(_still_waiting(site, pool, name, proposal.new_orders)) < len(proposal.new_orders):
        return None
    if any(visit.rack_id not in site.state.racks for visit in (*frozen, *proposed)):
        return None
    most = partial(allowance, site, assignment)
    if pool.lots.has_lots:
        proposed = LotPicker(pool.lots, most).visits(frozen, proposed)
    reserved = claim_of(visits := (*frozen, *proposed))
    if any(units > most(slot) for slot, units in reserved.items()):
        return None
    names = dict.fromkeys(order_id for visit in visits for order_id, *_ in picks_of(visit))
    bins = own_bins(site, assignment) if assignment.bins else {}
    return Draft(
        bins=pool.outlooks[name].bins,
        orders=[site.state.orders[order_id] for order_id in names],
        reserved=reserved,
        open_bins=tuple(OpenBin(*item) for item in bins.items() if item[0] in names),
        first_visits=frozen,
        clear=to_clear(site, assignment, names),
        proposed_visits=tuple(proposed),
        called=len(frozen) + proposal.called,
        lots=with_lots(picks_by_order(visits)) if site.levels.lots else {},
        reason=proposal.reason,
    )


def _commit_load(site: Site, rack_use: RackUse, load: Load) -> Verdict:
    name, assignment = load.station_id, next_assignment(site, load.station_id)
    offered = _still_free(site, load, rack_use.coming_elsewhere(name))
    draft = largest_draft(
        site,
        assignment,
        _still_waiting(site, load.pool, name, load.order_ids),
        partial(_draft_of_load, site, load, offered),
        partial(transitions.pass_over, site, reason=Wait.TOO_LARGE),
    )
    if not draft.orders:
        too_large = any(
            o.reason == Wait.TOO_LARGE for o in map(site.wanted_order, load.order_ids) if o
        )
        return Verdict.TOO_LARGE if too_large else Verdict.STALE
    generous = replace(draft, reserved=_with_spare(site, draft, offered))
    start(site, assignment, generous if fits(site, assignment, generous) else draft)
    rack_use.update(site.state.stations[name])
    return Verdict.DONE


def _lot_picker(site: Site, pool: Pool) -> LotPicker:
    return LotPicker(pool.lots, lambda slot: site.levels[slot[2]].faces.get(slot[:2], 0))


def _still_free(site: Site, load: Load, taken_racks: set[str]) -> _Offered:
    """The load's stock, as far as its station can still have it."""
    offered: _Offered = {}
    room = _lot_picker(site, load.pool).room
    for slot, planned in load.stock.items():
        rack = site.state.racks.get(slot[0])
        can_come = rack and rack.serves(load.station_id) and slot[0] not in taken_racks
        if can_come and (units := min(planned, room(slot))):
            offered.setdefault(slot[2], []).append((slot[:2], units))
    return {sku: sorted(faces, key=lambda item: -item[1]) for sku, faces in offered.items()}


def _draft_of_load(
    site: Site, load: Load, offered: _Offered, orders: Sequence[OrderEntry]
) -> Draft:
    pool, picker = load.pool, _lot_picker(site, load.pool)
    taken, reserved, needs = Claim(), Claim(), dict[str, Units]()
    for name in (order.order_id for order in orders):
        if found := cover(pool.orders[name].needs, lambda sku: offered.get(sku, ()), taken):
            merge(taken, found)
            for slot, units in (picker.claim(found) if pool.lots.has_lots else found).items():
                add_to(reserved, slot, units)
                add_to(needs.setdefault(name, {}), slot[2], units)
    kept = [order for order in orders if order.order_id in needs]
    return Draft(
        pool.outlooks[load.station_id].bins,
        kept,
        reserved,
        lots=with_lots(needs),
        reason=load.reason,
    )


def _with_spare(site: Site, draft: Draft, offered: _Offered) -> Claim:
    """Give the sequencer a choice among the draft's racks, from units that no order waits for.

    What the sequence does not use is free again as soon as the ledger reads the sequence.
    """
    reserved, demand = dict(draft.reserved), Units()
    faces = {slot[:2] for slot in reserved}
    for (_, _, sku), units in reserved.items():
        # Spare units of an early lot would seem taken, and a later lot be offered in their place.
        if sku in offered and sku_of(sku) not in site.levels.lots:
            add_to(demand, sku, units)
    for sku, needed in demand.items():
        spare = site.levels[sku].free - site.backlog.wanted[sku]
        for face, most in offered[sku]:
            extra = min(spare, min(most, needed) - reserved.get((*face, sku), 0))
            if extra > 0 and face in faces:
                add_to(reserved, (*face, sku), extra)
                spare -= extra
    return reserved
