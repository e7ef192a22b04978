"""Keeps a ledger for each site of one partition of the site log."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import cache, partial
from hashlib import blake2b
from typing import Any

from pileon.ledger import Explanation, Ledger, RefusedError, StockPage, Summary, Totals, site_of
from pileon.ledger.admission import Entry, over_limit
from pileon.ledger.floor import (
    FloorMap,
    FloorView,
    Found,
    NoticeGroup,
    find,
    group_notices,
    map_floor,
    view_floor,
)
from pileon.ledger.orders.requests import Outcome
from pileon.planner.cut_offs import SiteForecast
from pileon.planner.mode import Result, Solve
from pileon.planner.pipeline import Planner
from pileon.planner.repair import repair
from pileon.planner.settings import PlanningSettings
from pileon.processors.observations import CpSatSolved, EventSeen, Noticed, Solved
from pileon.processors.pace import Pace, Rates
from pileon.processors.protocol import Headers, Job, Message, Output, Record
from pileon.processors.records import origin_of, own_event_message, read_entry, refuse
from pileon_contracts import (
    AssignmentIssued,
    AssignmentWithdrawn,
    Data,
    EventError,
    NoticeRaised,
    OrderStatusChanged,
    Topic,
    VisitCompleted,
)

SOURCE = "pileon/allocator"

_PAUSE_AFTER_FAULT_SECONDS = 30.0

_seen = cache(EventSeen)
_STATE = Topic.SITE_STATE  # Looking up a member of an enum is slow.


@dataclass(slots=True)
class _Site:
    site_id: str
    saved: dict[bytes, bytes]
    """The site's live state records, as of the last drain."""
    settings: PlanningSettings
    ledger: Ledger = field(init=False)
    planner: Planner = field(init=False)
    taken: list[tuple[Record, float]] = field(default_factory=list)
    """The events that the ledger has applied since the last drain, and when."""
    paused_until: float = 0.0
    pace: Pace = field(default_factory=Pace)

    def load(self) -> None:
        """Build the ledger and the planner anew from the saved records."""
        self.ledger = Ledger(
            self.site_id, self.settings, self.saved, partial(repair, self.settings)
        )
        self.planner = Planner(self.ledger, self.settings)

    def tick(self, now: float) -> list[Solve[Any]]:
        """Revise what the latest events have invalidated, and return the solves that are due."""
        self.planner.stations_changed(self.ledger.advance(now))
        self.ledger.keep_up()
        self.planner.stations_changed(self.ledger.advance(now))
        return self.planner.due()

    def finish(self, solve: Solve[Result], result: Result | None, now: float) -> None:
        self.planner.stations_changed(self.ledger.advance(now))
        self.planner.finish(solve, result)

    def apply(self, record: Record, entry: Entry, now: float) -> Outcome:
        """A record of the site log is stamped with the time at which intake read its event."""
        return self.ledger.apply(
            entry, record.timestamp if record.timestamp > 0 else entry.time, now
        )


@dataclass(frozen=True, slots=True)
class LiveFloor:
    floor: FloorView
    rates: Rates


