"""The floors on which policies are compared. Each is named, and can be run by its name."""

from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from pileon.files import Spreadsheets, TableOptions, read_both
from pileon.model import InputError
from pileon.planner.settings import PlanningSettings
from pileon.simulation.recipe import Recipe
from pileon.simulation.replay.exports import replay_demand
from pileon.simulation.scenario import DrawnWarehouse, Scenario, usual_warm_up
from pileon.simulation.warehouse.demand import Demand


@dataclass(frozen=True, slots=True)
class Export:
    """Public data, in a folder of its own."""

    orders: str
    stock: str
    timed: bool = False
    """Whether orders arrive at the file's times."""


@dataclass(frozen=True, slots=True)
class Case:
    scenario: Scenario
    source: DrawnWarehouse | Export
    grid: bool = False
    orders_per_hour: float | None = None

    @property
    def has_arrivals(self) -> bool:
        return bool(self.orders_per_hour) or (isinstance(self.source, Export) and self.source.timed)

    def varied(self, **changes: Any) -> "Case":
        """With other settings of its scenario."""
        return replace(self, scenario=replace(self.scenario, **changes))

    def lasting(self, hours: float) -> "Case":
        warm_up = min(self.scenario.warm_up_seconds, usual_warm_up(hours))
        return self.varied(hours=hours, warm_up_seconds=warm_up)

    def demand(
        self, seed: int, data: Path | None, settings: PlanningSettings | None = None
    ) -> Demand:
        recipe = Recipe(self._orders_and_stock(data), self.orders_per_hour, self.grid)
        return recipe.demand(replace(self.scenario, seed=seed), settings or PlanningSettings())

    def _orders_and_stock(self, data: Path | None) -> DrawnWarehouse | Demand:
        if isinstance(source := self.source, DrawnWarehouse):
            return source
        if data is None:
            raise InputError(f"name the folder that holds {source.orders} with --data")
        read = _read(source, data)
        return replay_demand(read.problem.orders, read.problem.racks, read.arrivals)


@cache
def _read(export: Export, data: Path) -> Spreadsheets:
    orders, stock = data / export.orders, data / export.stock
    return read_both(orders, stock, TableOptions(), arrivals=export.timed, note=lambda _: None)


def _shift(hours: float, **settings: Any) -> Scenario:
    return Scenario(hours=hours, **{"warm_up_seconds": usual_warm_up(hours), **settings})


_SHIFT = _shift(2)
_STEADY = _shift(1.5, warm_up_seconds=2_400)
_WHOLE_FILE = Scenario(hours=None, stations=4)
_UNIFORM, _SKEWED = DrawnWarehouse(skew=0), DrawnWarehouse()
_SMALL = DrawnWarehouse(racks=200, skus=400)
_LONG_TAIL = DrawnWarehouse(racks=800, skus=8_000, skew=0.7)
_JOINT = Export("joint-rmfs/generated_order.csv", "joint-rmfs/pods.csv")

SUITE = {
    "default": Case(_shift(1), _SKEWED),
    "steady": Case(replace(_STEADY, stations=5), _SKEWED, orders_per_hour=950),
    "quiet": Case(replace(_STEADY, hours=2, stations=4), _SMALL, orders_per_hour=300),
    "long-tail-steady": Case(
        replace(_STEADY, stations=4), _LONG_TAIL, grid=True, orders_per_hour=600
    ),
    "long-tail": Case(_shift(1, stations=4, backlog=200), _LONG_TAIL),
    "long-tail-grid": Case(_shift(1, stations=4, backlog=200), _LONG_TAIL, grid=True),
    "few-robots": Case(
        _shift(0.75, backlog=500, robots=40),
        DrawnWarehouse(racks=2_000, skus=20_000, skew=0.7),
        grid=True,
    ),
    "few-racks": Case(_shift(0.75, stations=6, backlog=120), DrawnWarehouse(racks=12, skus=100)),
    "mishaps": Case(
        _shift(0.75, stations=4, backlog=120, short_pick_rate=0.1, cancel_rate=0.3), _SMALL
    ),
    "joint-rmfs": Case(Scenario(hours=4), replace(_JOINT, timed=True)),
}
"""The floors that are run when none is named."""

CASES = SUITE | {
    "steady-surge": SUITE["steady"].varied(surge=True),
    "steady-closing": SUITE["steady"].varied(close_stations=True),
    "top-up-50": SUITE["default"].varied(top_up=50),
    "skilled": SUITE["default"].varied(skilled_share=0.1),
    "uniform": Case(_SHIFT, _UNIFORM),
    "skewed": Case(_SHIFT, _SKEWED),
    "100-orders": Case(replace(_SHIFT, backlog=100), _UNIFORM),
    "700-orders": Case(replace(_SHIFT, backlog=700), _UNIFORM),
    "2-bins": Case(replace(_SHIFT, bins=2), _UNIFORM),
    "3-lots": Case(replace(_SHIFT, lots=3), _UNIFORM),
    "300-waiting": Case(replace(_SHIFT, backlog_counts="waiting"), _UNIFORM),
    "grid": Case(_SHIFT, _SKEWED, grid=True),
    "joint-rmfs-backlog": Case(replace(_SHIFT, hours=8, backlog=120), _JOINT),
    "wms-export": Case(
        replace(_WHOLE_FILE, backlog=120), Export("wms-export/df_lines.csv", "wms-export/stock.csv")
    ),
    "online-retail": Case(
        replace(_WHOLE_FILE, backlog=60, unit_seconds=1, due_seconds=(7_200, 21_600)),
        Export("online-retail/2010-12-01.csv", "online-retail/stock.csv"),
    ),
}
CASES |= {
    f"fleet-{robots}": Case(_shift(1, robots=robots), _SKEWED, grid=True)
    for robots in (12, 16, 20, 24, 28, 32, 40, 50, 60)
}
