"""Small warehouses and shifts."""

from pileon.model import Line, Order, Rack, Stock
from pileon.planner.settings import PlanningSettings
from pileon.simulation.replay.exports import replay_demand
from pileon.simulation.scenario import Scenario
from pileon.simulation.warehouse.demand import draw_demand

QUICK = PlanningSettings(allocation_iterations=100)
CALM = Scenario(
    planning="waves", pace_spread=0, stations=1, bins=2, short_pick_rate=0, cancel_rate=0
)
SMALL = Scenario(planning="waves", racks_ahead=3, hours=0.5, stations=2, bins=4, backlog=60)
DRAWN = draw_demand(racks=60, skus=300, skew=0, seed=1)


def demand(orders, racks, arrivals=None):
    """Each letter is one unit of that SKU."""
    return replay_demand(
        (Order(f"o{n}", tuple(Line(sku, 1) for sku in skus)) for n, skus in enumerate(orders)),
        (Rack(f"r{n}", tuple(Stock(sku, 1) for sku in skus)) for n, skus in enumerate(racks)),
        arrivals,
    )
