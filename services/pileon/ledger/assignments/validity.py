"""Whether an assignment's latest revision can still be carried out."""

from pileon.ledger.assignments.bins import to_clear
from pileon.ledger.assignments.holds import allowance
from pileon.ledger.assignments.progress import accounts_for_done, misses_restart
from pileon.ledger.site import Site
from pileon.ledger.storage.entities import AssignmentEntry
from pileon.ledger.storage.units import fitted, picks_by_order


def stands(site: Site, assignment: AssignmentEntry) -> bool:
    latest = assignment.latest
    if latest.orders and not _can_be_picked(site, assignment):
        return False
    if assignment.rolling and not is_called_in_turn(site, assignment) and _awaits_calls(assignment):
        return False
    if latest.visits is None:
        return not misses_restart(assignment, latest)  # The other tests wait for its sequence.
    return (
        accounts_for_done(assignment, latest)
        and set(to_clear(site, assignment, _unfinished(assignment))) <= set(latest.clear)
        and _finishes_its_orders(site, assignment)
    )


def is_called_in_turn(site: Site, assignment: AssignmentEntry) -> bool:
    """Only a rolling station's last assignment has its racks called one by one."""
    station = site.state.stations[assignment.station_id]
    is_last = all(other.number <= assignment.number for other in station.assignments)
    return is_last and site.open_stations.rolls(station)


def _awaits_calls(assignment: AssignmentEntry) -> bool:
    return any(visit.call is False for visit in assignment.to_do(assignment.latest))


def _unfinished(assignment: AssignmentEntry) -> set[str]:
    return set(assignment.latest.orders).intersection(assignment.orders)


def _can_be_picked(site: Site, assignment: AssignmentEntry) -> bool:
    orders = [site.state.orders[name] for name in _unfinished(assignment)]
    station = site.open_stations.get(assignment.station_id)
    if orders and (assignment.parked or station is None or station.bins < assignment.latest.bins):
        return False
    return all(order.may_go_to(assignment.station_id) for order in orders) and all(
        units <= allowance(site, assignment, slot) for slot, units in assignment.claim.items()
    )


def _finishes_its_orders(site: Site, assignment: AssignmentEntry) -> bool:
    to_pick = picks_by_order(assignment.to_do(assignment.latest))
    needs = {name: site.state.orders[name].remaining for name in _unfinished(assignment)}
    return to_pick == needs or (
        to_pick.keys() == needs.keys()
        and all(fitted(to_pick[name], units) == (units, {}) for name, units in needs.items())
    )
