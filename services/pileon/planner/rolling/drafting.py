"""Turns a decision into a station's next revision, if it is still true."""

from collections.abc import Sequence
from functools import partial

from pileon.ledger.assignments.bins import own_bins, to_clear
from pileon.ledger.assignments.drafts import Draft, with_lots
from pileon.ledger.assignments.holds import allowance
from pileon.ledger.assignments.progress import claim_of, picks_by_order, picks_of
from pileon.ledger.orders.allotment import Allotment
from pileon.ledger.site import Site
from pileon.ledger.storage.entities import AssignmentEntry
from pileon.model import Visit
from pileon.planner.lots.labels import Labeller
from pileon.planner.lots.shelf import Shelf
from pileon.planner.rolling.job import Decision
from pileon.planner.rolling.position import Position
from pileon_contracts import OpenBin


def changes_nothing(position: Position, decision: Decision) -> bool:
    """Another forecast alone is not worth a revision."""
    return _picks(decision.visits[: decision.called]) == _picks(position.called)


def draft_of(
    site: Site, shelf: Shelf, assignment: AssignmentEntry, position: Position, decision: Decision
) -> Draft | None:
    """`None` if one of its orders or units has gone while it was being solved."""
    if decision.needs and not site.takes_work(assignment.station_id):
        return None
    allotment = Allotment(site)
    for name, needs in decision.needs.items():
        order = site.wanted_order(name)
        if (
            order is None
            or not order.in_backlog
            or order.obstacle
            or not shelf.still_needs(order, needs)
        ):
            return None
        if not order.may_go_to(assignment.station_id) or not allotment.allows(order):
            return None
    if any(visit.rack_id not in site.state.racks for visit in (*position.fixed, *decision.visits)):
        return None
    proposed = decision.visits
    if shelf.has_lots:
        labeller = Labeller(shelf, partial(allowance, site, assignment))
        proposed = labeller.visits(position.fixed, proposed)
    visits = (*position.fixed, *proposed)
    reserved = claim_of(visits)
    for slot, units in reserved.items():
        if units > allowance(site, assignment, slot):
            return None
    names = dict.fromkeys(name for visit in visits for name, *_ in picks_of(visit))
    bins = own_bins(site, assignment) if assignment.bins else {}
    return Draft(
        bins=position.bins,
        orders=[site.state.orders[name] for name in names],
        reserved=reserved,
        open_bins=tuple(OpenBin(*item) for item in bins.items() if item[0] in names),
        first_visits=position.fixed,
        clear=to_clear(site, assignment, names),
        proposed_visits=tuple(proposed),
        called=len(position.fixed) + decision.called,
        lots=with_lots(picks_by_order(visits)) if site.levels.lots else {},
    )


def _picks(visits: Sequence[Visit]) -> list[object]:
    return [
        (visit.rack_id, visit.face, {(name, sku, units) for name, _, sku, units in picks_of(visit)})
        for visit in visits
    ]
