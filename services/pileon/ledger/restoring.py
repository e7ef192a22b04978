"""Working out again, from a site's state records, all that is not stored."""

import math

from pileon.ledger.assignments.progress import hold_claims, set_visits
from pileon.ledger.site import Site
from pileon.ledger.stock.levels import unknown_lot
from pileon.ledger.stock.lots import lot_of
from pileon.model.items import any_lot, sku_of


def rebuild(site: Site) -> None:
    """Derive what is not stored, and mark everything that may have been due for a review."""
    state = site.state
    for revision in sorted(state.revisions.values(), key=lambda revision: revision.number):
        state.assignments[revision.assignment_id].revisions.append(revision)
        if revision.visits is not None:
            set_visits(revision, revision.visits)
    for assignment in sorted(state.assignments.values(), key=lambda entry: entry.number):
        if assignment.vacated_at is None:
            state.stations[assignment.station_id].assignments.append(assignment)
        else:
            site.expiry.add("assignment", assignment.assignment_id, assignment.vacated_at)
        hold_claims(site, assignment)
        site.dirty.invalidate(assignment.assignment_id)
    for order in sorted(state.orders.values(), key=lambda order: order.number):
        site.order_index.count(order, 1)
        for sku in order.missed_too_often:
            site.order_index.give_up(order.order_id, sku)
        if not order.cancelled and (order.release_at, order.ship_short_at) != (None, None):
            site.timers.set_for(order, -math.inf)
        if order.assignment_id and not order.cancelled and not order.remaining:
            site.order_index.finishing.add(order.order_id)
        if order.taken and not order.cancelled and any_lot(order.taken):
            site.order_index.with_lots.add(order.order_id)
        if order.cancelled_at is not None:
            site.expiry.add("order", order.order_id, order.cancelled_at)
        elif order.in_backlog:
            site.backlog.add(order)
            if order.obstacle:
                site.backlog.mark_stale(order.obstacle)
    on_racks = (item for lots in site.levels.lots.values() for item in lots)
    in_bins = (item for name in site.order_index.with_lots for item in state.orders[name].contents)
    # Releases before 0.2.0 stored only the lots that had a date or a block.
    for item in (*on_racks, *filter(lot_of, in_bins), *state.lots):
        for each in (item, unknown_lot(sku_of(item))):
            if each not in state.lots:
                site.lots.enter(each, 0.0)
    for name, early in state.early.items():
        site.expiry.add("early", name, early.placed_at)
    for name, station in state.stations.items():
        site.open_stations.refile(station)
        if station.limits is None:
            site.expiry.add("station", name, station.closed.seen_at)
        site.dirty.station_changed(name)
