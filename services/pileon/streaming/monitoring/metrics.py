"""Every metric. A label's values come from the code or are partition numbers, never from data."""

import re
from collections import Counter as Tally
from collections.abc import Callable, Sequence
from typing import Any, get_args

import structlog
from prometheus_client import (
    CollectorRegistry,
    Counter,
    Gauge,
    Histogram,
    Metric,
    ProcessCollector,
    generate_latest,
)

from pileon.model import CpSatOutcome
from pileon.model.totals import gap
from pileon.processors.observations import (
    CpSatSolved,
    EventSeen,
    Issued,
    Noticed,
    Observation,
    Sequenced,
    Solved,
    Stage,
    StationWaits,
    Totals,
)
from pileon_contracts import NoticeKind, Topic

COMMIT_FAILURES = ("fenced", "timeout", "resent", "refused", "unavailable", "processor", "other")
SOLVER_FAILURES = ("raised", "invalid_plan", "overran", "fallback_failed")

_SECONDS = (0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 1.5, 2.5, 5, 10, 30, 60)
_GAPS = (0, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.75)
_PILE_ON = (1, 1.5, 2, 3, 4, 6, 8, 12, 20)
_LETTERS_LOGGED_PER_COMMIT = 20
_LEDGER_FAULT = re.compile(r"(\S+@\d+ )?internal_error:")

_log = structlog.get_logger(__name__)


