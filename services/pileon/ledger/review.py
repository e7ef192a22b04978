"""Whether an assignment's latest revision can still be carried out, and what follows if not."""

from pileon.ledger import waiting
from pileon.ledger.entities import AssignmentEntry, StationEntry, Units, Wait, add_to
from pileon.ledger.issuing import Draft, issue, next_assignment, retire, start
from pileon.ledger.repair import Repair, own_bins, redraft, to_clear
from pileon.ledger.site import Site
from pileon.ledger.sourcing import allowance
from pileon.ledger.visits import accounts_for_done, picks_of

# A station that answers nothing must not make the ledger grow for ever.
MOST_UNANSWERED = 32
_MOST_ASSIGNMENTS = 8


def review_doubted(site: Site) -> None:
    """Earlier assignments go first, as they keep their part of stock that has run short."""
    known = site.state.assignments
    doubted = [known[name] for name in site.doubted if name in known]
    site.doubted.clear()
    for assignment in sorted(doubted, key=lambda assignment: assignment.number):
        review(site, assignment)
    for station_id in sorted({work.station_id for work in doubted if work.vacated_at is None}):
        station = site.state.stations[station_id]
        # An order that seemed to share its bin can be cleared once the other one has left it.
        for assignment in list(station.assignments):
            if not assignment.bins.keys() <= set(assignment.latest.orders):
                review(site, assignment)
        settle(site, station)


def review(site: Site, assignment: AssignmentEntry) -> None:
    if assignment.vacated_at is not None:
        # A station that comes back must find a withdrawal that it can follow.
        if not accounts_for_done(assignment, assignment.latest):
            issue(site, assignment, Draft())
        return
    if not _stands(site, assignment):
        station = site.open_stations.get(assignment.station_id)
        if station and not assignment.parked and len(assignment.revisions) <= MOST_UNANSWERED:
            draft = redraft(site, assignment, station.bins)
        else:
            draft = Draft(clear=to_clear(site, assignment, ()))
        issue(site, assignment, draft)
        site.changes += 1
    if assignment.orders or assignment.held or assignment.bins or assignment.latest.visits is None:
        _explain_dropped(site, assignment)
    else:
        retire(site, assignment)


def settle(site: Site, station: StationEntry) -> None:
    """Resume a reopened station's started orders, and note whether it can take more work."""
    parked = [assignment for assignment in station.assignments if assignment.parked]
    if station.limits and parked and all(assignment.answered for assignment in parked):
        _resume(site, station.station_id, station.limits.bins, parked)
    work = station.assignments
    unsure = any(assignment.parked or assignment.latest.visits is None for assignment in work)
    if station.limits is None or unsure or len(work) >= _MOST_ASSIGNMENTS:
        site.visits_left.pop(station.station_id, None)
    else:
        site.visits_left[station.station_id] = visits_left(station)


def visits_left(station: StationEntry) -> int:
    return sum(len(work.to_do(work.latest)) for work in station.assignments)


def why_dropped(assignment: AssignmentEntry) -> tuple[Wait, str]:
    """Why an order that the assignment holds, but has in its latest revision no more, waits."""
    station = f"station {assignment.station_id}"
    if assignment.parked and assignment.answered:
        return Wait.STATION_CLOSED, f"it stays in its bin until {station} reopens"
    if assignment.answered:
        return Wait.AWAITING_STATION, f"{station} has confirmed another order into its bin"
    return Wait.AWAITING_STATION, (
        f"{station} may still be picking it: "
        f"it has not accepted the revision of assignment {assignment.assignment_id} that drops it"
    )


def _stands(site: Site, assignment: AssignmentEntry) -> bool:
    latest = assignment.latest
    if latest.orders and not _can_be_picked(site, assignment):
        return False
    if latest.visits is None:
        return True  # The other tests are made when its sequence comes.
    return (
        accounts_for_done(assignment, latest)
        and set(to_clear(site, assignment, _unfinished(assignment))) <= set(latest.clear)
        and _finishes_its_orders(site, assignment)
    )


def _unfinished(assignment: AssignmentEntry) -> set[str]:
    return set(assignment.latest.orders).intersection(assignment.orders)


def _can_be_picked(site: Site, assignment: AssignmentEntry) -> bool:
    orders = [site.state.orders[name] for name in _unfinished(assignment)]
    station = site.open_stations.get(assignment.station_id)
    if orders and (assignment.parked or station is None or station.bins < assignment.latest.bins):
        return False
    return not any(order.cancelled for order in orders) and all(
        units <= allowance(site, assignment, slot) for slot, units in assignment.claim.items()
    )


def _finishes_its_orders(site: Site, assignment: AssignmentEntry) -> bool:
    to_pick: dict[str, Units] = {}
    for visit in assignment.to_do(assignment.latest):
        for order_id, _, sku, units in picks_of(visit):
            add_to(to_pick.setdefault(order_id, {}), sku, units)
    return to_pick == {name: site.state.orders[name].remaining for name in _unfinished(assignment)}


def _explain_dropped(site: Site, assignment: AssignmentEntry) -> None:
    kept = set(assignment.latest.orders)
    for name in assignment.orders:
        if name not in kept and (order := site.wanted_order(name)):
            waiting.tell(site, order, *why_dropped(assignment))


def _resume(site: Site, station_id: str, bins: int, parked: list[AssignmentEntry]) -> None:
    """A revision adds no orders, so the started ones go on in a new assignment.

    Those that cannot are first cleared by one more withdrawal of the old one.
    """
    bin_of = {name: n for old in parked for name, n in own_bins(site, old).items() if n <= bins}
    orders = [order for name in bin_of if (order := site.wanted_order(name))]
    resumed = next_assignment(site, station_id)
    draft = Repair(site, resumed, bins, bin_of).draft(orders)
    places = {}
    for old in parked:
        for order in draft.orders:
            if order.order_id in old.bins:
                places[order.order_id] = old.bins.pop(order.order_id)
                old.orders.remove(order.order_id)
        old.parked = False
        site.state.assignments.touch(old.assignment_id)
        review(site, old)
    if draft.orders:
        start(site, resumed, draft, places)
