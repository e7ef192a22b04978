"""Stations and limits that the user asks for, laid over those of a problem."""

from dataclasses import dataclass, replace

from pileon.model.problem import InputError, Problem, Station

_Limits = tuple[int | None, int | None]


@dataclass(frozen=True)
class StationOverrides:
    """Each field is the flag of the same name, and `None` leaves the problem as it is."""

    stations: int | None = None
    bins: int | None = None
    capacity: int | None = None
    min_orders: int | None = None
    max_orders: int | None = None
    min_units: int | None = None
    max_units: int | None = None
    min_total_orders: int | None = None
    skills: tuple[tuple[str, tuple[str, ...]], ...] = ()
    """Each is a station's id, with skills that replace those that the station has."""
    tote_litres: float | None = None
    tote_kg: float | None = None

    @property
    def given(self) -> bool:
        return self != StationOverrides()

    def or_units(self, units: tuple[int, int] | None) -> "StationOverrides":
        """A file's least and most units hold until the user describes another workload."""
        workload = replace(self, bins=None, skills=(), tote_litres=None, tote_kg=None)
        if units is None or workload.given:
            return self
        return replace(self, min_units=units[0], max_units=units[1])

    def apply(self, problem: Problem, default_bins: int | None = None) -> Problem:
        """`--stations` replaces the problem's stations; without it the flags change them."""
        if problem.stations and not self.given:
            return problem
        stations = problem.stations
        if self.stations is not None or not stations:
            bins = self._bins_of_new_stations(problem, default_bins)
            stations = tuple(Station(f"s{n + 1}", bins) for n in range(self.stations or 1))
            _require_pins(problem, stations)
        if unknown := dict(self.skills).keys() - {station.station_id for station in stations}:
            known = ", ".join(station.station_id for station in stations[:10])
            raise InputError(f"--skills names station {min(unknown)!r}; the stations are {known}")
        stations = tuple(map(self._changed, stations))
        total = problem.min_total_orders if self.min_total_orders is None else self.min_total_orders
        return replace(problem, stations=stations, min_total_orders=total)

    def _bins_of_new_stations(self, problem: Problem, default: int | None) -> int:
        bins = self.bins or common_bins(problem) or default
        if bins is None:
            raise InputError(
                "say how many stations there are and how many orders each can have open at once, "
                f"for example: --stations {self.stations or 2} --bins 6"
            )
        return bins

    def _changed(self, station: Station) -> Station:
        if self.capacity is not None and (self.min_orders, self.max_orders) != (None, None):
            raise InputError("--capacity sets both --min-orders and --max-orders; give it or them")
        asked = (
            (self.min_orders, self.max_orders) if self.capacity is None else (self.capacity,) * 2
        )
        orders = _limits((station.min_orders, station.max_orders), asked)
        units = _limits((station.min_units, station.max_units), (self.min_units, self.max_units))
        given = [names for station_id, names in self.skills if station_id == station.station_id]
        return replace(
            station,
            skills=sum(given, ()) if given else station.skills,
            tote_litres=station.tote_litres if self.tote_litres is None else self.tote_litres,
            tote_kg=station.tote_kg if self.tote_kg is None else self.tote_kg,
            bins=self.bins or station.bins,
            min_orders=orders[0],
            max_orders=orders[1],
            min_units=units[0],
            max_units=units[1],
        )


def _limits(in_file: _Limits, asked: _Limits) -> _Limits:
    """Merge the file's least and most with the flags'. Where they clash, the flag wins."""
    least, most = (old if new is None else new for old, new in zip(in_file, asked, strict=True))
    if least is not None and most is not None and least > most and None in asked:
        return (most, most) if asked[0] is None else (least, least)
    return least, most


def _require_pins(problem: Problem, stations: tuple[Station, ...]) -> None:
    pins = {order.station_id for order in problem.orders} | {r.station_id for r in problem.racks}
    if unknown := pins - {None, *(station.station_id for station in stations)}:
        raise InputError(
            f"orders or racks are pinned to station {min(map(str, unknown))!r}, but flags make "
            f"only s1 to s{len(stations)} (--column station= skips a spreadsheet's pins)"
        )


def common_bins(problem: Problem) -> int | None:
    """The bins of the problem's stations, if they all have as many."""
    bins = {station.bins for station in problem.stations}
    return bins.pop() if len(bins) == 1 else None
