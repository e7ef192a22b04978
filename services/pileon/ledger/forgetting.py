"""Dropping what was kept only for the repeat window."""

from pileon.ledger.assignments.revisions import retire
from pileon.ledger.site import Site
from pileon.ledger.storage.repeats import Expiring


def forget(site: Site, kind: Expiring, name: str) -> None:
    """Drop an entity that was kept only for the window, or look again later if it is in use."""
    state, since = site.state, site.now
    if kind == "rack":
        site.inventory.forget_if_gone(state.racks[name], site.now)
    elif kind == "assignment":
        retire(site, state.assignments[name])
    elif kind == "lot":
        in_bins = (state.orders[order_id].contents for order_id in site.order_index.with_lots)
        site.lots.forget_if_gone(name, site.now, in_bins)
    elif kind == "early":
        if name in state.early:
            state.early.drop(name)
    elif kind == "order":
        if state.orders[name].assignment_id:
            site.expiry.add(kind, name, since)
        else:
            state.orders.drop(name)
    elif (station := state.stations[name]).limits is None:
        if station.assignments or station.closed.seen_at + site.window >= site.now:
            site.expiry.add(kind, name, since if station.assignments else station.closed.seen_at)
        elif station.restart is None or station.restart.answered:
            # A station that still awaits its `restart_id` could follow nothing without this entry.
            state.stations.drop(name)
