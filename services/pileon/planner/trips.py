"""How long each rack takes to reach a rolling station, and what its visit costs in seconds."""

import math
from collections.abc import Sequence

import numpy as np

from pileon.ledger.snapshot import Snapshot, StationState
from pileon.planner.mode import Ledger
from pileon.planner.pace import SitePace
from pileon.planner.settings import PlanningSettings
from pileon.solvers.window import RackCosts
from pileon_contracts import Position

_DEFAULT_TRIP_SECONDS = 60.0
_MOST_GOING_BACK = 2_000
_SURVEY_SECONDS_PER_RACK = 0.01
"""All positions are read again after this long for each rack, so the cost of that stays level."""
_ROBOT_PRICE, _BOTTLENECK_ROBOT_PRICE = 0.08, 2.0
"""What a robot's second costs in pickers' seconds, with robots to spare and with too few."""
_SURELY_LATE_SECONDS = 30.0
"""A rack that will be less late than this costs less, as the picker may be late too."""
_NEARNESS_PER_LINE, _MOST_NEARNESS = 0.7, 5.0
"""A rack that is further off by a usual trip comes e to this power less often. The more a visit
picks, the more racks there are to choose from, and the more often a near one wins."""
_MOST_DELAY_SECONDS = 25.0
"""Beyond this, racks wait for robots that do not exist, and earlier calls would only queue."""
_DELAY_GAIN, _CLEAR_SECONDS = 0.1, 6.0
"""The share of an error by which the delay moves, if the error is known this closely."""


class Trips:
    def __init__(self, ledger: Ledger, settings: PlanningSettings, pace: SitePace) -> None:
        self._ledger, self._settings, self._pace = ledger, settings, pace
        self.delay = 0.0
        """How much later than their trips racks really arrive, as they wait for a robot."""
        self._going_back: dict[str, tuple[Position, float]] = {}
        """For each rack that has left a station lately, the station's position and the time."""
        self._surveyed_until = -math.inf
        self._numbers: dict[str, int] = {}
        self._places = np.empty((0, 2))
        self._corners: list[Position] = []
        self._frequency: np.ndarray | None = None
        self._usual_trip = _DEFAULT_TRIP_SECONDS

    @property
    def robot_shortage(self) -> float:
        """From 0, when racks arrive as soon as they can, to 1, when robots are the bottleneck."""
        return (self.delay / _MOST_DELAY_SECONDS) ** 2

    def learn_delay(self, seconds_late: float, deviation: float) -> None:
        """A rack that its station was ready for came this much later than expected."""
        most = 3 * (deviation + _CLEAR_SECONDS)
        gain = _DELAY_GAIN * min(1.0, _CLEAR_SECONDS / max(deviation, 1.0)) ** 2
        step = gain * min(max(seconds_late, -most), most)
        self.delay = min(max(self.delay + step, 0.0), _MOST_DELAY_SECONDS)

    def left(self, rack_id: str, station: StationState, now: float) -> None:
        self._going_back.pop(rack_id, None)
        if station.position:
            self._going_back[rack_id] = station.position, now
        if len(self._going_back) > _MOST_GOING_BACK:
            del self._going_back[next(iter(self._going_back))]

    def is_known(self, station: StationState, rack_id: str) -> bool:
        return bool(station.position and self._place(self._ledger.snapshot(), rack_id))

    def seconds(self, station: StationState, rack_id: str | None) -> float:
        """A rack's trip without the delay. Unless both have a position, it is the station's own.

        For a rack that is yet to be chosen, it is the longest trip that the floor allows.
        """
        if station.position:
            site = self._ledger.snapshot()
            if not rack_id and self._survey(site):
                return self._settings.trip_seconds(
                    max(map(station.position.distance, self._corners))
                )
            if rack_id and (place := self._place(site, rack_id)):
                return self._settings.trip_seconds(place.distance(station.position))
        return _DEFAULT_TRIP_SECONDS if station.trip_seconds is None else station.trip_seconds

    def costs(
        self, station: StationState, stations: Sequence[Position], in_time: float
    ) -> tuple[float, RackCosts | None]:
        """The cost of a usual visit, and that of each rack's round trip if racks have positions.

        A trip of more than `in_time` seconds would keep the picker waiting, which costs too.
        """
        price = _ROBOT_PRICE + (_BOTTLENECK_ROBOT_PRICE - _ROBOT_PRICE) * self.robot_shortage
        change, site = max(1.0, self._pace.pace.change_seconds), self._ledger.snapshot()
        if not (station.position and self._survey(site)):
            return change + 2 * price * self.seconds(station, None), None
        if self._frequency is None:
            self._frequency = self._frequencies(stations)
        places = self._places.copy()
        for rack_id in self._going_back.keys() & self._numbers.keys():
            if place := self._place(site, rack_id):
                places[self._numbers[rack_id]] = place.x, place.y
        trips = np.append(self._trips_to(station.position, places), self._usual_trip)
        late = np.maximum(0, trips - in_time)
        seconds = 2 * price * trips + late * np.minimum(1, late / _SURELY_LATE_SECONDS)
        usual = change + 2 * price * self._usual_trip
        return usual, RackCosts(self._numbers, seconds, self._frequency)

    def _trips_to(self, station: Position, places: np.ndarray) -> np.ndarray:
        metres = np.abs(places[:, 0] - station.x) + np.abs(places[:, 1] - station.y)
        return np.asarray(self._settings.trip_seconds(metres))

    def _frequencies(self, stations: Sequence[Position]) -> np.ndarray:
        """How often each rack is likely to come, going by its trip to the nearest station."""
        trips = np.array([self._trips_to(station, self._places) for station in stations])
        self._usual_trip, least = max(1.0, float(trips.mean())), trips.min(axis=0)
        nearness = min(_MOST_NEARNESS, _NEARNESS_PER_LINE * self._pace.lines.value)
        often = np.exp(nearness * (least.min() - least) / self._usual_trip)
        return np.append(often / often.mean(), 1.0)

    def _survey(self, site: Snapshot) -> bool:
        """Read where racks are stored, unless that is recent. Returns whether any has a place."""
        if site.now >= self._surveyed_until or not self._numbers:
            stored = site.rack_positions()
            self._surveyed_until = site.now + _SURVEY_SECONDS_PER_RACK * len(stored)
            self._numbers = {rack_id: number for number, rack_id in enumerate(stored)}
            self._places = np.array([(place.x, place.y) for place in stored.values()])
            ends = (
                zip(self._places.min(0), self._places.max(0), strict=True) if stored else ((), ())
            )
            xs, ys = ends
            self._corners = [Position(float(x), float(y)) for x in xs for y in ys]
            self._frequency = None
            self._going_back = {
                rack_id: left
                for rack_id, left in self._going_back.items()
                if self._place(site, rack_id) != stored.get(rack_id)
            }
        return bool(self._numbers)

    def _place(self, site: Snapshot, rack_id: str) -> Position | None:
        """A rack on its way back may turn round, or go straight to another station."""
        if (stored := site.rack_position(rack_id)) is None:
            return None
        position, heard_at = stored
        if (left := self._going_back.get(rack_id)) and left[1] > heard_at:
            driven = (site.now - left[1]) * self._settings.robot_speed
            return left[0].towards(position, driven)
        return position
