"""Runs the station's side of the revision protocol for each guided station.

A guide is a `PickingStation` that lives in the ledger. It reads the station's sequences, accepts
revisions in the station's name, and publishes what the station has to do now as one task.
"""

from typing import TypeGuard

from pydantic_core import to_json

from pileon.ledger.assignments import revisions
from pileon.ledger.assignments.progress import accounts_for_done, planned
from pileon.ledger.site import Site
from pileon.ledger.stations import confirmations, opening
from pileon.ledger.storage.entities import (
    Arrival,
    AssignmentEntry,
    GuideEntry,
    RefusedError,
    Stamp,
    StationEntry,
)
from pileon.ledger.storage.repeats import checksum, digest
from pileon.ledger.storage.units import claim_of, picks_of
from pileon_contracts import (
    BinCleared,
    Data,
    GuidedVisitCompleted,
    IssuedVisit,
    OpenBin,
    Pick,
    PickingStation,
    SequenceAccepted,
    SequenceIssued,
    SequenceWithdrawn,
    StationClosed,
    StationOpened,
    StationTask,
    VisitCompleted,
    VisitStarted,
)
from pileon_contracts.base import AboutStation
from pileon_contracts.guided import Answer, StationReport

_MOST_RACKS_TO_FETCH = 100
"""A wave may have thousands of visits, and a task is published again after each of them."""
_REPORTS = frozenset(StationReport.__subclasses__())

Confirmation = GuidedVisitCompleted | VisitCompleted


class Guides:
    """The guides of one site."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._guides = {name: _Guide(site, entry) for name, entry in site.state.guides.items()}

    def open_station(self, data: StationOpened, stamp: Stamp) -> bool:
        """Open any station, with a guide or without, as its protocol says."""
        name, state, guided = data.station_id, self._site.state, data.protocol == "guided"
        station, guide = state.stations.get(name), self._guides.get(name)
        if station and station.assignments and guided != (guide is not None):
            # Only the side that has followed the sequences knows where the work stands.
            raise RefusedError(
                f"conflict: station {name!r} has work under the protocol "
                f"{'guided' if guide else 'sequences'!r}. Name that protocol, or change it after "
                "the station has finished its work or has been closed with `vacate`"
            )
        if not opening.open_station(self._site, data, stamp):
            return False
        if guided and not guide:
            saved = PickingStation(data.site_id, name).save()
            # Each task is an event, so no earlier task of this station has a higher version.
            entry = state.guides.put(name, GuideEntry(saved, version=state.counters.events))
            self._guides[name] = _Guide(self._site, entry)
        elif guide and not guided:
            guide.publish(None)
            self._drop(name)
        return True

    def close_station(self, data: StationClosed, stamp: Stamp) -> bool:
        closed = opening.close_station(self._site, data, stamp)
        if closed and data.vacate and (guide := self._guides.get(data.station_id)):
            guide.vacate()
        return closed

    def receive(self, data: Data) -> None:
        """Show a sequence to its station's guide, once the ledger has read it."""
        if (
            self._guides
            and isinstance(data, SequenceIssued | SequenceWithdrawn)
            and (guide := self._guides.get(data.station_id))
        ):
            guide.receive(data)

    def takes(self, data: Data) -> TypeGuard[AboutStation]:
        """Whether the event is a report, or an answer to a sequence from a guided station."""
        if type(data) is VisitCompleted or type(data) is SequenceAccepted:
            return data.station_id in self._guides
        return type(data) in _REPORTS

    def report(self, data: AboutStation, event_id: str, stamp: Stamp, source: str) -> bool:
        """Apply an event that `takes` accepts, and return whether it changed anything."""
        if (guide := self._guides.get(data.station_id)) is None:
            if isinstance(data, GuidedVisitCompleted):
                raise RefusedError(
                    "invalid_event: data.assignment_id: Field required, "
                    f"as station {data.station_id!r} is not guided"
                )
            raise RefusedError(
                f"not_guided: station {data.station_id!r} was not opened with the protocol 'guided'"
            )
        try:
            changed = guide.report(data, stamp, source)
        except _ReportRefusedError as refusal:
            guide.answers.append(Answer(event_id, str(refusal)))
            return False
        guide.answers.append(Answer(event_id))
        return changed

    def answer_repeat(self, data: Data, event_id: str) -> None:
        """The sender of a repeated event may have missed the first answer."""
        if self.takes(data) and (guide := self._guides.get(data.station_id)):
            guide.answers.append(Answer(event_id))

    def publish(self) -> None:
        """Publish the task of each station that has something new to read."""
        for name, guide in list(self._guides.items()):
            if station := self._site.state.stations.get(name):
                guide.publish(station)
            else:
                self._drop(name)

    def _drop(self, station_id: str) -> None:
        del self._guides[station_id]
        self._site.state.guides.drop(station_id)


