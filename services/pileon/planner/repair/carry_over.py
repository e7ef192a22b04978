"""Started orders that go on in their station's next assignment."""

from dataclasses import replace

from pileon.ledger.assignments.bins import own_bins, to_clear
from pileon.ledger.assignments.drafts import Draft, next_assignment
from pileon.ledger.assignments.give_work import hand_over, issue, let_go, start
from pileon.ledger.assignments.holds import hold_claims
from pileon.ledger.assignments.progress import carried_visits, picks_of
from pileon.ledger.site import Site
from pileon.ledger.storage.entities import AssignmentEntry, StationEntry
from pileon.model.events import issued_visit, visit_id
from pileon.planner.repair.redraft import Repair
from pileon.planner.repair.review import review
from pileon.planner.settings import PlanningSettings


def resume(site: Site, settings: PlanningSettings, station: StationEntry) -> None:
    """Go on with the orders that lay in the bins of a station while it was closed.

    Those that cannot go on are first cleared by one more withdrawal of their old assignment.
    """
    parked = [assignment for assignment in station.assignments if assignment.parked]
    if not (station.limits and parked and all(assignment.answered for assignment in parked)):
        return
    bins = station.limits.bins
    bin_of = {name: n for old in parked for name, n in own_bins(site, old).items() if n <= bins}
    orders = [order for name in bin_of if (order := site.wanted_order(name))]
    resumed = next_assignment(site, station.station_id)
    draft = Repair(site, settings, resumed, bins, bin_of).draft(orders)
    for old in parked:
        for order in draft.orders:
            if order.order_id in old.bins:
                hand_over(old, resumed, order.order_id)
        old.parked = False
        review(site, settings, old)
    if draft.orders:
        start(site, resumed, draft)


def end(site: Site, assignment: AssignmentEntry) -> None:
    """Withdraw a rolling assignment that has grown long. It keeps all that it holds meanwhile."""
    assignment.carried = tuple(assignment.to_do(assignment.latest))
    issue(site, assignment, Draft())


def go_on(site: Site, settings: PlanningSettings, station: StationEntry) -> None:
    """Issue again the visits of an assignment that has ended, once the station has accepted that.

    Only then is it sure not to make them under the old one too.
    """
    old = next((work for work in station.assignments if work.carried is not None), None)
    if not (old and old.answered and station.limits):
        return
    visits, bins = carried_visits(old), station.limits.bins
    bin_of = {name: number for name, number in own_bins(site, old).items() if number <= bins}
    names = ({name for v in visits for name, *_ in picks_of(v)} - old.bins.keys()) | bin_of.keys()
    wanted = (site.wanted_order(name) for name in old.orders if name in names)
    orders = list(filter(None, wanted))
    old.carried = None
    hold_claims(site, old)
    new = next_assignment(site, station.station_id)
    draft = Repair(site, settings, new, bins, bin_of, carried=visits).draft(orders)
    renamed = (
        issued_visit(visit_id(new.assignment_id, 1, position), visit)
        for position, visit in enumerate(draft.first_visits, 1)
    )
    draft = replace(draft, first_visits=tuple(renamed))
    for order in draft.orders:
        hand_over(old, new, order.order_id)
    if old.bins or not draft.orders:
        issue(site, old, Draft(clear=to_clear(site, old, ())))
    if draft.orders:
        start(site, new, draft)
    let_go(site, old)
    review(site, settings, old)
