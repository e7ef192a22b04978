"""A physical warehouse that acts at random, behind a network that delays, repeats and reorders.

It knows the ledger only by the events that it publishes.
"""

import random
from collections import Counter, defaultdict, deque

from pileon.model import check_sequence
from pileon.model.events import assignment_in
from pileon_contracts import (
    AssignmentIssued,
    AssignmentWithdrawn,
    Line,
    OrderCancelled,
    OrderPlaced,
    OrderStatusChanged,
    Position,
    RackBlocked,
    RackMoved,
    RackRemoved,
    RackStocked,
    RackUnblocked,
    SequenceAccepted,
    StationClosed,
    StationOpened,
    Stock,
    StockAdjusted,
    StockCounted,
    StockMoved,
    VisitCompleted,
)
from pileon_contracts.station import PickingStation
from tests.ledger.harness import SITE, Harness

SKUS = "ABCDE"
RACKS = [f"r{number}" for number in range(6)]
STATIONS = ["s1", "s2", "s3"]
PLANNINGS = [["waves"], ["rolling"], ["waves", "rolling", "rolling"]]


class World:
    def __init__(self, seed, **settings):
        self.random = choose = random.Random(seed)
        self.losses = seed % 3
        """0: no stock is ever lost; 1: every loss is reported; 2: some are found by short picks."""
        self.plannings = PLANNINGS[seed // 3 % 3]
        self.heeds_calls = {name: choose.random() < 0.8 for name in STATIONS}
        self.faces = choose.choice([[None], ["front", "back"]])
        self.h = Harness(
            searching=seed % 4 == 3,
            share_racks=choose.random() < 0.5,
            fixed_visits=choose.randrange(4),
            refill_visits=choose.randrange(5),
            max_age_seconds=choose.choice([20, 1800]),
            thin_backlog_seconds=choose.choice([0, 5]),
            **settings,
        )
        self.h.unread_sequences, self.h.unsequenced = [], []
        self.stock = {rack: Counter() for rack in RACKS}
        self.blocked, self.removed = set(), set()
        self.stations = {name: PickingStation(SITE, name) for name in STATIONS}
        self.inboxes = {name: deque() for name in STATIONS}
        self.sequences = {name: [] for name in STATIONS}
        """All that were ever written for each station."""
        self.positions, self._has_positions = {}, seed % 2
        self.orders, self.cancelled = {}, set()
        self.picked = defaultdict(Counter)
        self.in_flight, self.delivered = [], []
        self.forgettable = set()
        """Orders placed before the repeat window."""
        self._recent = 0
        """Where in `delivered` the events within the window begin."""
        self.jobs = []
        self.planned = False
        """Whether the last step was one in which the ledger may promise stock."""
        self._revisions = defaultdict(dict)
        """The orders of each revision that a station may be following, as the ledger was told."""
        self._read = 0
        for rack in RACKS:
            self.stock[rack].update({self._row(): choose.randint(1, 5) for _ in range(3)})
            self.count(rack)
        for name in STATIONS[:2]:
            self.open(name)

    def actions(self):
        return {
            self.place: 8,
            self.cancel: 1.5,
            self.restock: 5,
            self.lose: 2 * bool(self.losses),
            self.count: 2,
            self.count_slot: 1,
            self.move_stock: 1,
            self.restart_station: 0.5,
            self.switch: 1.5,
            self.move: 2 * self._has_positions,
            self.remove: 0.2 * bool(self.losses),
            self.open: 1.2,
            self.close: 0.6,
            self.vacate: 0.15,
            self.receive: 14,
            self.visit: 14,
            self.deliver: 36,
            self.repeat: 2,
            self.h.sequence_next: 14,
            self.read_sequence: 10,
            self.tick: 14,
            self.solve: 6,
            self.restart: 0.3,
            self.pause: 0.2,
        }

    def step(self):
        actions = self.actions()
        self.h.now += self.random.uniform(0.01, 0.5)
        (action,) = self.random.choices(list(actions), list(actions.values()))
        self.planned = action in (self.tick, self.solve)
        action()
        self.commit()

    def post(self, kind, **fields):
        self._post(kind(site_id=SITE, **fields))

    def _post(self, data):
        self.h.now += 0.001
        self.in_flight.append((data, self.h.now, f"{self.h.now:.6f}"))

    def _row(self):
        return self.random.choice(self.faces), self.random.choice(SKUS)

    def place(self):
        choose, name = self.random, f"o{len(self.orders)}"
        lines = [
            Line(choose.choice(SKUS), choose.randint(1, 3)) for _ in range(choose.randint(1, 3))
        ]
        self.orders[name] = sum((Counter({line.sku: line.quantity}) for line in lines), Counter())
        pin = choose.choice(STATIONS) if choose.random() < 0.1 else None
        priority = choose.choice([0, 0, 0, 5])
        self.post(OrderPlaced, order_id=name, lines=tuple(lines), station_id=pin, priority=priority)

    def cancel(self):
        if self.orders:
            name = self.random.choice(list(self.orders)[-10:])
            self.cancelled.add(name)
            self.post(OrderCancelled, order_id=name)

    def restock(self):
        self._adjust(self.random.choice(RACKS), self._row(), self.random.randint(2, 8))

    def lose(self):
        rack, row = self.random.choice(RACKS), self._row()
        units = min(self.stock[rack][row], self.random.randint(1, 6))
        if self.losses == 2 and self.random.random() < 0.7:
            self.stock[rack][row] -= units
        elif units:
            self._adjust(rack, row, -units)

    def _adjust(self, rack, row, change):
        if rack not in self.removed:
            self.stock[rack][row] += change
            self.post(StockAdjusted, rack_id=rack, face=row[0], sku=row[1], change=change)

    def count(self, rack=None):
        rack = rack or self.random.choice(RACKS)
        self.removed.discard(rack)
        rows = tuple(Stock(sku, units, face) for (face, sku), units in self.stock[rack].items())
        self.post(RackStocked, rack_id=rack, stock=rows, position=self._put_down(rack))

    def count_slot(self):
        rack, (face, sku) = self.random.choice(RACKS), self._row()
        if rack not in self.removed:
            units = self.stock[rack][face, sku]
            self.post(StockCounted, rack_id=rack, face=face, sku=sku, quantity=units)

    def move_stock(self):
        (source, target), to_face = self.random.sample(RACKS, 2), self.random.choice(self.faces)
        rows = sorted(+self.stock[source], key=str)
        if rows and self.losses and target not in self.removed:
            face, sku = row = self.random.choice(rows)
            units = self.random.randint(1, self.stock[source][row])
            self.stock[source][row] -= units
            self.stock[target][to_face, sku] += units
            racks = {"from_rack_id": source, "to_rack_id": target}
            self.post(StockMoved, **racks, sku=sku, quantity=units, from_face=face, to_face=to_face)

    def restart_station(self, name=None):
        """It reads all its sequences again, from a saved state or with no memory at all."""
        name = name or self.random.choice(STATIONS)
        self.inboxes[name] = deque(self.sequences[name])
        if self.random.random() < 0.3:
            self.stations[name] = PickingStation.restore(self.stations[name].save())
        else:
            self._before_restart(name)
            restart_id = f"{self.h.now}"
            self.stations[name] = PickingStation(SITE, name, restart_id=restart_id)
            self.open(name, restart_id=restart_id)
        for _ in self.sequences[name]:
            self.receive(name)

    def _before_restart(self, name):
        self._deliver_all_of(name)

    def _deliver_all_of(self, name):
        for event in [e for e in self.in_flight if getattr(e[0], "station_id", None) == name]:
            self.deliver(self.in_flight.index(event))

    def switch(self):
        rack = self.random.choice(sorted(self.blocked) * 4 + RACKS)
        self.blocked ^= {rack}
        self.post(RackBlocked if rack in self.blocked else RackUnblocked, rack_id=rack)

    def move(self):
        rack = self.random.choice(RACKS)
        if rack not in self.removed and (position := self._put_down(rack)):
            self.post(RackMoved, rack_id=rack, position=position)

    def _put_down(self, rack):
        if position := self._somewhere():
            self.positions[rack] = position
        return position

    def _somewhere(self):
        """Even a site with positions does not give one every time."""
        if self._has_positions and self.random.random() < 0.8:
            return Position(self.random.uniform(-20, 20), self.random.randrange(40))
        return None

    def remove(self):
        rack = self.random.choice(RACKS)
        self.stock[rack].clear()
        self.removed.add(rack)
        self.positions.pop(rack, None)
        self.post(RackRemoved, rack_id=rack)

    def open(self, name=None, **fields):
        name = name or self.random.choice(STATIONS)
        limits = self.random.choice([{}, {"max_orders": 4}, {"max_units": 7}])
        self.post(
            StationOpened,
            station_id=name,
            bins=self.random.randint(1, 3),
            position=self._somewhere(),
            planning=self.random.choice(self.plannings),
            trip_seconds=self.random.choice([0, 5, 60]),
            **limits,
            **fields,
        )

    def close(self):
        name = self.random.choice(STATIONS)
        self.post(StationClosed, station_id=name)

    def vacate(self):
        """The operator first sees to it that the ledger has every confirmation."""
        name = self.random.choice(STATIONS)
        self.sequence_all()
        while self.inboxes[name]:
            self.receive(name)
        self._deliver_all_of(name)
        self.stations[name].vacate()
        self.post(StationClosed, station_id=name, vacate=True)
        self.deliver(-1)
        self._revisions = defaultdict(
            dict, {key: held for key, held in self._revisions.items() if key[0] != name}
        )

    def receive(self, name=None):
        name = name or self.random.choice(STATIONS)
        inbox = self.inboxes[name]
        if inbox and (accepted := self.stations[name].receive(inbox.popleft())):
            self._post(accepted)

    def visit(self, name=None):
        done = self._make_visit(name or self.random.choice(STATIONS), self._take)
        if done is None:
            return
        for pick in done.picks:
            self.picked[pick.order_id][pick.sku] += pick.quantity
            self._check_progress(pick.order_id)
        for pick in (pick for pick in done.picks if pick.missing):
            assert self.losses, "a unit was promised twice"
            for face in self.faces:
                self.stock[done.rack_id][face, pick.sku] = 0
        self._post(done.model_copy(update={"face": None}) if self.random.random() < 0.5 else done)

    def _make_visit(self, name, take):
        station = self.stations[name]
        if self.heeds_calls[name] and not next(station.called(), None):
            return None
        return station.make_visit(take)

    def _take(self, visit, sku, quantity):
        units = min(quantity, self.stock[visit.rack_id][visit.face, sku])
        self.stock[visit.rack_id][visit.face, sku] -= units
        return units

    def deliver(self, position=None):
        if not self.in_flight:
            return
        if position is None:
            position = self.random.choice([-1, self.random.randrange(len(self.in_flight))])
        data, time, event_id = event = self.in_flight.pop(position)
        self.delivered.append(event)
        if isinstance(data, SequenceAccepted | VisitCompleted):
            revisions = self._revisions[data.station_id, data.assignment_id]
            for number in [number for number in revisions if number < data.revision]:
                del revisions[number]
        self._send(data, time, event_id)

    def _send(self, data, time, event_id):
        self.h.send(data, time=time, event_id=event_id)

    def repeat(self):
        if recent := self.delivered[self._recent :]:
            data, time, event_id = self.random.choice(recent)
            if isinstance(data, OrderPlaced | VisitCompleted) and self.random.random() < 0.5:
                event_id = None
            self._send(data, time, event_id)

    def sequence_all(self):
        while self.h.unsequenced:
            self.h.sequence_next()
        self.commit()

    def read_sequence(self):
        if self.h.unread_sequences:
            self.h.send(self.h.unread_sequences.pop(0))

    def tick(self):
        self.jobs += self.h.allocator.tick(self.h.now)

    def solve(self):
        if self.jobs:
            self.h.finish(self.jobs.pop())

    def restart(self):
        self.jobs.clear()
        self.h.restart()

    def pause(self):
        """Work stands half done for a whole repeat window, which no event is late by."""
        while self.in_flight:
            self.deliver()
        self.forgettable, self._recent = set(self.orders), len(self.delivered)
        self.h.now += self.h.settings.repeat_window_seconds + 1

    def commit(self):
        """Return whether the ledger published anything."""
        self.h.commit()
        assert not self.h.dead_letters
        assert not [seen for seen in self.h.observations if getattr(seen, "detail", "")]
        self.h.observations.clear()
        news, self._read = self.h.published[self._read :], len(self.h.published)
        for data in news:
            if isinstance(data, OrderStatusChanged):
                if data.status == "picked":
                    self._check_picked(data.order_id)
            elif isinstance(data, AssignmentIssued | AssignmentWithdrawn):
                self._check_proposal(data)
                self._check_revision(data)
            else:
                calls = [visit.call for visit in getattr(data, "visits", ())]
                assert set(calls) <= {None} or calls == sorted(calls, reverse=True)
                self.inboxes[data.station_id].append(data)
                self.sequences[data.station_id].append(data)
        return bool(news)

    def _check_progress(self, order_id):
        assert self.picked[order_id] <= self.orders[order_id], "picked twice"

    def _check_picked(self, order_id):
        assert self.picked[order_id] == self.orders[order_id]

    def _check_proposal(self, data):
        if getattr(data, "proposed_visits", None):
            given = assignment_in(data)
            check_sequence(given, (*given.first_visits, *given.proposed_visits))

    def _check_revision(self, data):
        orders = {order.order_id for order in getattr(data, "orders", ())}
        own = self._revisions[data.station_id, data.assignment_id]
        if own and getattr(data, "called", None) is None:
            assert orders <= own[data.revision - 1], "a wave's revision adds orders"
        for revisions in self._revisions.values():
            for held in revisions.values() if revisions is not own else ():
                assert not orders & held, "an order is in two live assignments"
        own[data.revision] = orders

    def come_to_rest(self):
        """No more mishaps: everything is delivered, and the stations work until nothing is left."""
        for name in STATIONS:
            self.open(name)
        quiet = 0
        for _ in range(2_000):
            self.h.now += 3
            busy = bool(
                self.jobs or self.in_flight or self.h.unread_sequences or self.h.unsequenced
            )
            self.sequence_all()
            while self.in_flight or self.h.unread_sequences:
                self.deliver()
                self.read_sequence()
            self.solve()
            self.tick()
            quiet = 0 if self.commit() or busy else quiet + 1
            for name in STATIONS:
                while self.inboxes[name]:
                    self.receive(name)
                self.visit(name)
            if quiet > 7:
                return
        raise AssertionError("the warehouse does not come to rest")

    def units(self, sku, *, blocked):
        racks = (rack for rack in RACKS if blocked or rack not in self.blocked)
        return sum(self.stock[rack][face, sku] for rack in racks for face in self.faces)
