"""The options that say where a simulated shift's orders and stock come from."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path
from statistics import mode
from typing import TYPE_CHECKING, Any

import click

from pileon.cli.options.base import FILE, option_group
from pileon.cli.options.input import Tables, table_options
from pileon.cli.options.scenario import is_given, scenario_option
from pileon.cli.output.terminal import BadInput, tell
from pileon.simulation.results import Described, PolicyResult
from pileon.simulation.scenario import DrawnWarehouse, Scenario

if TYPE_CHECKING:
    from pileon.files import Spreadsheets
    from pileon.model import Station
    from pileon.planner.settings import PlanningSettings
    from pileon.simulation.recipe import Recipe
    from pileon.simulation.warehouse.demand import Demand

_FROM_A_LOG = (
    "stations",
    "bins",
    "backlog",
    "change_seconds",
    "unit_seconds",
    "short_pick_rate",
    "cancel_rate",
    "due",
)
"""The options whose values a pick log settles, unless they are given."""


@dataclass(frozen=True)
class Warehouse:
    """What the flags and the files come to."""

    scenario: Scenario
    recipe: Recipe
    described: Described
    assumptions: list[str] = field(default_factory=list)
    actual: PolicyResult | None = None
    """The figures of the pick log, if there is one."""


@dataclass(frozen=True)
class DemandFlags:
    problem: Path | None
    racks: int
    skus: int
    skew: float
    orders_per_hour: float | None
    picks: Path | None
    start: datetime | None
    floor: str | None
    station_at: tuple[tuple[float, float], ...]

    def load(self, tables: Tables, scenario: Scenario, settings: PlanningSettings) -> Warehouse:
        from pileon.simulation.recipe import Recipe

        self._refuse_conflicts(tables)
        if self.picks:
            loaded = self._logged(self.picks, tables, scenario, settings)
        elif tables.paths or self.problem:
            loaded = self._exported(tables, scenario)
        else:
            drawn = DrawnWarehouse(racks=self.racks, skus=self.skus, skew=self.skew)
            described: Described = {"racks": self.racks, "skus": self.skus, "skew": self.skew}
            loaded = Warehouse(scenario, Recipe(drawn), described)
        recipe = Recipe(
            loaded.recipe.source, self.orders_per_hour, bool(self.floor), self.station_at
        )
        given: dict[str, str | float | Path | None] = {
            "orders_per_hour": self.orders_per_hour,
            "floor": self.floor,
        }
        given |= {"problem": self.problem, "picks": self.picks}
        more = {k: str(v) if isinstance(v, Path) else v for k, v in given.items() if v is not None}
        return replace(loaded, recipe=recipe, described=loaded.described | more)

    def _refuse_conflicts(self, tables: Tables) -> None:
        if self.problem and (self.picks or tables.paths):
            raise BadInput("give either a problem file, or --picks, --orders and --stock")
        has_orders = self.problem or tables.paths
        if self.floor is None and self.station_at:
            raise BadInput("--station-at needs --floor grid")
        if self.floor and is_given("trip_seconds"):
            raise BadInput(
                "on a floor a trip takes its own time: set PILEON_ROBOT_SPEED and "
                "PILEON_LIFT_SECONDS in place of --trip-seconds"
            )
        if self.orders_per_hour is not None and _backlog_is_given():
            raise BadInput("orders arrive either at --orders-per-hour or to top up a --backlog")
        for name in filter(is_given, ("racks", "skus", "skew") if self.picks or has_orders else ()):
            raise BadInput(f"--{name} is for a drawn warehouse, not for your own files")
        for name in filter(is_given, ("hours", "warm_up", "orders_per_hour") if self.picks else ()):
            raise BadInput(f"a pick log is replayed whole; leave out --{name.replace('_', '-')}")
        if self.start and (self.picks or not has_orders):
            raise BadInput(
                "--start is for the due times of your orders, where there is no pick log"
            )

    def _exported(self, tables: Tables, scenario: Scenario) -> Warehouse:
        from pileon.files import Spreadsheets, read_problem_file
        from pileon.simulation.replay.exports import due_times, replay_demand

        if self.problem:
            read = Spreadsheets(read_problem_file(self.problem, note=tell).problem, {})
            scenario = _with_stations(scenario, read.problem.stations)
        else:
            read = tables.read(arrivals=not _backlog_is_given())
        orders = () if is_given("due") else read.problem.orders
        start = self.start.replace(tzinfo=UTC).timestamp() if self.start else read.first_arrival
        dues = {order.order_id: order.due_at.timestamp() for order in orders if order.due_at}
        due = due_times(dues, read.arrivals, start)
        problem = read.problem
        demand = replay_demand(
            problem.orders, problem.racks, read.arrivals, due.seconds, problem.stations
        )
        assumptions = due.assumptions
        if not (read.arrivals or self.orders_per_hour or _backlog_is_given()):
            assumptions.append(
                "The orders have no arrival times, so they are released in the file's order, to "
                f"keep {scenario.backlog:,} unfinished. --backlog changes that number."
            )
        return _replayed(scenario, demand, tables, read, assumptions)

    def _logged(
        self, path: Path, tables: Tables, scenario: Scenario, settings: PlanningSettings
    ) -> Warehouse:
        from pileon.cli.output.comparison import progress_bar
        from pileon.simulation.replay.pick_log import OtherFiles, Replay

        log, read, files = tables.read_picks(path), None, OtherFiles()
        if tables.paths:
            read = tables.read_beside(log, arrivals=True)
            first = read.first_arrival or 0.0
            arrivals = {order_id: first + time for order_id, time in read.arrivals.items()}
            files = OtherFiles(read.problem.orders, arrivals, read.problem.racks)
        replay = Replay(log.picks, files, scenario, list(filter(is_given, _FROM_A_LOG)))
        with progress_bar("fitting the log") as on_progress:
            demand = replay.demand(settings, on_progress)
        loaded = _replayed(replay.scenario, demand, tables, read, replay.assumptions)
        return replace(loaded, actual=replay.actual)


def _backlog_is_given() -> bool:
    return is_given("backlog") or is_given("backlog_counts") or is_given("top_up")


def _with_stations(scenario: Scenario, stations: Sequence[Station]) -> Scenario:
    """As many stations as a problem file has, with their commonest number of bins."""
    if stations and not is_given("stations"):
        scenario = replace(scenario, stations=len(stations))
    if stations and not is_given("bins"):
        scenario = replace(scenario, bins=mode(station.bins for station in stations))
    return scenario


def _replayed(
    scenario: Scenario,
    demand: Demand,
    tables: Tables,
    read: Spreadsheets | None,
    assumptions: list[str],
) -> Warehouse:
    from pileon.model.totals import counted
    from pileon.simulation.recipe import Recipe

    if demand.unfillable:
        left_out = counted(demand.unfillable, "order")
        assumptions.append(f"Left out, because even full racks are short: {left_out}.")
    if not demand.dues:
        assumptions.append(
            "Each order is taken to be due {:g} to {:g} minutes after it arrives, as --due says, "
            "so late orders are no count of real promises.".format(
                *(s / 60 for s in scenario.due_seconds)
            )
        )
    if read and not demand.skills and any(order.needs_skills for order in read.problem.orders):
        assumptions.append("Every station has the skills that the orders need.")
    paths = {"orders": tables.orders, "stock": tables.stock}
    described: Described = {name: str(path) for name, path in paths.items() if path}
    described |= {"racks": len(demand.racks), "unfillable_orders": demand.unfillable}
    return Warehouse(scenario, Recipe(demand), described, assumptions)


_demand_group = option_group(
    "demand",
    DemandFlags,
    click.argument("problem", type=FILE, required=False),
    scenario_option("--racks", "R", "Racks, of 25 SKUs each."),
    scenario_option("--skus", "N", "Different products."),
    scenario_option("--skew", "S", "Of the SKUs' popularity: 0 is uniform, 1 about 80/20."),
    click.option(
        "--orders-per-hour",
        type=float,
        metavar="N",
        help="Let orders arrive at this rate, in place of topping up a backlog.",
    ),
    click.option(
        "--picks",
        type=FILE,
        metavar="LOG",
        help="Replay your pick log (time, station, rack, order, SKU and quantity), and compare "
        "with what really happened.",
    ),
    click.option(
        "--start",
        type=click.DateTime(["%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M", "%Y-%m-%d"]),
        metavar="TIME",
        help="When the shift starts, for your orders' due times.  [default: the first arrival]",
    ),
    click.option(
        "--floor",
        type=click.Choice(["grid"]),
        help="Give trips their lengths: racks stand in aisles, or at the x and y of --stock.",
    ),
    click.option(
        "--station-at",
        type=(float, float),
        multiple=True,
        metavar="X Y",
        help="Once for each station.  [default: along one side]",
    ),
)


def demand_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Passes the command `demand` and `tables`."""
    return _demand_group(table_options(command))
