"""The flags that define stations, or change those of a problem file."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import click

from pileon.cli.options.base import COUNT, POSITIVE, WholeNumber, option_group
from pileon.cli.output.terminal import BadInput

if TYPE_CHECKING:
    from pileon.files import ProblemFile
    from pileon.model import Problem, Station

MOST_STATIONS = 10_000

_Limits = tuple[int | None, int | None]


@dataclass(frozen=True)
class StationFlags:
    stations: int | None = None
    bins: int | None = None
    capacity: int | None = None
    min_orders: int | None = None
    max_orders: int | None = None
    min_units: int | None = None
    max_units: int | None = None
    min_total_orders: int | None = None

    @property
    def given(self) -> bool:
        return self != StationFlags()

    def for_file(self, file: ProblemFile) -> StationFlags:
        """The limits of an sbpo file's wave hold until flags describe another workload."""
        if file.wave_units is None or self != StationFlags(bins=self.bins):
            return self
        return replace(self, min_units=file.wave_units[0], max_units=file.wave_units[1])

    def apply(self, problem: Problem, default_bins: int | None = None) -> Problem:
        """`--stations` replaces the problem's stations; without it the flags change them."""
        from pileon.model import Station

        if problem.stations and not self.given:
            return problem
        stations = problem.stations
        if self.stations is not None or not stations:
            bins = self._bins_of_new_stations(problem, default_bins)
            stations = tuple(Station(f"s{n + 1}", bins) for n in range(self.stations or 1))
            _require_pins(problem, stations)
        stations = tuple(map(self._changed, stations))
        total = problem.min_total_orders if self.min_total_orders is None else self.min_total_orders
        return replace(problem, stations=stations, min_total_orders=total)

    def _bins_of_new_stations(self, problem: Problem, default: int | None) -> int:
        bins = self.bins or common_bins(problem) or default
        if bins is None:
            raise BadInput(
                "say how many stations there are and how many orders each can have open at once, "
                f"for example: --stations {self.stations or 2} --bins 6"
            )
        return bins

    def _changed(self, station: Station) -> Station:
        if self.capacity is not None and (self.min_orders, self.max_orders) != (None, None):
            raise BadInput("--capacity sets both --min-orders and --max-orders; give it or them")
        asked = (
            (self.min_orders, self.max_orders) if self.capacity is None else (self.capacity,) * 2
        )
        orders = _limits((station.min_orders, station.max_orders), asked)
        units = _limits((station.min_units, station.max_units), (self.min_units, self.max_units))
        return type(station)(station.station_id, self.bins or station.bins, *orders, *units)


def _limits(in_file: _Limits, asked: _Limits) -> _Limits:
    """The flags' least and most. A limit that only the file gives yields to the other one."""
    least, most = (old if new is None else new for old, new in zip(in_file, asked, strict=True))
    if least is not None and most is not None and least > most and None in asked:
        return (most, most) if asked[0] is None else (least, least)
    return least, most


def _require_pins(problem: Problem, stations: tuple[Station, ...]) -> None:
    pins = {order.station_id for order in problem.orders} | {r.station_id for r in problem.racks}
    if unknown := pins - {None, *(station.station_id for station in stations)}:
        raise BadInput(
            f"orders or racks are pinned to station {min(map(str, unknown))!r}, but flags make "
            f"only s1 to s{len(stations)} (--column station= skips a spreadsheet's pins)"
        )


def common_bins(problem: Problem) -> int | None:
    """The bins of the problem's stations, if they all have as many."""
    bins = {station.bins for station in problem.stations}
    return bins.pop() if len(bins) == 1 else None


bins_option = click.option(
    "--bins", type=POSITIVE, metavar="B", help="Orders that a station can have open at once."
)

station_options = option_group(
    "stations",
    StationFlags,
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
