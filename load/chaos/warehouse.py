"""The sites that work on while faults strike: orders, cancellations, picks and short picks."""

import time
from collections import Counter, deque
from collections.abc import Sequence
from datetime import UTC, datetime
from itertools import cycle
from random import Random

from load.chaos.guided import HttpStation, KafkaStation, Picker
from load.floor import Floor
from pileon.generator import generate
from pileon.model.events import order_placed, rack_stocked
from pileon_contracts import (
    Data,
    OrderCancelled,
    OrderPlaced,
    OrderStatusChanged,
    SequenceIssued,
    SequenceWithdrawn,
    StationTask,
)

_STATIONS = 3
ROLLING_STATIONS = {"mixed": (2, 1, 3, 0), "rolling": (_STATIONS,), "waves": (0,)}
"""Of each site in turn. Mixed, half of all stations roll, and two sites in four have both kinds."""
_STEPS_PER_ROLLING_VISIT = 3
"""Any quicker, and a station would use up each assignment before a revision could add to it."""
_ORDERS_PER_ASSIGNMENT = 30
_CANCELLED = 0.02
_CANCELLED_WITHIN = 200
"""A cancellation is for one of the latest orders, which may be at any stage by then."""
_WITH_DUE_TIME, _LATEST_DUE_SECONDS = 0.3, 20
ON_KAFKA, ON_HTTP = "on-kafka", "on-http"
_LOSS = 0.005
# About half as much stock again as is ordered, at most four units to a slot: stations compete.
_ORDERS_PER_RACK, _SKUS, _LEAST_RACKS = 25, 60, 30


