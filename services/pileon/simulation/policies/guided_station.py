"""A simulated guided station, which knows only its latest task."""

from collections.abc import Iterator
from typing import Any

from pileon_contracts import (
    BinCleared,
    Data,
    IssuedVisit,
    Pick,
    StationTask,
    TaskRequested,
    VisitCompleted,
    VisitStarted,
)
from pileon_contracts.station import Take


class GuidedStation:
    """Offers what the policy asks of a `PickingStation`. The caller sends the reports."""

    waiting = False

    def __init__(self, site_id: str, station_id: str) -> None:
        self._names: dict[str, Any] = {"site_id": site_id, "station_id": station_id}
        self._task = StationTask(**self._names, version=1)
        self._last_made = ""
        self._start_is_unanswered = False

    def read(self, task: StationTask) -> list[Data]:
        """Take the next task. Bins are emptied at once, as at the other simulated stations."""
        before, self._task = self._task, task
        self._start_is_unanswered &= not task.answers
        reports: list[Data] = [
            BinCleared(**self._names, bin=entry.bin, order_id=entry.order_id)
            for entry in task.clear
            if entry not in before.clear
        ]
        return [*reports, TaskRequested(**self._names)] if task.stalled else reports

    @property
    def visit(self) -> IssuedVisit | None:
        """The started visit, until it has been made."""
        visit = self._task.visit
        return visit if visit and visit.visit_id != self._last_made else None

    def racks_to_fetch(self) -> list[str]:
        return [self.visit.rack_id, *self._task.fetch] if self.visit else list(self._task.fetch)

    def rack_is_in_place(self) -> VisitStarted | None:
        """The report to send for the first rack to fetch, unless it has been sent."""
        if self.visit or self._task.in_place or self._start_is_unanswered:
            return None
        self._start_is_unanswered = True
        return VisitStarted(**self._names, rack_id=self._task.fetch[0])

    def make_visit(self, take: Take) -> VisitCompleted | None:
        """Pileon reads only the visit's id and the picks from a guided station's confirmation."""
        if (visit := self.visit) is None:
            return None
        self._last_made = visit.visit_id
        return VisitCompleted(
            **self._names,
            assignment_id="unknown",
            revision=1,
            visit_id=visit.visit_id,
            rack_id=visit.rack_id,
            face=visit.face,
            picks=tuple(_picks_until_short(visit, take)),
        )


def _picks_until_short(visit: IssuedVisit, take: Take) -> Iterator[Pick]:
    for step in visit.instructions:
        for line in step.picks:
            got = take(visit, line.sku, line.quantity)
            yield Pick(step.order_id, step.bin, line.sku, got, line.quantity - got, line.lot)
            if got < line.quantity:
                return
