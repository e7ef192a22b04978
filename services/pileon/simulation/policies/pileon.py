"""Pileon's policy: stations that follow the sequences or the tasks which the services issue."""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from typing import Protocol

from pileon.model import Face
from pileon.simulation.policies.guided_station import GuidedStation
from pileon.simulation.policy import News, TakeFromFace
from pileon_contracts import (
    Data,
    NoticeRaised,
    SequenceIssued,
    SequenceWithdrawn,
    StationOpened,
    StationTask,
    VisitCompleted,
)
from pileon_contracts.station import PickingStation


class Services(Protocol):
    """Both services, as a warehouse sees them. `now` is in simulated seconds."""

    def unix_time(self, now: float) -> float:
        """What the services' clock shows at that simulated time."""

    def send(self, data: Data, now: float) -> None: ...

    def receive(self, now: float) -> Iterable[Data]:
        """The sequences, tasks and notices that have reached the floor since the last call."""

    def next_moment(self, now: float) -> float:
        """When to call `receive` again."""


class PileonPolicy:
    def __init__(self, site_id: str, services: Services) -> None:
        self.site_id, self._services = site_id, services
        self.stations: dict[str, PickingStation | GuidedStation] = {}

    def moment(self, now: float) -> datetime:
        return datetime.fromtimestamp(self._services.unix_time(now), UTC)

    def tell(self, data: Data, now: float) -> None:
        if isinstance(data, StationOpened) and data.station_id not in self.stations:
            kind = GuidedStation if data.protocol == "guided" else PickingStation
            self.stations[data.station_id] = kind(self.site_id, data.station_id)
        self._services.send(data, now)

    def glimpse(self, face: Face, sku: str, units: int) -> None:
        """Pileon has only the confirmation to go by."""

    def advance(self, now: float) -> News | None:
        news = None
        for data in self._services.receive(now):
            if isinstance(data, SequenceIssued | SequenceWithdrawn):
                news = news or News()
                self.deliver(data, now, news)
            elif isinstance(data, StationTask):
                news, station = news or News(), self.stations[data.station_id]
                for report in station.read(data) if isinstance(station, GuidedStation) else ():
                    self._services.send(report, now)
            elif isinstance(data, NoticeRaised):
                news = news or News()
                news.notices.append(data)
        return news

    def next_moment(self, now: float) -> float:
        return self._services.next_moment(now)

    def is_stopped(self, station_id: str) -> bool:
        return self.stations[station_id].waiting

    def racks_wanted(self, station_id: str, most: int) -> Sequence[str]:
        return self.stations[station_id].racks_to_fetch()[:most]

    def passes_by(self, station_id: str) -> bool:
        return False

    def starts_visit(self, station_id: str, now: float) -> bool:
        if isinstance(station := self.stations[station_id], PickingStation):
            return True
        if started := station.rack_is_in_place():
            self._services.send(started, now)
        return station.visit is not None

    def make_visit(self, station_id: str, take: TakeFromFace) -> VisitCompleted | None:
        return self.stations[station_id].make_visit(
            lambda visit, sku, quantity: take((visit.rack_id, visit.face), sku, quantity)
        )

    def deliver(self, sequence: SequenceIssued | SequenceWithdrawn, now: float, news: News) -> None:
        """A guided station's sequences are only counted."""
        news.revisions += sequence.revision > 1
        if isinstance(station := self.stations[sequence.station_id], PickingStation):
            if accepted := station.receive(sequence):
                self._services.send(accepted, now)
            news.crossed += sequence.revision > 1 and accepted is None
        visits = sequence.visits if isinstance(sequence, SequenceIssued) else ()
        news.orders += (step.order_id for visit in visits for step in visit.delta + visit.phi)
