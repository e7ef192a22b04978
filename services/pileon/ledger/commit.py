"""The planner's way to change a site: a proposal is checked against the ledger, and then issued.

Events go on arriving while a solver works, so nothing in a proposal is taken on trust.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import partial
from typing import NamedTuple

from pileon.ledger.assignments.drafts import Draft, fits, next_assignment, with_lots
from pileon.ledger.assignments.progress import allowance, own_bins, to_clear
from pileon.ledger.assignments.revisions import issue, start
from pileon.ledger.fefo import LotPicker
from pileon.ledger.orders import transitions
from pileon.ledger.orders.allotment import Allotment
from pileon.ledger.site import Site
from pileon.ledger.snapshot import Pool, RackUse
from pileon.ledger.storage.entities import AssignmentEntry, OrderEntry
from pileon.ledger.storage.entities import Wait as Wait
from pileon.ledger.storage.units import Claim, Units, claim_of, picks_by_order, picks_of
from pileon.model import Visit
from pileon_contracts import IssuedVisit, OpenBin

MOST_UNANSWERED_ROLLING = 2
"""A rolling station gets no further revision while it has not accepted this many."""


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


class EndAssignment(NamedTuple):
    """Withdraw a rolling assignment, so that its visits go on in the station's next one."""

    assignment_id: str


class KeepOrders(NamedTuple):
    """Batching has begun or ended, which changes what queued orders are told."""

    is_batching: bool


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


Proposal = NextVisits | EndAssignment | KeepOrders | PassOver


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
        case EndAssignment(assignment_id):
            assignment = site.state.assignments[assignment_id]
            assignment.carried = tuple(assignment.to_do(assignment.latest))
            issue(site, assignment, Draft())
        case KeepOrders(is_batching):
            site.census.is_batching = is_batching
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
        site.agenda.note_change()


def _still_waiting(
    site: Site, pool: Pool, station_id: str, order_ids: Sequence[str]
) -> list[OrderEntry]:
    """Those of the pool's orders that are as they were, and that the station may take now."""
    allotment = Allotment(site)
    return [
        order
        for order in map(site.wanted_order, order_ids if site.takes_work(station_id) else ())
        if order
        and order.in_backlog
        and not order.obstacle
        and pool.lots.still_needs(order, pool.orders[order.order_id].needs)
        and order.may_go_to(station_id)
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
    if not fits(site, assignment, draft):
        return Verdict.TOO_LARGE
    (issue if known else start)(site, assignment, draft)
    rack_use.update(site.state.stations[name])
    return Verdict.DONE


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
    )
