"""One wave under the simulator's dispatching rule, with no clock and no limit on any station."""

from collections import Counter

from pileon.model import Problem
from pileon.model.events import order_placed, rack_stocked, station_opened
from pileon.simulation.policies.rules import BestMatch

_RACKS_ON_THEIR_WAY = 3


def dispatched_visits(problem: Problem) -> tuple[int, bool]:
    """The visits that it takes to finish as many orders as the wave asks, and whether it does."""
    rule = BestMatch()
    for rack in problem.racks:
        rule.tell(rack_stocked(rule.site_id, rack), 0)
    for station in problem.stations:
        rule.tell(station_opened(rule.site_id, station), 0)
    for order in problem.orders:
        rule.tell(order_placed(rule.site_id, order), 0)
    lacking = Counter({order.order_id: order.units for order in problem.orders})
    wanted = sum(station.min_orders or 0 for station in problem.stations) or len(lacking)
    visits, finished, moving = 0, 0, True
    while moving:
        moving = False
        for station in problem.stations:
            if not rule.racks_wanted(station.station_id, _RACKS_ON_THEIR_WAY):
                continue
            moving = True
            if visit := rule.make_visit(station.station_id, lambda face, sku, units: units):
                rule.tell(visit, 0)
                visits += 1
                for pick in visit.picks:
                    lacking[pick.order_id] -= pick.quantity
                    finished += lacking[pick.order_id] == 0
            if finished >= wanted:
                return visits, True
    return visits, False
