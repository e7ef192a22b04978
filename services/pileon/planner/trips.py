"""How long each rack takes to reach a rolling station, and what that costs in robots' time."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from pileon.ledger.snapshot import Pool, Snapshot, StationState
from pileon.model import Face
from pileon.planner.mode import Ledger
from pileon.planner.settings import PlanningSettings
from pileon_contracts import Position

_DEFAULT_TRIP_SECONDS = 60.0
_MOST_GOING_BACK = 2_000
_FLOOR_KEPT_SECONDS = 60.0
_SAMPLED_RACKS = 50
_LATENESS, _SURELY_LATE_SECONDS = 2.0, 30.0
"""A second that a station waits for a rack costs as much as so many of a robot's. A rack that is
only a little late costs less, as the picker may be late too."""


class Trips:
    def __init__(self, ledger: Ledger, settings: PlanningSettings) -> None:
        self._ledger, self._settings = ledger, settings
        self._going_back: dict[str, tuple[Position, float]] = {}
        """Racks that were picked from lately: at which station's position, and when."""
        self._known_corners: list[Position] = []
        self._measured_at = -math.inf

    def left(self, rack_id: str, station: StationState, now: float) -> None:
        self._going_back.pop(rack_id, None)
        if station.position:
            self._going_back[rack_id] = station.position, now
        if len(self._going_back) > _MOST_GOING_BACK:
            del self._going_back[next(iter(self._going_back))]

    def is_known(self, station: StationState, rack_id: str) -> bool:
        return bool(station.position and self._place(self._ledger.snapshot(), rack_id))

    def seconds(self, station: StationState, rack_id: str | None) -> float:
        """Unless both have a position, it is the trip that the station gave.

        For a rack that is yet to be chosen, it is the longest that the floor allows.
        """
        site = self._ledger.snapshot()
        if station.position and not rack_id and (corners := self._corners(site)):
            return self._settings.trip_seconds(max(map(station.position.distance, corners)))
        if station.position and rack_id and (place := self._place(site, rack_id)):
            return self._settings.trip_seconds(place.distance(station.position))
        return _DEFAULT_TRIP_SECONDS if station.trip_seconds is None else station.trip_seconds

    def places(self, pool: Pool) -> dict[str, Position]:
        racks = {rack_id for rack_id, _ in set[Face]().union(*pool.free.values())}
        site = self._ledger.snapshot()
        return {name: place for name in sorted(racks) if (place := self._place(site, name))}

    def costs(
        self, station: StationState, places: Mapping[str, Position], in_time: float
    ) -> Mapping[str, float] | None:
        """A trip of more than `in_time` seconds would keep the station waiting."""
        if not (station.position and places):
            return None
        sample = list(places.values())[:: 1 + len(places) // _SAMPLED_RACKS]
        usual = self._settings.trip_seconds(fmean(map(station.position.distance, sample)))
        return _Costs(self._settings, station.position, places, max(usual, 1.0), in_time)

    def least_costs(
        self, stations: Sequence[Position], places: Mapping[str, Position]
    ) -> Mapping[str, float] | None:
        """Of each rack's trip to the nearest of the stations. An average trip to any costs 1."""
        if not (stations and places):
            return None
        xs, ys = np.array([(place.x, place.y) for place in places.values()]).T
        metres = np.array([np.abs(xs - at.x) + np.abs(ys - at.y) for at in stations])
        usual = max(1.0, self._settings.trip_seconds(float(metres.mean())))
        trips = map(self._settings.trip_seconds, metres.min(axis=0).tolist())
        return {rack_id: trip / usual for rack_id, trip in zip(places, trips, strict=True)}

    def _corners(self, site: Snapshot) -> list[Position]:
        if site.now >= self._measured_at + _FLOOR_KEPT_SECONDS:
            places = site.rack_positions()
            xs, ys = sorted(place.x for place in places), sorted(place.y for place in places)
            self._known_corners = [
                Position(x, y) for x in xs[:1] + xs[-1:] for y in ys[:1] + ys[-1:]
            ]
            self._measured_at = site.now
        return self._known_corners

    def _place(self, site: Snapshot, rack_id: str) -> Position | None:
        """A rack on its way back may turn round, or go straight to another station."""
        if (stored := site.rack_position(rack_id)) is None:
            return None
        position, heard_at = stored
        if (left := self._going_back.get(rack_id)) and left[1] > heard_at:
            driven = (site.now - left[1]) * self._settings.robot_speed
            return left[0].towards(position, driven)
        return position


@dataclass(frozen=True)
class _Costs(Mapping[str, float]):
    """Worked out as they are asked for, which is on the solver's thread. A usual trip costs 1."""

    settings: PlanningSettings
    station: Position
    places: Mapping[str, Position]
    usual_seconds: float
    in_time: float

    def __getitem__(self, rack_id: str) -> float:
        trip = self.settings.trip_seconds(self.places[rack_id].distance(self.station))
        late = max(0.0, trip - self.in_time)
        there_and_back = 2 * trip + _LATENESS * late * min(1.0, late / _SURELY_LATE_SECONDS)
        return there_and_back / (2 * self.usual_seconds)

    def __iter__(self) -> Iterator[str]:
        return iter(self.places)

    def __len__(self) -> int:
        return len(self.places)
