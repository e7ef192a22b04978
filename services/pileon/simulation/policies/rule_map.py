"""How far a rule takes each rack to be, from the events that Pileon gets too."""

from pileon.planner.settings import PlanningSettings
from pileon_contracts import Data, Position, RackMoved, RackStocked, StationOpened, VisitCompleted


class RuleMap:
    def __init__(self, settings: PlanningSettings) -> None:
        self._speed = settings.robot_speed
        self._racks: dict[str, Position] = {}
        self._stations: dict[str, Position] = {}
        self._going_back: dict[str, tuple[Position, float]] = {}
        """For each rack on its way back, the station that it has left, and when."""
        self.now = 0.0

    def tell(self, data: Data, now: float) -> None:
        match data:
            case RackStocked(position=Position() as place) | RackMoved(position=place):
                self._racks[data.rack_id] = place
                self._going_back.pop(data.rack_id, None)
            case StationOpened(position=Position() as place):
                self._stations[data.station_id] = place
            case VisitCompleted() if data.station_id in self._stations:
                self._going_back[data.rack_id] = self._stations[data.station_id], now

    def drive_seconds(self, rack_id: str, station_id: str) -> float:
        """How long the rack's drive to the station takes. It is 0 where there are no positions."""
        if (place := self._racks.get(rack_id)) is None:
            return 0.0
        if rack_id in self._going_back:
            station, since = self._going_back[rack_id]
            place = station.towards(place, (self.now - since) * self._speed)
        return place.distance(self._stations[station_id]) / self._speed