class _ReportRefusedError(Exception):
    """The station's next task says why. It reads `code: cause`."""


class _Guide:
    def __init__(self, site: Site, entry: GuideEntry) -> None:
        self._site, self._entry = site, entry
        self._station = PickingStation.restore(entry.station)
        self.answers: list[Answer] = []
        self._changed = True
        self._published_as = (False, False)
        """Whether the last task was of an open station, and whether of a stalled one."""

    def receive(self, sequence: SequenceIssued | SequenceWithdrawn) -> None:
        assignment = revisions.named_assignment(self._site, sequence)
        if isinstance(sequence, SequenceIssued) and not (
            assignment and sequence.revision >= assignment.revisions[0].number
        ):
            return  # The station was vacated while this sequence was on its way.
        before, entry = dict(self._station.bins), self._entry
        accepted = self._station.receive(sequence)
        emptied = before.items() - self._station.bins.items()
        entry.clear += tuple(it for it in sequence.clear if (it.bin, it.order_id) in emptied)
        if accepted:
            entry.accepted |= {accepted.assignment_id: accepted.revision}
        self._accept_once_cleared()

    def report(self, data: AboutStation, stamp: Stamp, source: str) -> bool:
        match data:
            case VisitStarted():
                return self._put_in_place(data.rack_id)
            case GuidedVisitCompleted() | VisitCompleted():
                return self._confirm(data, stamp, source)
            case BinCleared():
                return self._clear(OpenBin(data.order_id, data.bin))
        return False

    def vacate(self) -> None:
        self._station.vacate()
        self._entry.clear, self._entry.accepted = (), {}
        self._changed = True

    def publish(self, station: StationEntry | None) -> None:
        """`station` is `None` for the last task of a station that is no longer guided."""
        entry = self._entry
        is_open, stalled = bool(station and station.limits), bool(station and station.stalled)
        if self._changed or entry.in_place:
            self._station.forget_all_but(self._site.state.assignments)
        if station and entry.in_place:
            self._start_if_possible(station)
        if not (self._changed or self.answers or (is_open, stalled) != self._published_as):
            return
        if self._changed:
            entry.station = self._station.save()
        self._changed, self._published_as = False, (is_open, stalled)
        task = self._task(is_open, stalled)
        content = digest(task)
        if is_new := content != entry.published:
            entry.version, entry.published = entry.version + 1, content
            entry.called_at = {r: entry.called_at.get(r, self._site.now) for r in task.fetch}
        if is_new or self.answers:
            numbered = {"version": entry.version, "answers": tuple(self.answers)}
            self._site.outbox.put(self._site.now, task.model_copy(update=numbered))
            self.answers.clear()

    def _task(self, is_open: bool, stalled: bool) -> StationTask:
        """The task without its version and answers."""
        station, entry = self._station, self._entry
        return StationTask.model_construct(
            site_id=station.site_id,
            station_id=station.station_id,
            version=1,
            fetch=tuple(station.racks_to_fetch()[:_MOST_RACKS_TO_FETCH]),
            bins=tuple(OpenBin(order_id, n) for n, order_id in sorted(station.bins.items())),
            clear=entry.clear,
            visit=station.started,
            in_place=entry.in_place,
            open=is_open,
            stalled=stalled,
        )

    def _put_in_place(self, rack_id: str) -> bool:
        site, entry = self._site, self._entry
        if visit := self._station.started:
            if visit.rack_id == rack_id:
                return False
            raise _ReportRefusedError(
                f"visit_open: visit {visit.visit_id} of rack {visit.rack_id!r} is not confirmed yet"
            )
        if (wanted := self._next_rack()) != rack_id:
            instead = f"the next rack is {wanted!r}" if wanted else "no rack is wanted"
            raise _ReportRefusedError(f"not_wanted: rack {rack_id!r} is not wanted now; {instead}")
        if entry.in_place == rack_id:
            return False
        entry.in_place, self._changed = rack_id, True
        arrival = Arrival(rack_id, entry.called_at.get(rack_id, site.now), site.now)
        site.state.stations[self._station.station_id].last_arrival = arrival
        return True

    def _start_if_possible(self, station: StationEntry) -> None:
        entry = self._entry
        if entry.in_place == self._next_rack():
            visit = next(self._station.called(), None)
            if entry.clear or visit is None or not _is_current(station, visit):
                return
            self._station.start_visit()
        entry.in_place, self._changed = None, True

    def _next_rack(self) -> str | None:
        return next(iter(self._station.racks_to_fetch()), None)

    def _confirm(self, data: Confirmation, stamp: Stamp, source: str) -> bool:
        site, visit = self._site, self._station.started
        key = digest("guided visit", data.station_id, data.visit_id)
        content = checksum(to_json(data.picks))
        if visit is None or visit.visit_id != data.visit_id:
            if (before := site.repeats.recall(key)) == content:
                return False
            if before:
                raise self._ignored(data, "confirmed", "it was confirmed before, with other picks")
            raise self._ignored(data, "not_started", "it is not the station's started visit")
        if stray := _stray_pick(visit, data.picks or ()):
            what = f"{stray.sku!r} for order {stray.order_id!r} in bin {stray.bin}"
            raise self._ignored(data, "not_asked", f"the visit does not ask for {what}")
        confirmations.confirm(site, self._station.finish_visit(data.picks), stamp, source)
        site.repeats.note(key, site.now, content)
        site.notices.clear("ignored_event", ("guided", data.station_id, data.visit_id), site.now)
        self._changed = True
        return True

    def _ignored(self, data: Confirmation, code: str, cause: str) -> _ReportRefusedError:
        """Units may have been moved for a confirmation that is refused, so a person is told."""
        name, visit_id = data.station_id, data.visit_id
        detail = (
            f"A confirmation of visit {visit_id} at station {name} was ignored, as {cause}. "
            "Check the station's bins against its task."
        )
        key = ("guided", name, visit_id)
        self._site.notify("ignored_event", key, detail, station_id=name, visit_id=visit_id)
        return _ReportRefusedError(f"{code}: visit {visit_id} cannot be confirmed, as {cause}")

    def _clear(self, cleared: OpenBin) -> bool:
        if cleared not in self._entry.clear:
            return False
        self._entry.clear = tuple(other for other in self._entry.clear if other != cleared)
        self._accept_once_cleared()
        return True

    def _accept_once_cleared(self) -> None:
        """An acceptance frees the orders to go elsewhere, so their bins must be empty by then."""
        self._changed, entry = True, self._entry
        if entry.accepted and not entry.clear:
            names = {"site_id": self._site.site_id, "station_id": self._station.station_id}
            for assignment_id, revision in entry.accepted.items():
                accepted = SequenceAccepted(**names, assignment_id=assignment_id, revision=revision)
                revisions.accept(self._site, accepted)
            entry.accepted = {}


def _is_current(station: StationEntry, visit: IssuedVisit) -> bool:
    """Whether the visit is safe to start, as far as the ledger knows now.

    A station that follows sequences goes on until a revision reaches it. A guide can see that one
    is on its way, after a short pick or a cancellation, and waits for it.
    """
    return all(
        accounts_for_done(assignment, assignment.revisions[0])
        and _keeps(assignment, visit.visit_id)
        for assignment in station.assignments
    )


def _keeps(assignment: AssignmentEntry, visit_id: str) -> bool:
    """If the visit is the assignment's, its orders and stock are in the latest revision too."""
    visit = planned(assignment, assignment.revisions[0].number, visit_id)
    if visit is None or assignment.answered:
        return True
    return all(order_id in assignment.latest.orders for order_id, *_ in picks_of(visit)) and all(
        units <= assignment.claim.get(slot, 0) for slot, units in claim_of([visit]).items()
    )


def _stray_pick(visit: IssuedVisit, picks: tuple[Pick, ...]) -> Pick | None:
    asked = {(s.order_id, s.bin, line.sku) for s in visit.instructions for line in s.picks}
    return next((pick for pick in picks if (pick.order_id, pick.bin, pick.sku) not in asked), None)