class Metrics:
    def __init__(self) -> None:
        self._registry = CollectorRegistry()
        ProcessCollector(registry=self._registry)
        self.of_children: Sequence[Metric] = ()
        self._define_runtime()
        self._define_planning()
        self._define_sites()
        self._define_gateway()

    def collect(self) -> list[Metric]:
        """All metrics, with the child processes' added. A gauge without labels stays our own."""
        families = {family.name: family for family in self._registry.collect()}
        for theirs in self.of_children:
            samples = families[theirs.name].samples
            places = {(s.name, *s.labels.items()): place for place, s in enumerate(samples)}
            for sample in theirs.samples:
                if (place := places.get((sample.name, *sample.labels.items()))) is None:
                    samples.append(sample)
                elif sample.labels or theirs.type != "gauge":
                    samples[place] = sample._replace(value=samples[place].value + sample.value)
        return list(families.values())

    def render(self, encode: Callable[[Any], bytes] = generate_latest) -> bytes:
        return encode(self)

    def expect(self, processor: str, outputs: Sequence[Topic]) -> None:
        """A counter that appears with its first count shows no increase, so alerts miss it."""
        self.connected.labels(processor)
        self._dead_letters.labels(processor)
        for cause in COMMIT_FAILURES:
            self.commit_failures.labels(processor, cause)
        for topic in outputs:
            self._oversized.labels(topic)
        for kind in get_args(NoticeKind):
            self._notices.labels(kind)
        for stage in get_args(Stage):
            for cause in SOLVER_FAILURES:
                self.solver_failures.labels(stage, cause)
            for outcome in CpSatOutcome:
                self._cpsat_solves.labels(stage, outcome)

    def observe(self, processor: str, partition: int, observations: Sequence[Observation]) -> None:
        """Count and log what a processor did, now that it is committed."""
        seen = [each for each in observations if isinstance(each, EventSeen)]
        for (kind, outcome), count in Tally((e.event_type, e.outcome) for e in seen).items():
            self._events.labels(processor, kind, outcome).inc(count)
        letters = [event for event in seen if event.outcome == "dead_letter"]
        for letter in letters[:_LETTERS_LOGGED_PER_COMMIT]:
            _log.warning("dead letter", processor=processor, detail=letter.detail)
        if letters:
            self._dead_letters.labels(processor).inc(len(letters))
        for fault in (event for event in seen if _LEDGER_FAULT.match(event.detail)):
            self._ledger_faults.inc()
            _log.error("a ledger failed and was rolled back", detail=fault.detail)
        for observation in observations:
            if isinstance(observation, Noticed):
                self._notices.labels(observation.kind).inc()
            elif isinstance(observation, Totals):
                self.set_totals(partition, observation)
            elif not isinstance(observation, EventSeen):
                self._observe_planning(observation)

    def set_totals(self, partition: int, totals: Totals | None) -> None:
        """The ledgers keep these counts, so they move with the partition. `None` removes them."""
        counters = (self._confirmed_visits, self._picked_units, self._picked, self._late)
        for counter in counters:
            counter.remove(str(partition))
        for counter, total in zip(counters, totals or (), strict=False):
            counter.labels(partition).inc(total)

    def count_oversized(self, processor: str, topic: Topic) -> None:
        self._oversized.labels(topic).inc()
        if topic not in (Topic.DEAD_LETTERS, Topic.SITE_STATE):
            self._dead_letters.labels(processor).inc()

    def _observe_planning(
        self, observation: Solved | CpSatSolved | Issued | Sequenced | StationWaits
    ) -> None:
        match observation:
            case Solved(stage, status, seconds, best, lower_bound):
                self._solves.labels(stage, status).inc()
                self._solve_seconds.labels(stage).observe(seconds)
                self._solve_gap.labels(stage).observe(gap(best, lower_bound))
                _log.info(
                    "solved",
                    stage=stage,
                    status=status,
                    seconds=round(seconds, 3),
                    best=best,
                    lower_bound=lower_bound,
                )
            case CpSatSolved(stage, outcome):
                self._cpsat_solves.labels(stage, outcome).inc()
            case Issued():
                _log.info("issued", **observation._asdict())
                (self._assignments if observation.revision == 1 else self._revisions).inc()
                if observation.revision == 1:
                    self._orders.inc(observation.orders)
                    self._racks.inc(observation.racks)
            case StationWaits(crossed, for_revisions, for_racks):
                self._crossed.inc(crossed)
                self._station_waits.labels("revision").inc(for_revisions)
                self._station_waits.labels("rack").inc(for_racks)
            case Sequenced(visits, revisits, units):
                self._visits.inc(visits)
                self._revisits.inc(revisits)
                self._units.inc(units)
                if visits:
                    self._pile_on.observe(units / visits)

    def _define_runtime(self) -> None:
        self.ready = self._gauge("ready", "1 while /readyz passes.")
        self.connected = self._gauge(
            "kafka_connected", "1 while in the consumer group with Kafka answering.", "processor"
        )
        self.lag = self._gauge(
            "consumer_lag",
            "Input records whose processing is not yet committed.",
            *("processor", "topic", "partition"),
        )
        self._events = self._counter(
            "events", "Input events, once committed.", "processor", "type", "outcome"
        )
        self._dead_letters = self._counter("dead_letters", "Dead letters written.", "processor")
        self.commit_seconds = self._histogram(
            "commit_seconds", "Time taken by a transaction.", _SECONDS, "processor"
        )
        self.commit_failures = self._counter(
            "commit_failures",
            "How often a partition was dropped in order to be restored.",
            *("processor", "cause"),
        )
        self._oversized = self._counter(
            "oversized_messages", "Messages above their topic's max.message.bytes.", "topic"
        )
        self._ledger_faults = self._counter(
            "ledger_faults", "Faults in Pileon that rolled one site's ledger back."
        )
        self.restore_seconds = self._histogram(
            "restore_seconds", "Time to take a partition and restore its sites.", _SECONDS
        )

    def _define_planning(self) -> None:
        self._solves = self._counter("solves", "Solves by their result.", "stage", "status")
        self._cpsat_solves = self._counter(
            "cpsat_solves",
            "Solves by whether CP-SAT improved on the local search.",
            "stage",
            "outcome",
        )
        self._solve_seconds = self._histogram(
            "solve_seconds", "Time taken by a solve.", _SECONDS, "stage"
        )
        self._solve_gap = self._histogram(
            "solve_gap", "The share of a result that lies above its lower bound.", _GAPS, "stage"
        )
        self.solver_failures = self._counter(
            "solver_failures",
            "Solves that failed, so that a greedy plan was used.",
            "stage",
            "cause",
        )
        self._assignments = self._counter(
            "assignments", "Assignments issued, not counting their revisions."
        )
        self._orders = self._counter("assigned_orders", "Orders in those assignments.")
        self._racks = self._counter("assigned_racks", "Racks in those assignments.")
        self._revisions = self._counter("revisions", "Revisions after an assignment's first.")
        self._crossed = self._counter(
            "crossed_revisions",
            "Revisions that a rolling station could not follow, as it had made another visit.",
        )
        self._station_waits = self._counter(
            "station_wait_seconds",
            "Time that rolling stations stood waiting for a revision, or for a rack called late.",
            "cause",
        )
        for cause in ("revision", "rack"):
            self._station_waits.labels(cause)
        self._visits = self._counter(
            "sequenced_visits", "Visits planned in sequences. A revision counts its visits again."
        )
        self._revisits = self._counter("sequenced_revisits", "Revisits among those visits.")
        self._units = self._counter("sequenced_units", "Units to pick in those visits.")
        self._pile_on = self._histogram(
            "pile_on", "Units per planned visit, for each sequence.", _PILE_ON
        )

    def _define_sites(self) -> None:
        """These are labelled by partition, because users may invent any number of site ids."""
        by = "partition"
        self._confirmed_visits = self._counter(
            "confirmed_visits", "Rack visits that stations have confirmed.", by
        )
        self._picked_units = self._counter("picked_units", "Units picked in those visits.", by)
        self._picked = self._counter("picked_orders", "Orders that have become `picked`.", by)
        self._late = self._counter("late_orders", "Orders that did so after their due time.", by)
        self.sites = self._gauge("sites", "Sites on the partition.", by)
        self.backlog = self._gauge("backlog_orders", "Orders that are waiting.", by)
        self.oldest_wait = self._gauge(
            "oldest_wait_seconds", "Age of the oldest waiting order.", by
        )
        self.open_stations = self._gauge("open_stations", "Stations that are open.", by)
        self.idle_stations = self._gauge("idle_stations", "Open stations with no work.", by)
        self.unanswered = self._gauge(
            "unanswered_stations", "Stations that have yet to accept a revision.", by
        )
        self.oldest_unanswered = self._gauge(
            "oldest_unanswered_seconds",
            "The longest time for which a revision has not been accepted.",
            by,
        )
        self.at_risk = self._gauge(
            "orders_at_risk", "Orders that are expected to be late, or are overdue.", by
        )
        self.overdue = self._gauge("overdue_orders", "Unfinished orders past their due time.", by)
        self.backlog_done = self._gauge(
            "backlog_done_seconds",
            "The longest forecast time until a site's backlog is picked.",
            by,
        )
        self.stations_needed = self._gauge(
            "stations_needed", "Stations needed to meet every due time that can still be met.", by
        )
        self.forecast_rate = self._gauge(
            "forecast_orders_per_hour",
            "The pace at which the backlog is forecast to be picked.",
            by,
        )
        self.stalled = self._gauge(
            "stalled_stations", "Stations that have work and are silent.", by
        )
        self.open_notices = self._gauge("open_notices", "Notices not yet cleared.", by, "kind")
        self._notices = self._counter("notices", "Notices raised.", "kind")

    def _define_gateway(self) -> None:
        self.gateway_requests = self._counter(
            "gateway_requests", "Requests that the gateway has answered.", "route", "status"
        )
        self.gateway_seconds = self._histogram(
            "gateway_request_seconds", "Time that the gateway took to answer.", _SECONDS, "route"
        )
        self.gateway_events = self._counter(
            "gateway_events", "Events that Kafka has taken from the gateway."
        )

    def _counter(self, name: str, text: str, *labels: str) -> Counter:
        return Counter(name, text, labels, "pileon", registry=self._registry)

    def _gauge(self, name: str, text: str, *labels: str) -> Gauge:
        return Gauge(name, text, labels, "pileon", registry=self._registry)

    def _histogram(self, name: str, text: str, buckets: Sequence[float], *labels: str) -> Histogram:
        return Histogram(name, text, labels, "pileon", registry=self._registry, buckets=buckets)
