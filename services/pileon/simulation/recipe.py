"""How to make a shift's demand for any seed."""

from dataclasses import dataclass, replace

from pileon.planner.settings import PlanningSettings
from pileon.simulation.replay.exports import pinned_to_stations
from pileon.simulation.scenario import DrawnWarehouse, Scenario
from pileon.simulation.warehouse.demand import (
    Demand,
    at_rate,
    draw_demand,
    with_skilled_orders,
    with_surge,
)
from pileon.simulation.warehouse.floor import lay_out


@dataclass(frozen=True, slots=True)
class Recipe:
    source: DrawnWarehouse | Demand
    """A warehouse to draw at random, or a user's own orders and stock."""
    orders_per_hour: float | None = None
    grid: bool = False
    stations_at: tuple[tuple[float, float], ...] = ()

    def demand(self, scenario: Scenario, settings: PlanningSettings) -> Demand:
        source, seed = self.source, scenario.seed
        if isinstance(source, DrawnWarehouse):
            demand = draw_demand(racks=source.racks, skus=source.skus, skew=source.skew, seed=seed)
        else:
            demand = pinned_to_stations(source, scenario.station_ids)
        if self.orders_per_hour is not None:
            demand = at_rate(demand, self.orders_per_hour, seed)
        if scenario.skilled_share:
            demand = with_skilled_orders(demand, scenario)
        if scenario.surge:
            demand = with_surge(demand, scenario)
        if not self.grid:
            return demand
        return replace(demand, floor=lay_out(demand.racks, scenario, settings, self.stations_at))
