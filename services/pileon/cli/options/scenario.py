"""The options that describe a simulated shift and its demand."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any, Literal

import click
from click.core import ParameterSource

from pileon.cli.options.base import Decorator, option_group
from pileon.cli.options.input import Tables, table_options
from pileon.cli.output.terminal import BadInput, tell
from pileon.simulation.results import Described
from pileon.simulation.scenario import DrawnWarehouse, Scenario, usual_warm_up

if TYPE_CHECKING:
    from pileon.planner.settings import PlanningSettings
    from pileon.simulation.warehouse.demand import Demand


_DEFAULTS: dict[str, Any] = {
    field.name: field.default for field in fields(Scenario) + fields(DrawnWarehouse)
}
_DUE_MINUTES = tuple(seconds / 60 for seconds in _DEFAULTS["due_seconds"])


def _option(flag: str, metavar: str, help: str, field: str | None = None) -> Decorator:
    field = field or flag.removeprefix("--").replace("-", "_")
    return click.option(
        flag, field, default=_DEFAULTS[field], metavar=metavar, help=help, show_default=True
    )


def _choice(flag: str, choices: list[str], help: str) -> Decorator:
    default = _DEFAULTS[flag.removeprefix("--").replace("-", "_")]
    return click.option(
        flag, type=click.Choice(choices), default=default, help=help, show_default=True
    )


def is_given(name: str) -> bool:
    return click.get_current_context().get_parameter_source(name) is not ParameterSource.DEFAULT


def _scenario(
    hours: float,
    warm_up: float | None,
    stations: int,
    bins: int,
    planning: Literal["rolling", "waves"],
    backlog: int,
    backlog_counts: Literal["waiting", "unfinished"],
    top_up: int,
    surge: bool,
    close_stations: bool,
    patience: float | None,
    due: tuple[float, float],
    change_seconds: float,
    unit_seconds: float,
    pace_spread: float,
    delay_seconds: float,
    trip_seconds: float,
    racks_ahead: int | None,
    robots: int | None,
    restock_seconds: float,
    short_pick_rate: float,
    cancel_rate: float,
    amend_rate: float,
    lots: int,
    mispick_rate: float,
    clock_skew_seconds: float,
    seed: int,
) -> Scenario:
    replay = is_given("orders")
    if warm_up is None:
        warm_up = 0 if replay else usual_warm_up(hours) / 60
    return Scenario(
        hours=None if replay and not is_given("hours") else hours,
        warm_up_seconds=warm_up * 60,
        stations=stations,
        bins=bins,
        planning=planning,
        backlog=backlog,
        backlog_counts=backlog_counts,
        top_up=top_up,
        surge=surge,
        close_stations=close_stations,
        patience_seconds=patience,
        due_seconds=(due[0] * 60, due[1] * 60),
        change_seconds=change_seconds,
        unit_seconds=unit_seconds,
        pace_spread=pace_spread,
        delay_seconds=delay_seconds,
        trip_seconds=trip_seconds,
        racks_ahead=racks_ahead,
        robots=robots,
        restock_seconds=restock_seconds,
        short_pick_rate=short_pick_rate,
        cancel_rate=cancel_rate,
        amend_rate=amend_rate,
        lots=lots,
        mispick_rate=mispick_rate,
        clock_skew_seconds=clock_skew_seconds,
        seed=seed,
    )


scenario_options = option_group(
    "scenario",
    _scenario,
    _option("--hours", "H", "The length of the shift. Left out with --orders, all of the file."),
    click.option(
        "--warm-up",
        type=float,
        metavar="MINUTES",
        help="The start of the shift that is not counted.  "
        "[default: a quarter, at most 30; none with --orders]",
    ),
    _option("--stations", "P", "Picking stations."),
    _option("--bins", "B", "Bins at each."),
    _choice("--planning", ["rolling", "waves"], "How Pileon plans for them."),
    _option("--backlog", "K", "Top the backlog up to this many orders."),
    _choice(
        "--backlog-counts",
        ["waiting", "unfinished"],
        "Orders that no station has yet, or those at stations too.",
    ),
    _option("--top-up", "N", "Top the backlog up in batches of this many orders."),
    click.option("--surge", is_flag=True, help="Double the arrivals for 20 minutes."),
    click.option(
        "--close-stations", is_flag=True, help="Close a fifth of the stations for 20 minutes."
    ),
    click.option(
        "--patience",
        type=float,
        metavar="SECONDS",
        help="The longest that Pileon and the patient rule keep an order waiting for others.  "
        "[default: PILEON_PATIENCE_SECONDS, and an hour for the rule]",
    ),
    click.option(
        "--due",
        type=(float, float),
        default=_DUE_MINUTES,
        metavar="FROM TO",
        help="Minutes from an order's arrival until it is due.  [default: {:g} {:g}]".format(
            *_DUE_MINUTES
        ),
    ),
    _option("--change-seconds", "S", "For a rack change."),
    _option("--unit-seconds", "S", "For picking a unit."),
    _option("--pace-spread", "SHARE", "How a visit's picking time varies about its mean."),
    _option("--delay-seconds", "S", "For an event between the floor and Pileon, each way."),
    _option("--trip-seconds", "S", "For a robot's trip."),
    click.option(
        "--racks-ahead",
        type=int,
        metavar="N",
        help="Racks that a station may call in advance.  [default: each rule's best]",
    ),
    click.option("--robots", type=int, metavar="N", help="The fleet.  [default: never too few]"),
    _option("--restock-seconds", "S", "Until a half-empty slot is refilled."),
    _option("--short-picks", "SHARE", "Picks that find their slot empty.", "short_pick_rate"),
    _option("--cancellations", "SHARE", "Orders that are cancelled.", "cancel_rate"),
    _option("--amendments", "SHARE", "Orders that are amended.", "amend_rate"),
    _option("--lots", "N", "Lots of each SKU, with expiry dates."),
    _option("--mispicks", "SHARE", "Picks that take another SKU instead.", "mispick_rate"),
    _option("--clock-skew", "S", "The most that a sender's clock is wrong.", "clock_skew_seconds"),
    _option("--seed", "N", "Seeds the warehouse."),
)


@dataclass(frozen=True)
class DemandFlags:
    racks: int
    skus: int
    skew: float
    orders_per_hour: float | None
    floor: str | None
    station_at: tuple[tuple[float, float], ...]

    def load(
        self, tables: Tables, scenario: Scenario, settings: PlanningSettings
    ) -> tuple[Demand, Described]:
        from pileon.simulation.warehouse.demand import with_surge
        from pileon.simulation.warehouse.floor import lay_out

        if self.floor is None and self.station_at:
            raise BadInput("--station-at needs --floor grid")
        if self.floor and is_given("trip_seconds"):
            raise BadInput(
                "on a floor a trip takes its own time: set PILEON_ROBOT_SPEED and "
                "PILEON_LIFT_SECONDS in place of --trip-seconds"
            )
        demand, described = self._orders_and_stock(tables, scenario.seed)
        if scenario.surge:
            demand = with_surge(demand, scenario)
        if self.floor is None:
            return demand, described
        floor = lay_out(demand.racks, scenario, settings, self.station_at)
        return replace(demand, floor=floor), described | {"floor": self.floor}

    def _orders_and_stock(self, tables: Tables, seed: int) -> tuple[Demand, Described]:
        from pileon.simulation.warehouse.demand import at_rate, draw_demand

        described: Described
        if tables.paths:
            demand, described = _replayed(tables)
        else:
            demand = draw_demand(racks=self.racks, skus=self.skus, skew=self.skew, seed=seed)
            described = {"racks": self.racks, "skus": self.skus, "skew": self.skew}
        if self.orders_per_hour is None:
            return demand, described
        if _backlog_is_given():
            raise BadInput("orders arrive either at --orders-per-hour or to top up a --backlog")
        rate = self.orders_per_hour
        return at_rate(demand, rate, seed), described | {"orders_per_hour": rate}


def _backlog_is_given() -> bool:
    return is_given("backlog") or is_given("backlog_counts") or is_given("top_up")


def _replayed(tables: Tables) -> tuple[Demand, Described]:
    from pileon.model.totals import counted
    from pileon.simulation.warehouse.demand import replay_demand

    for name in filter(is_given, ("racks", "skus", "skew")):
        raise BadInput(f"--{name} is for a drawn warehouse, not for --orders and --stock")
    read = tables.read(arrivals=not _backlog_is_given())
    demand = replay_demand(read.problem.orders, read.problem.racks, read.arrivals)
    if demand.unfillable:
        tell(f"Left out, because even full racks are short: {counted(demand.unfillable, 'order')}")
    return demand, {
        "orders": str(tables.orders),
        "stock": str(tables.stock),
        "racks": len(demand.racks),
        "unfillable_orders": demand.unfillable,
    }


_demand_group = option_group(
    "demand",
    DemandFlags,
    _option("--racks", "R", "Racks, of 25 SKUs each."),
    _option("--skus", "N", "Different products."),
    _option("--skew", "S", "Of the SKUs' popularity: 0 is uniform, 1 about 80/20."),
    click.option(
        "--orders-per-hour",
        type=float,
        metavar="N",
        help="Let orders arrive at this rate, in place of topping up a backlog.",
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
