"""A site's shelves and stations, for the drivers. It has no clock and does no I/O."""

import uuid
from collections import Counter, defaultdict, deque
from collections.abc import Iterable
from random import Random
from typing import Any

from pileon_contracts import (
    Data,
    IssuedVisit,
    RackStocked,
    SequenceIssued,
    SequenceWithdrawn,
    StationOpened,
)
from pileon_contracts.station import PickingStation

BINS = 6
_REREAD_SEQUENCES = 20


class Floor:
    """`loss` is the chance that a picker finds a slot empty, though stock was counted into it."""

    def __init__(
        self, site_id: str, racks: Iterable[RackStocked], stations: int, loss: float = 0.0
    ) -> None:
        self.site_id, self.racks = site_id, list(racks)
        names = (f"s{number + 1}" for number in range(stations))
        self.stations = {name: PickingStation(site_id, name) for name in names}
        self.counts: Counter[str] = Counter()
        self._openings: dict[str, StationOpened] = {}
        self._recent: dict[str, deque[SequenceIssued | SequenceWithdrawn]] = defaultdict(
            lambda: deque(maxlen=_REREAD_SEQUENCES)
        )
        self._loss, self._random = loss, Random(site_id)
        self._shelves = {
            (rack.rack_id, row.sku): row.quantity for rack in self.racks for row in rack.stock
        }

    def openings(self, max_orders: int | None = None, rolling: int = 0) -> list[Data]:
        """The first so many stations roll. Their racks come at once."""
        for number, name in enumerate(self.stations):
            self._openings[name] = self.opening(name, max_orders, rolls=number < rolling)
        return list(self._openings.values())

    def opening(
        self, station_id: str, max_orders: int | None, *, rolls: bool, **more: Any
    ) -> StationOpened:
        about: dict[str, Any] = {"site_id": self.site_id, "station_id": station_id, "bins": BINS}
        if rolls:
            return StationOpened(**about, planning="rolling", trip_seconds=0, **more)
        return StationOpened(**about, planning="waves", max_orders=max_orders, **more)

    def restart(self, station_id: str, *, keep_memory: bool) -> list[Data]:
        """Either way the station reads some of its old sequences again. Returns what it sends."""
        sent: list[Data | None] = []
        if keep_memory:
            station = PickingStation.restore(self.stations[station_id].save())
            self.counts["restarts of stations that saved their state"] += 1
        else:
            station = PickingStation(self.site_id, station_id, restart_id=uuid.uuid4().hex)
            opening = self._openings[station_id]
            sent.append(opening.model_copy(update={"restart_id": station.restart_id}))
            self.counts["restarts of stations that lost their state"] += 1
        self.stations[station_id] = station
        sent += map(station.receive, self._recent[station_id])
        return [data for data in sent if data]

    def receive(self, sequence: SequenceIssued | SequenceWithdrawn) -> list[Data]:
        self.counts["sequences"] += 1
        self.counts["revisions"] += sequence.revision > 1
        if sequence.station_id not in self.stations:
            return []  # The station is guided.
        self._recent[sequence.station_id].append(sequence)
        if isinstance(sequence, SequenceIssued):
            self.counts["rolling sequences"] += any(visit.call for visit in sequence.visits)
        elif sequence.continues:
            self.counts["hand-overs to a next assignment"] += 1
            self.counts["orders carried over"] += len(self.stations[sequence.station_id].bins)
        accepted = self.stations[sequence.station_id].receive(sequence)
        return [accepted] if accepted else []

    def work(self, visits: int = 1, resting: int = 0) -> list[Data]:
        """The confirmations of up to so many called visits at each station, but the first few."""
        stations = list(self.stations.values())[resting:]
        ready = (station for _ in range(visits) for station in stations if any(station.called()))
        made = (station.make_visit(self.take) for station in ready)
        confirmations: list[Data] = [confirmation for confirmation in made if confirmation]
        self.counts["visits"] += len(confirmations)
        return confirmations

    def take(self, visit: IssuedVisit, sku: str, quantity: int) -> int:
        slot = (visit.rack_id, sku)
        if self._random.random() < self._loss:
            self._shelves[slot] = 0
        got = min(quantity, self._shelves[slot])
        self._shelves[slot] -= got
        self.counts["short picks"] += got < quantity
        return got
