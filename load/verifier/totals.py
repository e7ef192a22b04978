"""The work that was done, counted from the public topics, for comparison with the metrics."""

from collections import Counter

from load.verifier.history import Site
from pileon_contracts import OrderPlaced, OrderStatusChanged, VisitCompleted


def count(site: Site) -> Counter[str]:
    """Each count is named as its metric is, without `pileon_` and `_total`."""
    visits = list(site.all(VisitCompleted))
    due = {it.order_id: it.due_at.timestamp() for it in site.all(OrderPlaced) if it.due_at}
    picked_at = {
        data.order_id: time
        for time, data in site.in_time()
        if isinstance(data, OrderStatusChanged) and data.status == "picked"
    }
    return Counter(
        confirmed_visits=len(visits),
        picked_units=sum(pick.quantity for visit in visits for pick in visit.picks),
        picked_orders=len(picked_at),
        late_orders=sum(time > due.get(name, time) for name, time in picked_at.items()),
    )
