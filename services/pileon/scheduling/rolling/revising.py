"""Turns a decision into a station's next revision, if it is still true."""

from collections.abc import Sequence

from pileon.ledger.assignments.bins import own_bins, to_clear
from pileon.ledger.assignments.drafts import Draft
from pileon.ledger.assignments.holds import allowance
from pileon.ledger.assignments.progress import claim_of, picks_of
from pileon.ledger.orders.allotment import Allotment
from pileon.ledger.site import Site
from pileon.ledger.storage.entities import AssignmentEntry
from pileon.model import Visit
from pileon.scheduling.rolling.job import Decision
from pileon.scheduling.rolling.position import Position
from pileon_contracts import OpenBin


def changes_nothing(position: Position, decision: Decision) -> bool:
    """Another forecast alone is not worth a revision."""
    return _picks(decision.visits[: decision.called]) == _picks(position.called)


def draft_of(
    site: Site, assignment: AssignmentEntry, position: Position, decision: Decision
) -> Draft | None:
    """`None` if one of its orders or units has gone while it was being solved."""
    if decision.needs and not site.takes_work(assignment.station_id):
        return None
    allotment = Allotment(site)
    for name, needs in decision.needs.items():
        order = site.wanted_order(name)
        if order is None or not order.in_backlog or order.obstacle or order.remaining != needs:
            return None
        if not order.may_go_to(assignment.station_id) or not allotment.allows(order):
            return None
    visits = (*position.fixed, *decision.visits)
    reserved = claim_of(visits)
    for slot, units in reserved.items():
        if slot[0] not in site.state.racks or units > allowance(site, assignment, slot):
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
        proposed_visits=tuple(decision.visits),
        called=len(position.fixed) + decision.called,
    )


def _picks(visits: Sequence[Visit]) -> list[object]:
    return [
        (visit.rack_id, visit.face, {(name, sku, units) for name, _, sku, units in picks_of(visit)})
        for visit in visits
    ]
