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
    skills: tuple[str, ...],
    tote_litres: float | None,
    tote_kg: float | None,
) -> StationOverrides:
    from pileon.model.station_overrides import StationOverrides

    workload = capacity, min_orders, max_orders, min_units, max_units, min_total_orders
    named = tuple(map(_station_skills, skills))
    return StationOverrides(stations, bins, *workload, named, tote_litres, tote_kg)


def _station_skills(text: str) -> tuple[str, tuple[str, ...]]:
    station, equals, names = text.partition("=")
    if not equals or "=" in names:
        raise click.UsageError(
            f"--skills {text!r} should look like s1=cold,glass; repeat the flag for each station"
        )
    return station.strip(), tuple(filter(None, map(str.strip, names.split(","))))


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
    click.option(
        "--skills", multiple=True, metavar="STATION=NAME,...", help="Its skills. Repeatable."
    ),
    click.option("--tote-litres", type=float, metavar="L", help="The volume of a full tote."),
    click.option("--tote-kg", type=float, metavar="KG", help="The weight of a full tote."),
)
