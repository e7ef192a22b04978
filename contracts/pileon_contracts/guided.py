"""The events of a guided station: the task that it reads, and what it reports."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from pileon_contracts.base import AboutStation
from pileon_contracts.field_types import UNLESS_EMPTY, Many
from pileon_contracts.inputs import VisitCompleted
from pileon_contracts.shapes import BinNumber, Id, IssuedVisit, OpenBin, Pick, VisitId
from pileon_contracts.topics import Topic


class StationReport(AboutStation):
    """Reports share one topic, so that those which a station sends under one key keep their order.

    Pileon answers each report with a task that lists it in `answers`.
    """

    topic = Topic.INVENTORY


class VisitStarted(StationReport):
    """The first rack in a guided station's `fetch` is in place."""

    event_type = "pileon.visit.started.v1"

    rack_id: Id


class GuidedVisitCompleted(StationReport):
    """A guided station made the visit in its task. Pileon knows the assignment and the rack."""

    event_type = VisitCompleted.event_type

    visit_id: VisitId
    picks: Annotated[Many[Pick] | None, Field(exclude_if=lambda picks: picks is None)] = None
    """The picks that were made. Without this field, the visit went exactly as instructed."""


class BinCleared(StationReport):
    """A guided station has emptied a bin that its task lists in `clear`."""

    event_type = "pileon.bin.cleared.v1"

    bin: BinNumber
    order_id: Id


class TaskRequested(StationReport):
    """A guided station asks for a task that reflects everything that it has sent so far."""

    event_type = "pileon.task.requested.v1"


@dataclass(frozen=True, slots=True)
class Answer:
    """Says that a task reflects one of the station's reports."""

    id: str
    """The id of the report's event."""
    refusal: Annotated[str | None, UNLESS_EMPTY] = None
    """Why the report was refused, if it was: a code, a colon and the cause."""


class StationTask(AboutStation):
    """Everything that a guided station has to do now. It replaces the station's previous task."""

    event_type = "pileon.station.task.v1"
    topic = Topic.TASKS

    version: Annotated[int, Field(ge=1)]
    """Rises whenever any field but `answers` changes."""
    fetch: Many[Id] = ()
    """The racks to bring, in order. The rack of the started visit is not listed."""
    bins: Many[OpenBin] = ()
    """The bins that hold an unfinished order, not counting the picks of the started visit."""
    clear: Many[OpenBin] = ()
    """The bins to empty. No visit starts until each has been reported as cleared."""
    visit: IssuedVisit | None = None
    """The started visit. It never changes, and stays here until it is confirmed."""
    in_place: Annotated[Id | None, UNLESS_EMPTY] = None
    """A rack that was reported as in place. Its visit will start as soon as it can."""
    open: bool = True
    """False once the station is closed. It may still have a visit to confirm or bins to clear."""
    stalled: bool = False
    """The station was silent for so long that it gets no more work. Any report ends that."""
    answers: Annotated[Many[Answer], UNLESS_EMPTY] = ()
    """The station's reports that Pileon has read since it published the previous task."""
