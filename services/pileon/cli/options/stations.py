"""The flags that define stations, or change those of a problem file."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from pileon.cli.options.base import COUNT, POSITIVE, WholeNumber, option_group

if TYPE_CHECKING:
    from pileon.model.station_overrides import StationOverrides

MOST_STATIONS = 10_000


def _overrides(
    stations: int | None,
    bins: int | None,
    capacity: int | None,
    min_orders: int | None,
    max_orders: int | None,
    min_units: int | None,
    max_units: int | None,
    min_total_orders: int | None,
) -> StationOverrides:
    from pileon.model.station_overrides import StationOverrides

    return StationOverrides(
        stations, bins, capacity, min_orders, max_orders, min_units, max_units, min_total_orders
    )


bins_option = click.option(
    "--bins", type=POSITIVE, metavar="B", help="Orders that a station can have open at once."
)

station_options = option_group(
    "stations",
    _overrides,
    click.option(
        "--stations",
        type=WholeNumber(1, MOST_STATIONS),
        metavar="P",
        help="Plan for stations s1 to sP, in place of any in the file.",
    ),
    bins_option,
    click.option("--capacity", type=COUNT, metavar="C", help="Orders per station: least and most."),
    click.option("--min-orders", type=COUNT, metavar="N", help="Least orders per station."),
    click.option("--max-orders", type=COUNT, metavar="N", help="Most orders per station."),
    click.option("--min-units", type=COUNT, metavar="N", help="Least units per station."),
    click.option("--max-units", type=COUNT, metavar="N", help="Most units per station."),
    click.option("--min-total-orders", type=COUNT, metavar="N", help="Least orders in all."),
)
