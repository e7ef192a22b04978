"""The floors on which policies are compared. All have the default mishaps and delays."""

from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from pileon.files import Spreadsheets, TableOptions, read_both
from pileon.model import InputError
from pileon.planner.settings import PlanningSettings
from pileon.simulation.scenario import DrawnWarehouse, Scenario, usual_warm_up
from pileon.simulation.warehouse.demand import Demand, draw_demand, replay_demand
from pileon.simulation.warehouse.floor import lay_out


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
    patience_seconds: float | None = None
    grid: bool = False
    rule_racks_ahead: int | None = None
    """The best for a rule, where that is known and searching for it would take long."""

    def lasting(self, hours: float) -> "Case":
        warm_up = min(self.scenario.warm_up_seconds, usual_warm_up(hours))
        return replace(self, scenario=replace(self.scenario, hours=hours, warm_up_seconds=warm_up))

    def demand(
        self, seed: int, data: Path | None, settings: PlanningSettings | None = None
    ) -> Demand:
        demand, scenario = self._orders_and_stock(seed, data), replace(self.scenario, seed=seed)
        if not self.grid:
            return demand
        return replace(
            demand, floor=lay_out(demand.racks, scenario, settings or PlanningSettings())
        )

    def _orders_and_stock(self, seed: int, data: Path | None) -> Demand:
        if isinstance(source := self.source, DrawnWarehouse):
            return draw_demand(racks=source.racks, skus=source.skus, skew=source.skew, seed=seed)
        if data is None:
            raise InputError(f"name the folder that holds {source.orders} with --data")
        read = _read(source, data)
        return replay_demand(read.problem.orders, read.problem.racks, read.arrivals)


@cache
def _read(export: Export, data: Path) -> Spreadsheets:
    orders, stock = data / export.orders, data / export.stock
    return read_both(orders, stock, TableOptions(), arrivals=export.timed, note=lambda _: None)


_SHIFT = Scenario(hours=2, warm_up_seconds=1_800)
_WHOLE_FILE = Scenario(hours=None, stations=4)
_UNIFORM = DrawnWarehouse(skew=0)
_JOINT = Export("joint-rmfs/generated_order.csv", "joint-rmfs/pods.csv")

CASES = {
    "uniform": Case(_SHIFT, _UNIFORM),
    "skewed": Case(_SHIFT, DrawnWarehouse(skew=0.5)),
    "100-orders": Case(replace(_SHIFT, backlog=100), _UNIFORM),
    "700-orders": Case(replace(_SHIFT, backlog=700), _UNIFORM),
    "2-bins": Case(replace(_SHIFT, bins=2), _UNIFORM),
    "3-lots": Case(replace(_SHIFT, lots=3), _UNIFORM),
    "300-waiting": Case(replace(_SHIFT, backlog_counts="waiting"), _UNIFORM),
    "grid": Case(_SHIFT, DrawnWarehouse(), grid=True),
    "joint-rmfs": Case(replace(_SHIFT, hours=8, backlog=120), _JOINT),
    "wms-export": Case(
        replace(_WHOLE_FILE, backlog=120), Export("wms-export/df_lines.csv", "wms-export/stock.csv")
    ),
    "online-retail": Case(
        replace(_WHOLE_FILE, backlog=60, unit_seconds=1, due_seconds=(7_200, 21_600)),
        Export("online-retail/2010-12-01.csv", "online-retail/stock.csv"),
    ),
} | {
    f"patience-{seconds}": Case(
        replace(_SHIFT, hours=8), replace(_JOINT, timed=True), seconds, rule_racks_ahead=1
    )
    for seconds in (0, 150, 300, 600, 1_200)
}
