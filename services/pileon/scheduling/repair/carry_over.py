"""Started orders that go on in their station's next assignment."""

from pileon.ledger.assignments.bins import own_bins
from pileon.ledger.assignments.drafts import next_assignment
from pileon.ledger.assignments.revisions import hand_over, start
from pileon.ledger.site import Site
from pileon.ledger.storage.entities import StationEntry
from pileon.scheduling.repair.redraft import Repair
from pileon.scheduling.repair.review import review
from pileon.scheduling.settings import PlanningSettings


def resume(site: Site, settings: PlanningSettings, station: StationEntry) -> None:
    """Go on with the orders that lay in the bins of a station while it was closed.

    Those that cannot go on are first cleared by one more withdrawal of their old assignment.
    """
    parked = [assignment for assignment in station.assignments if assignment.parked]
    if not (station.limits and parked and all(assignment.answered for assignment in parked)):
        return
    bins = station.limits.bins
    bin_of = {name: n for old in parked for name, n in own_bins(site, old).items() if n <= bins}
    orders = [order for name in bin_of if (order := site.wanted_order(name)) and not order.given_up]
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
