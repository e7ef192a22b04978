"""The options that describe a simulated shift."""

from dataclasses import fields
from typing import Any, Literal

import click
from click.core import ParameterSource

from pileon.cli.options.base import Decorator, option_group
from pileon.simulation.scenario import DrawnWarehouse, Scenario, usual_warm_up

_DEFAULTS: dict[str, Any] = {
    field.name: field.default for field in fields(Scenario) + fields(DrawnWarehouse)
}
_DUE_MINUTES = tuple(seconds / 60 for seconds in _DEFAULTS["due_seconds"])


def scenario_option(flag: str, metavar: str, help: str, field: str | None = None) -> Decorator:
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
    protocol: Literal["sequences", "guided"],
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
    skilled_share: float,
    mispick_rate: float,
    clock_skew_seconds: float,
    seed: int,
) -> Scenario:
    replay = any(map(is_given, ("problem", "orders", "picks")))
    if warm_up is None:
        warm_up = 0 if replay else usual_warm_up(hours) / 60
    return Scenario(
        hours=None if replay and not is_given("hours") else hours,
        warm_up_seconds=warm_up * 60,
        stations=stations,
        bins=bins,
        planning=planning,
        protocol=protocol,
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
        skilled_share=skilled_share,
        mispick_rate=mispick_rate,
        clock_skew_seconds=clock_skew_seconds,
        seed=seed,
    )


scenario_options = option_group(
    "scenario",
    _scenario,
    scenario_option(
        "--hours", "H", "The length of the shift. Left out with --orders, all of the file."
    ),
    click.option(
        "--warm-up",
        type=float,
        metavar="MINUTES",
        help="The start of the shift that is not counted.  "
        "[default: a quarter, at most 30; none with --orders]",
    ),
    scenario_option("--stations", "P", "Picking stations."),
    scenario_option("--bins", "B", "Bins at each."),
    _choice("--planning", ["rolling", "waves"], "How Pileon plans for them."),
    _choice("--protocol", ["sequences", "guided"], "How they get their work from Pileon."),
    scenario_option("--backlog", "K", "Top the backlog up to this many orders."),
    _choice(
        "--backlog-counts",
        ["waiting", "unfinished"],
        "Orders that no station has yet, or those at stations too.",
    ),
    scenario_option("--top-up", "N", "Top the backlog up in batches of this many orders."),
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
        help="Minutes from arrival until an order is due.  "
        "[default: the file's, or {:g} {:g}]".format(*_DUE_MINUTES),
    ),
    scenario_option("--change-seconds", "S", "For a rack change."),
    scenario_option("--unit-seconds", "S", "For picking a unit."),
    scenario_option("--pace-spread", "SHARE", "How a visit's picking time varies about its mean."),
    scenario_option("--delay-seconds", "S", "For an event between the floor and Pileon, each way."),
    scenario_option("--trip-seconds", "S", "For a robot's trip."),
    click.option(
        "--racks-ahead",
        type=int,
        metavar="N",
        help="Racks that a station may call in advance.  [default: each rule's best]",
    ),
    click.option("--robots", type=int, metavar="N", help="The fleet.  [default: never too few]"),
    scenario_option("--restock-seconds", "S", "Until a half-empty slot is refilled."),
    scenario_option(
        "--short-picks", "SHARE", "Picks that find their slot empty.", "short_pick_rate"
    ),
    scenario_option("--cancellations", "SHARE", "Orders that are cancelled.", "cancel_rate"),
    scenario_option("--amendments", "SHARE", "Orders that are amended.", "amend_rate"),
    scenario_option("--lots", "N", "Lots of each SKU, with expiry dates."),
    scenario_option("--skilled-share", "SHARE", "Orders that need a skill of two stations."),
    scenario_option("--mispicks", "SHARE", "Picks that take another SKU instead.", "mispick_rate"),
    scenario_option(
        "--clock-skew", "S", "The most that a sender's clock is wrong.", "clock_skew_seconds"
    ),
    scenario_option("--seed", "N", "Seeds the warehouse."),
)
