"""Which orders an assignment must give up, though their own stock may be there."""

from collections.abc import Collection, Iterable
from functools import cache

from pileon.ledger.orders.allotment import Allotment, given_back
from pileon.ledger.ranking import is_urgent, rank_of
from pileon.ledger.site import Site
from pileon.ledger.storage.entities import AssignmentEntry, OrderEntry
from pileon.model.items import sku_of


def unworkable(site: Site, assignment: AssignmentEntry) -> set[str]:
    """Those with a SKU that was given up, and those not yet in a bin of a stalled station."""
    station = site.state.stations.get(assignment.station_id)
    stalled = station is not None and station.stalled
    if not (stalled or site.census.given_up):
        return set()
    return {
        order.order_id
        for order in orders_to_pick(site, assignment)
        if order.given_up or (stalled and order.order_id not in assignment.bins)
    }


def outranked(site: Site, doubted: Iterable[AssignmentEntry]) -> list[OrderEntry]:
    """After a loss, the orders of any station for which too little is left, going by their rank."""
    short = {
        slot[2]
        for assignment in doubted
        for slot in assignment.claim
        if not (rack := site.state.racks[slot[0]]).usable
        or rack.held[slot] > rack.units(*slot[1:])
        or slot[2] in site.levels.stopped
    }
    short.update([sku_of(item) for item in short])
    left = {sku: site.levels[sku].usable for sku in short}
    losers = []
    for order in by_rank(site, holding(site, short)):
        needs = {sku: need for sku, need in order.demand.items() if sku in left}
        if all(need <= left[sku] for sku, need in needs.items()):
            left |= {sku: left[sku] - need for sku, need in needs.items()}
        else:
            losers.append(order)
    return losers


def yielding(site: Site, sku: str) -> list[OrderEntry]:
    """The orders, neither started nor required, whose units of a SKU urgent waiting ones need."""

    @cache
    def reclaimable(wanted: str) -> list[OrderEntry]:
        orders = holding(site, {wanted})
        return [order for order in orders if not is_urgent(rank_of(site.settings, order, site.now))]

    @cache
    def coming(wanted: str) -> int:
        level = site.levels[wanted]
        holders = (site.state.assignments[name] for name in level.holders)
        return level.free + sum(given_back(site, h, wanted) for h in holders if not h.answered)

    @cache
    def supply(wanted: str) -> int:
        return coming(wanted) + sum(order.demand[wanted] for order in reclaimable(wanted))

    best, _ = site.backlog.rivals[sku].ranked(site.settings, site.now)[0]
    if not is_urgent(best) or not reclaimable(sku):
        return []
    allotment, lacking = Allotment(site, supply=supply), -coming(sku)
    for order in allotment.keepers(sku):
        if not is_urgent(rank_of(site.settings, order, site.now)):
            break
        lacking += allotment.kept_by(order)[sku]
    orders, chosen = by_rank(site, reclaimable(sku)), []
    while lacking > 0 and orders:
        chosen.append(orders.pop())
        lacking -= chosen[-1].demand[sku]
    return chosen


def holding(site: Site, skus: Collection[str]) -> list[OrderEntry]:
    """The orders that stations are to pick, and that need any of these SKUs."""
    names = {name for sku in skus for name in site.levels[sku].holders}
    return [
        order
        for name in names
        for order in orders_to_pick(site, site.state.assignments[name])
        if not order.demand.keys().isdisjoint(skus)
    ]


def orders_to_pick(site: Site, assignment: AssignmentEntry) -> list[OrderEntry]:
    orders = map(site.wanted_order, assignment.latest.orders)
    return [o for o in orders if o and o.assignment_id == assignment.assignment_id]


def by_rank(site: Site, orders: Iterable[OrderEntry]) -> list[OrderEntry]:
    return sorted(orders, key=lambda order: rank_of(site.settings, order, site.now))