class Warehouse:
    def __init__(
        self,
        sites: int,
        orders: int,
        seed: int,
        planning: str = "mixed",
        *,
        guided: Sequence[str] = (ON_KAFKA, ON_HTTP),
    ) -> None:
        """Each site also has the guided stations that `guided` names."""
        self._rolling = ROLLING_STATIONS[planning]
        self._steps = 0
        self._random = Random(seed)
        self.floors: dict[str, Floor] = {}
        self.placed: list[OrderPlaced] = []
        self._unfinished: set[tuple[str, str]] = set()
        self._cancelled: set[tuple[str, str]] = set()
        self._picked: set[tuple[str, str]] = set()
        self.longest_wait = 0.0
        """From placing an order to hearing its first status."""
        self._unanswered_since: dict[tuple[str, str], float] = {}
        self._held_back: list[Data] | None = None
        to_place = [
            order
            for number in range(sites)
            for order in self._add_site(f"site{number + 1}", len(range(number, orders, sites)))
        ]
        self._guided, floors = guided, self.floors.values()
        self._on_kafka = {f.site_id: KafkaStation(Picker(f, ON_KAFKA)) for f in floors}
        self.on_http = [HttpStation(Picker(f, ON_HTTP)) for f in floors if ON_HTTP in guided]
        self._busy_guided: set[tuple[str, str]] = set()
        self._random.shuffle(to_place)
        self.to_place = deque(to_place)

    @property
    def idle(self) -> bool:
        """Whether every order placed so far has been heard to end, and no station has work."""
        stations = (each for floor in self.floors.values() for each in floor.stations.values())
        has_work = any(s.waiting or any(s.upcoming()) for s in stations)
        return not (self._unfinished or self._busy_guided or has_work)

    @property
    def started_orders(self) -> int:
        return sum(len(it.bins) for floor in self.floors.values() for it in floor.stations.values())

    @property
    def counts(self) -> Counter[str]:
        own = {"orders": len(self.placed), "cancellations": len(self._cancelled)}
        own |= {"picked": len(self._picked), "unfinished": len(self._unfinished)}
        return sum((floor.counts for floor in self.floors.values()), Counter(own))

    def opening(self) -> list[Data]:
        events: list[Data] = []
        for floor, rolling in zip(self.floors.values(), cycle(self._rolling)):
            events += (*floor.racks, *floor.openings(_ORDERS_PER_ASSIGNMENT, rolling))
            events += (
                floor.opening(name, None, rolls=rolling > 1, protocol="guided")
                for name in self._guided
            )
        return events

    def place(self, count: int, now: float) -> list[Data]:
        events: list[Data] = []
        for _ in range(min(count, len(self.to_place))):
            order = self.to_place.popleft()
            if self._random.random() < _WITH_DUE_TIME:
                due_at = now + self._random.uniform(0, _LATEST_DUE_SECONDS)
                order = order.model_copy(update={"due_at": datetime.fromtimestamp(due_at, UTC)})
            self.placed.append(order)
            self._unfinished.add((order.site_id, order.order_id))
            self._unanswered_since[order.site_id, order.order_id] = time.monotonic()
            events.append(order)
            if self._random.random() < _CANCELLED:
                events.append(self._cancel(self._random.choice(self.placed[-_CANCELLED_WITHIN:])))
        return events

    def work(self) -> list[Data]:
        if self._held_back is not None:
            return []
        self._steps += 1
        resting = cycle(self._rolling if self._steps % _STEPS_PER_ROLLING_VISIT else (0,))
        sent = [made for it in self.floors.values() for made in it.work(resting=next(resting))]
        return sent + [report for station in self._on_kafka.values() for report in station.work()]

    def restart_stations(self, *, keep_memory: bool | None = None) -> list[Data]:
        """Restart every station. By default, half of the unguided ones lose their state."""
        guided: list[KafkaStation | HttpStation] = [*self._on_kafka.values(), *self.on_http]
        for station in guided:
            station.restart()
        sent = []
        for floor in self.floors.values():
            for name in floor.stations:
                keeps = self._random.random() < 0.5 if keep_memory is None else keep_memory
                sent += floor.restart(name, keep_memory=keeps)
        return sent

    def hear(self, data: Data) -> list[Data]:
        """Take a sequence, a status or a task; return the answer, if one is owed."""
        if isinstance(data, SequenceIssued | SequenceWithdrawn):
            if self._held_back is not None:
                self._held_back.append(data)
                return []
            return self.floors[data.site_id].receive(data)
        if isinstance(data, StationTask):
            self._busy_guided.discard(station := (data.site_id, data.station_id))
            if data.visit or data.fetch or data.clear:
                self._busy_guided.add(station)
            if data.station_id == ON_KAFKA:
                self._on_kafka[data.site_id].hear(data)
        if isinstance(data, OrderStatusChanged):
            order = (data.site_id, data.order_id)
            if since := self._unanswered_since.pop(order, None):
                self.longest_wait = max(self.longest_wait, time.monotonic() - since)
            if data.status == "picked":
                self._picked.add(order)
            stuck = data.reason == "out_of_stock" and order not in self._cancelled
            if stuck or data.status in ("picked", "cancelled"):
                self._unfinished.discard(order)
            else:
                self._unfinished.add(order)
        return []

    def has_heard_of_orders_before(self, moment: float) -> bool:
        return next(iter(self._unanswered_since.values()), moment) >= moment

    def stop_listening(self) -> None:
        """Stations stand still, and answer no sequence."""
        self._held_back = []

    def listen_again(self) -> list[Data]:
        held_back, self._held_back = self._held_back or [], None
        return [answer for data in held_back for answer in self.hear(data)]

    def cancel_at_stations(self) -> list[Data]:
        """At each station that has work, an order of its last visit."""
        last = [
            (floor.site_id, visit.instructions[0].order_id)
            for floor in self.floors.values()
            for station in floor.stations.values()
            for visit in list(station.upcoming())[-1:]
            if visit.instructions
        ]
        return [self._cancel(it) for it in self.placed if (it.site_id, it.order_id) in last]

    def _add_site(self, site_id: str, orders: int) -> list[OrderPlaced]:
        racks = max(_LEAST_RACKS, orders // _ORDERS_PER_RACK)
        seed = self._random.getrandbits(32)
        problem = generate(orders=orders, skus=_SKUS, racks=racks, seed=seed)
        stocked = (rack_stocked(site_id, rack) for rack in problem.racks)
        self.floors[site_id] = Floor(site_id, stocked, _STATIONS, _LOSS)
        return [order_placed(site_id, order) for order in problem.orders]

    def _cancel(self, order: OrderPlaced) -> OrderCancelled:
        self._cancelled.add((order.site_id, order.order_id))
        return OrderCancelled(site_id=order.site_id, order_id=order.order_id)
