"""Plays the files in cases/: one event a line, delivered at its `arrives`, or else at its `time`.

The clock then runs on to the last line's `until`, or for 30 seconds.
"""

import json
from datetime import datetime
from pathlib import Path

from pileon.model import Budget
from pileon.planner.settings import PlanningSettings
from pileon.processors import Allocator, Sequencer
from pileon.processors.memory import MemoryRuntime
from pileon.processors.protocol import Message
from pileon_contracts import (
    KINDS,
    NoticeCleared,
    NoticeRaised,
    OrderStatusChanged,
    SequenceIssued,
    SequenceWithdrawn,
    Topic,
    parse,
)
from pileon_contracts.station import PickingStation

CASES = Path(__file__).with_name("cases")
TOPICS = {kind.event_type: kind.topic for kind in KINDS}


def seconds(text):
    return datetime.fromisoformat(text).timestamp()


class Replay:
    def __init__(self, case, *, lines=slice(None), restarts=False, stations=None, **settings):
        """`stations` names those that accept revisions, and with `True` also make their visits."""
        settings.setdefault("planning", "waves")
        planning = PlanningSettings(
            allocation_iterations=200, allocation_workers=1, allocation_time_limit=60, **settings
        )
        sequencer = Sequencer(Budget(time_limit=60, iterations=200, workers=1))
        self.runtime = MemoryRuntime(lambda: Allocator(planning), sequencer)
        self.statuses, self.history, self.sequences = {}, [], []
        self.raised, self.cleared, self.dead_letters = {}, set(), []
        events = [json.loads(line) for line in (CASES / f"{case}.jsonl").read_bytes().splitlines()]
        self.events = events
        self.site_id, self.now = events[0]["data"]["site_id"], self._arrival(events[0])
        self._working = stations or {}
        self._stations = {name: PickingStation(self.site_id, name) for name in self._working}
        for event in events[lines]:
            if self._arrival(event) > self.now:
                self.run_to(self._arrival(event))
                if restarts:
                    self.runtime.restart()
            self.send(event)
        until = events[lines][-1].get("until")
        self.run_to(seconds(until) if until else self.now + 30)

    def send(self, event):
        value = json.dumps(event).encode()
        self.runtime.send(Message(TOPICS[event["type"]], None, value), self.now)

    def run_to(self, moment):
        while True:
            for message in self.runtime.run(self.now):
                self._read(message)
            for name, station in self._stations.items():
                if self._working[name] and (done := station.make_visit()):
                    self.runtime.publish(done, self.now)
            if self.now >= moment:
                return
            self.now = min(moment, self.now + (1 if moment - self.now < 120 else 30))

    def publish(self, kind, seconds=30, **fields):
        self.runtime.publish(kind(site_id=self.site_id, **fields), self.now)
        self.run_to(self.now + seconds)

    def make_visit(self, station_id):
        if done := self._stations[station_id].make_visit():
            self.runtime.publish(done, self.now)
            self.run_to(self.now + 10)
        return done

    def asked(self):
        """The picks of the last sequence, sorted."""
        steps = (step for visit in self.sequences[-1].visits for step in visit.instructions)
        return sorted((line for step in steps for line in step.picks), key=repr)

    def status(self, order_id):
        status = self.statuses[order_id]
        return status.reason if status.status == "waiting" else status.status

    def stock(self, rack_id):
        racks = self.runtime.allocator._sites[self.site_id].ledger.site.state.racks
        faces = racks[rack_id].stock.values()
        return {sku: sum(face.get(sku, 0) for face in faces) for face in faces for sku in face}

    def summary(self):
        return self.runtime.allocator.summary(self.site_id, self.now)

    def kinds(self):
        return sorted(notice.kind for notice in self.raised.values())

    def notice(self, kind):
        """The only one of that kind, as it was last sent."""
        (notice,) = [notice for notice in self.raised.values() if notice.kind == kind]
        return notice

    def _arrival(self, event):
        return seconds(event.get("arrives", event["time"]))

    def _read(self, message):
        if message.topic == Topic.DEAD_LETTERS:
            self.dead_letters.append(dict(message.headers)["pileon-reason"].decode())
            return
        match data := parse(message.value).data:
            case OrderStatusChanged():
                self.statuses[data.order_id] = data
                self.history.append(data)
            case NoticeRaised():
                self.raised[data.notice_id] = data
            case NoticeCleared():
                self.cleared.add(data.notice_id)
            case SequenceIssued() | SequenceWithdrawn():
                self.sequences.append(data)
                station = self._stations.get(data.station_id)
                if station and (accepted := station.receive(data)):
                    self.runtime.publish(accepted, self.now)
