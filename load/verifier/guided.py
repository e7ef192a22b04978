"""Guided stations, for which Pileon itself follows the sequences.

Their acceptances are not public. So the other checks take such a station to accept each revision
as soon as it is sequenced, and are given its confirmations in full.
"""

from collections.abc import Iterable, Iterator
from typing import Any

from load.verifier.findings import Breach, Finding
from pileon_contracts import (
    Data,
    Event,
    GuidedVisitCompleted,
    IssuedVisit,
    Pick,
    SequenceAccepted,
    SequenceIssued,
    SequenceWithdrawn,
    StationOpened,
    StationTask,
    VisitCompleted,
)


class GuidedStations:
    def __init__(self, events: list[Event[Data]]) -> None:
        self.findings: list[Finding] = []
        self._events = events
        self._stations = {
            event.data.station_id
            for event in events
            if isinstance(event.data, StationOpened) and event.data.protocol == "guided"
        }
        self._started: dict[str, IssuedVisit] = {}
        self._first_planned_in: dict[str, SequenceIssued] = {}
        self._read_tasks(event.data for event in events if isinstance(event.data, StationTask))
        for event in events:
            if isinstance(sequence := event.data, SequenceIssued):
                for visit in sequence.visits:
                    self._first_planned_in.setdefault(visit.visit_id, sequence)

    def as_if_they_followed_sequences(self) -> Iterator[Event[Data]]:
        unconfirmed = dict(self._started)
        for event in self._events:
            data = event.data
            if not isinstance(data, GuidedVisitCompleted):
                yield event
            elif data.visit_id not in self._started or data.visit_id not in self._first_planned_in:
                self._breach(f"visit {data.visit_id} was confirmed, but not planned and started")
            elif visit := unconfirmed.pop(data.visit_id, None):
                yield event.model_copy(update={"data": self._in_full(data, visit)})
            is_sequence = isinstance(data, SequenceIssued | SequenceWithdrawn)
            if is_sequence and getattr(data, "station_id", None) in self._stations:
                yield event.model_copy(update={"data": SequenceAccepted(**_names_of(data))})
        for visit_id in unconfirmed:
            self._breach(f"visit {visit_id} was started and never confirmed")

    def _read_tasks(self, tasks: Iterable[StationTask]) -> None:
        last: dict[str, StationTask] = {}
        for task in tasks:
            task = task.model_copy(update={"answers": ()})
            before = last.get(task.station_id, task)
            if task != before and task.version <= before.version:
                self._breach(f"the task of {task.station_id} changed without a higher version")
            last[task.station_id] = task
            if (visit := task.visit) and self._started.setdefault(visit.visit_id, visit) != visit:
                self._breach(f"visit {visit.visit_id} changed after it was started")

    def _in_full(self, data: GuidedVisitCompleted, visit: IssuedVisit) -> VisitCompleted:
        as_instructed = tuple(
            Pick(step.order_id, step.bin, line.sku, line.quantity)
            for step in visit.instructions
            for line in step.picks
        )
        return VisitCompleted(
            **_names_of(self._first_planned_in[visit.visit_id]),
            visit_id=visit.visit_id,
            rack_id=visit.rack_id,
            face=visit.face,
            picks=as_instructed if data.picks is None else data.picks,
        )

    def _breach(self, text: str) -> None:
        self.findings.append(Finding(Breach.PROTOCOL, text))


def _names_of(sequence: Data) -> dict[str, Any]:
    return sequence.model_dump(include={"site_id", "station_id", "assignment_id", "revision"})
