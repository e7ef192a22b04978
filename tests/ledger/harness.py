"""The three processors wired by hand, so that a test decides what arrives when."""

import itertools
import math
from threading import Event

from pileon.model import Budget
from pileon.planner.settings import PlanningSettings
from pileon.processors import Allocator, Intake, Sequencer
from pileon.processors.protocol import Record
from pileon_contracts import (
    AssignmentIssued,
    AssignmentWithdrawn,
    Line,
    OrderCancelled,
    OrderPlaced,
    OrderStatusChanged,
    Pick,
    RackStocked,
    SequenceAccepted,
    SequenceIssued,
    StationClosed,
    StationOpened,
    Stock,
    Topic,
    VisitCompleted,
    parse,
    serialise,
)

SITE = "berlin"
START = 1_800_000_000.0
QUICK = {
    "planning": "waves",
    "allocation_time_limit": 0,
    "allocation_workers": 1,
    "thin_backlog_seconds": 0,
    "share_racks": False,
    "refill_visits": 4,
    "refill_units": 10,
    "fixed_visits": 2,
    "max_age_seconds": 1800,
    "due_margin_seconds": 900,
    "priority_seconds": 600,
}


class Harness:
    def __init__(self, *, searching=False, **settings):
        """Solves are greedy, unless `searching` gives both solvers some iterations."""
        if searching:
            settings = {"allocation_time_limit": math.inf, "allocation_iterations": 50} | settings
        self.settings = PlanningSettings(**(QUICK | settings))
        self.allocator = Allocator(self.settings)
        self.now = START
        self.state = {}
        self.published = []
        """The data of every status, assignment and sequence, in order."""
        self.statuses = {}
        self.sequences = {}
        """The latest of each assignment."""
        self.dead_letters = []
        self.notices = []
        """Every one raised or cleared, in order."""
        self.observations = []
        self.largest_record = 0
        self.solves = 0
        self.unread_sequences = None
        """Set it to a list to keep sequences from the ledger."""
        self.unsequenced = None
        """Set it to a list to keep assignments from the sequencer, until `sequence_next`."""
        self._intake = Intake()
        searched = Budget(time_limit=math.inf, iterations=50, workers=1)
        self._sequencer = Sequencer(searched if searching else Budget(time_limit=0))
        self.ids = itertools.count()

    def send(self, data, *, time=None, event_id=None, source="test"):
        """Bring one event to the ledger. Nothing is planned before `run`."""
        event_id = event_id or str(next(self.ids))
        moment = self.now if time is None else time
        value = serialise(data, id=event_id, source=source, time=moment)
        self.send_bytes(data.topic, value)

    def send_bytes(self, topic, value):
        self._intake.handle(Record(topic, 0, 0, self.now, None, value), self.now)
        for message in self._intake.drain().messages:
            assert message.topic == Topic.SITE_LOG, message.headers
            self.allocator.handle(self._record(message), self.now)

    def run(self, seconds=0.0):
        """Let time pass, then plan, revise and sequence until there is nothing more to do."""
        self.now += seconds
        for _ in range(500):
            jobs = self.allocator.tick(self.now)
            for job in jobs:
                self.finish(job)
            if not self.commit() and not jobs:
                return
        raise AssertionError("the ledger does not come to rest")

    def finish(self, job):
        self.solves += 1
        job.finish(job.solve(Event()), self.now)

    def commit(self):
        """Return whether the allocator wrote anything."""
        output = self.allocator.drain()
        self.observations += output.observations
        for message in output.messages:
            self.largest_record = max(self.largest_record, len(message.value or b""))
            if message.topic == Topic.DEAD_LETTERS:
                self.dead_letters.append(dict(message.headers)["pileon-reason"].decode())
            elif message.topic == Topic.NOTICES:
                self.notices.append(parse(message.value).data)
            elif message.topic != Topic.SITE_STATE:
                self._read(message)
            elif message.value is None:
                del self.state[message.key]
            else:
                self.state[message.key] = message.value
        return bool(output.messages)

    def restored(self):
        allocator = Allocator(self.settings)
        for key, value in reversed(self.state.items()):
            allocator.restore(key, value)
        return allocator

    def restart(self):
        self.commit()
        self.allocator = self.restored()

    def _read(self, message):
        data = parse(message.value).data
        self.published.append(data)
        if isinstance(data, OrderStatusChanged):
            self.statuses[data.order_id] = data
        elif message.topic == Topic.TASKS:
            return
        elif self.unsequenced is None:
            self._sequence(message)
        else:
            self.unsequenced.append(message)

    def sequence_next(self):
        if self.unsequenced:
            self._sequence(self.unsequenced.pop(0))

    def _sequence(self, message):
        self._sequencer.handle(self._record(message), self.now)
        for job in self._sequencer.tick(self.now):
            job.finish(job.solve(Event()), self.now)
        (answer,) = self._sequencer.drain().messages
        assert answer.topic == Topic.SEQUENCES, (answer.headers, message.value)
        self.largest_record = max(self.largest_record, len(answer.value))
        sequence = parse(answer.value).data
        self.sequences[sequence.assignment_id] = sequence
        self.published.append(sequence)
        if self.unread_sequences is None:
            self.send(sequence)
        else:
            self.unread_sequences.append(sequence)

    def _record(self, message):
        return Record(message.topic, 0, 0, self.now, message.key, message.value, message.headers)

    def rack(self, rack_id, *, time=None, station_id=None, **stock):
        rows = tuple(Stock(sku, units) for sku, units in stock.items())
        data = RackStocked(site_id=SITE, rack_id=rack_id, stock=rows, station_id=station_id)
        self.send(data, time=time)

    def order(self, order_id, lines, **fields):
        rows = lines.items() if isinstance(lines, dict) else lines
        lines = tuple(Line(sku, units) for sku, units in rows)
        self.send(OrderPlaced(site_id=SITE, order_id=order_id, lines=lines, **fields))

    def cancel(self, order_id):
        self.send(OrderCancelled(site_id=SITE, order_id=order_id))

    def open(self, station_id="s1", bins=2, *, time=None, **limits):
        self.send(
            StationOpened(site_id=SITE, station_id=station_id, bins=bins, **limits), time=time
        )

    def close(self, station_id="s1", *, time=None, vacate=False):
        self.send(StationClosed(site_id=SITE, station_id=station_id, vacate=vacate), time=time)

    def accept(self, sequence):
        self.send(SequenceAccepted(**_naming(sequence)))

    def confirm(self, sequence, *positions, time=None, short=None):
        for position in positions:
            self.send(confirmation(sequence, position, short), time=time)

    def pick_all(self, assignment_id):
        sequence = self.sequences[assignment_id]
        self.confirm(sequence, *range(len(sequence.visits)))
        self.run()

    def status(self, order_id):
        """The order's last status, or the reason if it is waiting."""
        status = self.statuses[order_id]
        return status.reason if status.status == "waiting" else status.status

    def open_notices(self, kind=None):
        return [notice for notice in self.summary().notices if kind in (None, notice.kind)]

    def free(self, sku):
        return self.site.levels[sku].free

    def on_hand(self, sku):
        return self.site.levels[sku].total

    @property
    def site(self):
        return site_in(self.allocator)

    def assignments(self):
        return [d for d in self.published if isinstance(d, AssignmentIssued | AssignmentWithdrawn)]

    def summary(self):
        return self.allocator.summary(SITE, self.now)

    def explain(self, order_id):
        return self.allocator.explain(SITE, order_id, self.now)


def site_in(allocator):
    return allocator._sites[SITE].ledger.site


def confirmation(sequence, position, short=None):
    """The visit made as planned, but that the rack has only the units in `short` of those SKUs."""
    visit, left, picks = sequence.visits[position], dict(short or {}), []
    for step in visit.instructions:
        for line in step.picks:
            got = min(line.quantity, left.get(line.sku, math.inf))
            left[line.sku] = left.get(line.sku, math.inf) - got
            picks.append(Pick(step.order_id, step.bin, line.sku, got, line.quantity - got))
    return VisitCompleted(
        **_naming(sequence), visit_id=visit.visit_id, rack_id=visit.rack_id, picks=tuple(picks)
    )


def picks(sequence):
    """Each pick of a sequence as (rack, order, SKU, units), sorted."""
    visits = sequence.visits if isinstance(sequence, SequenceIssued) else ()
    return sorted(
        (visit.rack_id, step.order_id, line.sku, line.quantity)
        for visit in visits
        for step in visit.instructions
        for line in step.picks
    )


def _naming(sequence):
    names = ("site_id", "station_id", "assignment_id", "revision")
    return {name: getattr(sequence, name) for name in names}