class Allocator:
    """If an event or a planning step raises an error, its changes to that one site are undone."""

    def __init__(self, settings: PlanningSettings | None = None) -> None:
        self._settings = settings or PlanningSettings()
        self._previewed: dict[int, Entry] = {}
        """The events that were parsed ahead of their turn, by offset."""
        self._restored: defaultdict[str, dict[bytes, bytes]] = defaultdict(dict)
        self._loaded: dict[str, _Site] = {}
        self._output = Output()
        self._reported_totals: Totals | None = None

    def restore(self, key: bytes, value: bytes | None) -> None:
        """Raises `StateError` for a record of a version that this release does not know."""
        records = self._restored[site_of(key, value)]
        if value is None:
            records.pop(key, None)
        else:
            records[key] = value

    def preview(self, records: Sequence[Record]) -> None:
        self._previewed = {}
        for record in records:
            try:
                self._previewed[record.offset] = read_entry(record)
            except Exception:  # It is raised again when the record's turn comes.
                return

    def handle(self, record: Record, now: float) -> None:
        try:
            entry = self._previewed.pop(record.offset, None) or read_entry(record)
        except EventError as error:
            refuse(self._output, record, str(error))
            return
        data = entry.data
        if (site := self._sites.get(data.site_id)) is None:
            if len(self._sites) >= (limit := self._settings.site_limit):
                reason = over_limit("site", data.site_id, "its partition", limit)
                self._refuse(record, entry, str(reason))
                return
            site = self._open(data.site_id, {})
        try:
            outcome = site.apply(record, entry, now)
        except RefusedError as error:
            self._refuse(record, entry, str(error))
        except Exception as error:
            self._roll_back(site)
            self._refuse(record, entry, f"internal_error: {error!r}")
        else:
            site.taken.append((record, now))
            if type(data) is VisitCompleted and outcome == "applied":
                site.pace.visited(data.station_id, sum(pick.quantity for pick in data.picks), now)
            self._output.observations.append(_seen(data.event_type, outcome))

    def tick(self, now: float) -> list[Job[Any]]:
        jobs: list[Job[Any]] = []
        for site in self._sites.values():
            try:
                if now >= site.paused_until:
                    jobs += [self._job(site, solve) for solve in site.tick(now)]
            except Exception as error:
                self._pause(site, error, now)
        return jobs

    def settled(self) -> bool:
        return True

    def drain(self) -> Output:
        output, self._output = self._output, Output()
        for site in self._sites.values():
            site.taken.clear()
            if waits := site.planner.take_waits():
                output.observations.append(waits)
            output.observations += site.ledger.take_issued()
            for number, time, data in site.ledger.take_events():
                _publish(output, data, f"{site.site_id}/{number}", time)
                if type(data) is OrderStatusChanged and data.status == "picked":
                    site.pace.finished(time)
            for key, value in site.ledger.take_changes():
                if site.saved.pop(key, None) != value:
                    output.messages.append(Message(_STATE, key, value))
                if value is not None:
                    site.saved[key] = value  # Even if equal: a ledger may keep these very bytes.
        if output.messages or self._reported_totals is None:
            self._report_totals(output)
        return output

    def site_ids(self) -> list[str]:
        return sorted(self._sites)

    def summary(self, site_id: str, now: float) -> Summary | None:
        site = self._sites.get(site_id)
        return site.ledger.summary(now) if site else None

    def explain(self, site_id: str, order_id: str, now: float) -> Explanation | None:
        site = self._sites.get(site_id)
        if site is None or (found := site.ledger.explain(order_id, now)) is None:
            return None
        expected = site.planner.forecaster.expected_at(site.ledger.snapshot(), order_id)
        return (
            replace(found, expected_at=datetime.fromtimestamp(expected, UTC)) if expected else found
        )

    def forecast(self, site_id: str, stations: int | None = None) -> SiteForecast | None:
        """For the stations that are working, or for another number of them."""
        site = self._sites.get(site_id)
        return site.planner.forecaster.forecast(site.ledger.snapshot(), stations) if site else None

    def stock(
        self, site_id: str, sku: str | None = None, rack_id: str | None = None, after: str = ""
    ) -> StockPage | None:
        site = self._sites.get(site_id)
        return site.ledger.stock(sku, rack_id, after) if site else None

    def floor(self, site_id: str, page: int, now: float) -> LiveFloor | None:
        if (site := self._sites.get(site_id)) is None:
            return None
        view = view_floor(site.ledger.site, page, now, site.pace.last_visits)
        return LiveFloor(view, site.pace.rates(now))

    def floor_notices(self, site_id: str) -> list[NoticeGroup] | None:
        site = self._sites.get(site_id)
        return group_notices(site.ledger.site) if site else None

    def floor_search(self, site_id: str, text: str) -> Found | None:
        site = self._sites.get(site_id)
        return find(site.ledger.site, text) if site else None

    def floor_map(self, site_id: str) -> FloorMap | None:
        site = self._sites.get(site_id)
        return map_floor(site.ledger.site) if site else None

    @property
    def _sites(self) -> dict[str, _Site]:
        """A ledger is built from its records at the first call after they have all been read."""
        while self._restored:
            site_id = next(iter(self._restored))
            self._open(site_id, self._restored[site_id])
            del self._restored[site_id]
        return self._loaded

    def _report_totals(self, output: Output) -> None:
        of_sites = (site.ledger.totals() for site in self._sites.values())
        totals = Totals(*map(sum, zip(*of_sites, strict=True)))
        if totals != self._reported_totals:
            self._reported_totals = totals
            output.observations.append(totals)

    def _open(self, site_id: str, saved: dict[bytes, bytes]) -> _Site:
        site = _Site(site_id, saved, self._settings)
        site.load()
        self._loaded[site_id] = site
        return site

    def _refuse(self, record: Record, entry: Entry, reason: str) -> None:
        refuse(self._output, origin_of(record), reason, entry.data.event_type)

    def _job(self, site: _Site, solve: Solve[Result]) -> Job[Result]:
        return Job(
            stage="allocation",
            site_id=site.site_id,
            time_limit=solve.time_limit,
            solve=solve.run,
            fallback=solve.fallback,
            finish=partial(self._finish, site, solve),
        )

    def _finish(self, site: _Site, solve: Solve[Result], plan: Result | None, now: float) -> None:
        try:
            site.finish(solve, plan, now)
        except Exception as error:
            self._pause(site, error, now)
        if plan:
            self._output.observations.append(
                Solved(
                    "allocation", plan.status, plan.solve_seconds, plan.racks_used, plan.lower_bound
                )
            )
            self._output.observations += (
                CpSatSolved("allocation", outcome) for outcome in plan.cpsat_outcomes
            )

    def _pause(self, site: _Site, error: Exception, now: float) -> None:
        """The site goes on applying events, but it plans and revises nothing for a while."""
        self._roll_back(site)
        site.paused_until = now + _PAUSE_AFTER_FAULT_SECONDS
        detail = f"internal_error: site {site.site_id!r} could not plan: {error!r}"
        self._output.observations.append(EventSeen("unknown", "rejected", detail))

    def _roll_back(self, site: _Site) -> None:
        """Nothing has been published since the last drain, so the events can be applied again."""
        site.load()
        for position, (record, now) in enumerate(site.taken):
            entry = read_entry(record)
            try:
                site.apply(record, entry, now)
            except Exception as error:
                del site.taken[position]
                self._refuse(record, entry, f"internal_error: {error!r}")
                self._roll_back(site)
                return


def _publish(output: Output, data: Data, event_id: str, time: float) -> None:
    headers: Headers = ()
    if type(data) is AssignmentIssued or type(data) is AssignmentWithdrawn:
        headers = (("traceparent", _traceparent(data, event_id)),)
    elif type(data) is NoticeRaised and not data.update:
        output.observations.append(Noticed(data.kind))
    output.messages.append(own_event_message(data, event_id, SOURCE, time, headers))


def _traceparent(data: AssignmentIssued | AssignmentWithdrawn, event_id: str) -> bytes:
    """One trace for each assignment, with a span for each revision."""
    trace = blake2b(f"{data.site_id}/{data.assignment_id}".encode(), digest_size=16)
    span = blake2b(event_id.encode(), digest_size=8)
    return f"00-{trace.hexdigest()}-{span.hexdigest()}-01".encode()
