"""Every order ends picked in full, cancelled on request, or waiting for stock that is not there."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from load.verifier.findings import Breach, Finding
from load.verifier.history import Site, emptied_by, taken_by, units_in
from pileon_contracts import AssignmentIssued, OrderCancelled, OrderStatusChanged, VisitCompleted


def check(site: Site) -> Iterator[Finding]:
    statuses: defaultdict[str, list[OrderStatusChanged]] = defaultdict(list)
    for status in site.all(OrderStatusChanged):
        statuses[status.order_id].append(status)
    picked, left = _picked(site), _left_on_racks(site)
    cancelled = {order.order_id for order in site.all(OrderCancelled)}
    for name, ordered in site.orders.items():
        if extra := picked[name] - ordered:
            yield Finding(Breach.ORDER_TWICE, f"order {name} got too much: {dict(extra)}")
        if sum(status.status == "picked" for status in statuses[name]) > 1:
            yield Finding(Breach.EVENT_TWICE, f"order {name} was said to be picked twice")
        if not statuses[name]:
            yield Finding(Breach.ORDER_LOST, f"order {name} has no status")
        elif not _is_an_end(last := statuses[name][-1], ordered, picked[name], left, cancelled):
            story = f"got {dict(picked[name])} of {dict(ordered)} and ends as {last!r}"
            yield Finding(Breach.ORDER_LOST, f"order {name} {story}")
    yield from _assignments_are_announced(site)


def _is_an_end(
    last: OrderStatusChanged,
    ordered: Counter[str],
    picked: Counter[str],
    left: Counter[str],
    cancelled: set[str],
) -> bool:
    needs = ordered - picked
    match last.status:
        case "picked":
            return not needs
        case "cancelled":
            return last.order_id in cancelled and units_in(last.to_return) == picked
        case "waiting":
            wanted = last.order_id not in cancelled
            return wanted and last.reason == "out_of_stock" and bool(needs - left)
    return False


def _picked(site: Site) -> defaultdict[str, Counter[str]]:
    picked: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for made in site.all(VisitCompleted):
        for pick in made.picks:
            picked[pick.order_id][pick.sku] += pick.quantity
    return picked


def _left_on_racks(site: Site) -> Counter[str]:
    slots = site.stocked.copy()
    for made in site.all(VisitCompleted):
        slots.subtract(taken_by(made))
        for slot in emptied_by(made):
            slots[slot] = 0
    left: Counter[str] = Counter()
    for (_, _, sku), units in (+slots).items():
        left[sku] += units
    return left


def _assignments_are_announced(site: Site) -> Iterator[Finding]:
    """The two topics are written in one transaction, so neither may be ahead of the other."""
    said = Counter(
        (status.order_id, status.assignment_id)
        for status in site.all(OrderStatusChanged)
        if status.status == "assigned"
    )
    added = _additions(site)
    for order_id, name in said - added:
        yield Finding(Breach.ORDER_TWICE, f"order {order_id} has a status too many for {name}")
    for order_id, name in added.keys() - said.keys():
        yield Finding(Breach.ORDER_LOST, f"order {order_id} is in {name} with no status to say so")


def _additions(site: Site) -> Counter[tuple[str, str | None]]:
    """How often each order joined each assignment. A rolling one may drop it and take it again."""
    added: Counter[tuple[str, str | None]] = Counter()
    orders: dict[tuple[str, int], set[str]] = {}
    for issued in site.all(AssignmentIssued):
        name, now = issued.assignment_id, {order.order_id for order in issued.orders}
        orders[name, issued.revision] = now
        added.update((it, name) for it in now - orders.get((name, issued.revision - 1), set()))
    return added
