"""What follows when an assignment's latest revision may not stand any more."""

from collections.abc import Collection, Iterable

from pileon.ledger.assignments.bins import to_clear
from pileon.ledger.assignments.drafts import Draft
from pileon.ledger.assignments.give_work import issue, retire
from pileon.ledger.assignments.progress import accounts_for_done, is_crossed, unanswered
from pileon.ledger.assignments.validity import stands
from pileon.ledger.orders import transitions
from pileon.ledger.orders.wait_reasons import why_dropped
from pileon.ledger.site import Site
from pileon.ledger.storage.entities import AssignmentEntry, OrderEntry
from pileon.planner.repair.giving_up import outranked, unworkable
from pileon.planner.repair.redraft import redraft
from pileon.planner.settings import PlanningSettings
from pileon.planner.shipping_short import cut_to_stock

# A station that answers nothing must not make the ledger grow for ever.
MOST_UNANSWERED, MOST_UNANSWERED_ROLLING = 32, 2


def review_doubted(site: Site, settings: PlanningSettings) -> None:
    """Earlier assignments go first, as they keep their part of a slot that has run short."""
    known = site.state.assignments
    names = site.agenda.take_doubted() & known.keys()
    if not names:
        return
    if site.alarms.shipping_short:
        for name in sorted(names):
            cut_to_stock(site, known[name])
    losers = {order.order_id: order for order in outranked(site, map(known.__getitem__, names))}
    names.update(order.assignment_id for order in losers.values() if order.assignment_id)
    doubted = sorted(map(known.__getitem__, names), key=lambda assignment: assignment.number)
    for assignment in doubted:
        review(site, settings, assignment, losers)
    for station_id in sorted({work.station_id for work in doubted if work.vacated_at is None}):
        station = site.state.stations[station_id]
        # An order that seemed to share its bin can be cleared once the other one has left it.
        for assignment in list(station.assignments):
            if not assignment.bins.keys() <= set(assignment.latest.orders):
                review(site, settings, assignment)
        site.agenda.station_changed(station_id)


def take_away(site: Site, settings: PlanningSettings, orders: Iterable[OrderEntry]) -> None:
    """Revise the orders out of their assignments."""
    homes = {order.order_id: order.assignment_id for order in orders}
    for name in sorted(set(filter(None, homes.values()))):
        review(site, settings, site.state.assignments[name], homes)


def review(
    site: Site,
    settings: PlanningSettings,
    assignment: AssignmentEntry,
    unwanted: Collection[str] = (),
) -> None:
    """Revise the assignment if it cannot be carried out, or has any `unwanted` order."""
    if assignment.vacated_at is not None:
        # A station that comes back must find a withdrawal that it can follow.
        if not accounts_for_done(assignment, assignment.latest):
            issue(site, assignment, Draft())
        return
    for name in assignment.orders if site.census.finishing else ():
        if name in site.census.finishing:
            transitions.finish_if_done(site, site.state.orders[name])
    if assignment.carried is not None:
        if assignment.parked:
            # The station has closed, so it must hear that its work does not go on after all.
            assignment.carried = None
        if assignment.parked or not accounts_for_done(assignment, assignment.latest):
            issue(site, assignment, Draft())
        if not assignment.parked:
            return
    dropped = unworkable(site, assignment).union(
        name for name in assignment.latest.orders if name in unwanted
    )
    if (dropped or not stands(site, assignment)) and not _must_answer_first(assignment):
        station = site.open_stations.get(assignment.station_id)
        if station and not assignment.parked and len(assignment.revisions) <= MOST_UNANSWERED:
            draft = redraft(site, settings, assignment, station.bins, dropped)
        else:
            draft = Draft(clear=to_clear(site, assignment, ()))
        issue(site, assignment, draft)
        site.agenda.note_change()
    if assignment.orders or assignment.held or assignment.bins or assignment.latest.visits is None:
        _explain_dropped(site, assignment)
    else:
        retire(site, assignment)


def _must_answer_first(assignment: AssignmentEntry) -> bool:
    """What a rolling station has yet to hear is merged into the revision after its answer."""
    return (
        assignment.rolling
        and not assignment.parked
        and unanswered(assignment) >= MOST_UNANSWERED_ROLLING
        and not is_crossed(assignment, assignment.latest)
    )


def _explain_dropped(site: Site, assignment: AssignmentEntry) -> None:
    kept = set(assignment.latest.orders)
    for name in assignment.orders:
        if name not in kept and (order := site.wanted_order(name)):
            transitions.wait(site, order, *why_dropped(assignment, order))
