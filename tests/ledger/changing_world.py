"""The random warehouse, with orders that are amended, held, released and shipped short."""

from collections import Counter, defaultdict
from datetime import UTC, datetime

from pileon.model.items import item_of, sku_of
from pileon_contracts import AssignmentIssued, Line, OrderAmended, OrderHeld, OrderReleased
from tests.ledger.world import SKUS, STATIONS, World

CHANGES = (OrderAmended, OrderHeld, OrderReleased)


class ChangingWorld(World):
    def __init__(self, seed, **settings):
        self.terms = defaultdict(dict)
        """By order, the time and value of each field's last change that came before it ended."""
        self.on_hold = set()
        super().__init__(seed, **settings)

    def actions(self):
        return super().actions() | {self.amend: 5, self.hold: 1.5, self.release: 2}

    def amend(self):
        choose = self.random
        fields = {
            "lines": tuple(self._line() for _ in range(choose.randint(1, 3))),
            "priority": choose.choice([None, 5]),
            "required": choose.choice([None, True]),
            "station_id": choose.choice([None, None, *STATIONS]),
            "due_at": self._moment(),
            "release_at": self._moment(),
            "ship_short_at": self._moment(),
        }
        names = choose.choices(list(fields), [8, 1, 1, 1, 1, 1, 4], k=choose.randint(1, 2))
        self._change(OrderAmended, **{name: fields[name] for name in names})

    def hold(self):
        self.on_hold.add(self._change(OrderHeld))

    def release(self):
        if self.on_hold:
            self.on_hold.remove(name := self.random.choice(sorted(self.on_hold)))
            self.post(OrderReleased, order_id=name)

    def _line(self):
        return Line(self.random.choice(SKUS), self.random.randint(1, 3))

    def _moment(self):
        seconds = self.random.choice([None, -5, 0, 3, 15])
        return None if seconds is None else datetime.fromtimestamp(int(self.h.now + seconds), UTC)

    def _change(self, kind, **fields):
        """Mostly of an order that a station is at, and now and then of the next to be placed."""
        busy = [name for name, s in self.h.statuses.items() if s.status == "assigned"]
        if not self.orders or self.random.random() < 0.1:
            self.place()
        name = self.random.choice(busy[-4:] * 3 + list(self.orders)[-6:])
        self.post(kind, order_id=name, **fields)
        return name

    def _send(self, data, time, event_id):
        if isinstance(data, CHANGES) and not self._has_ended(data.order_id):
            values = {name: getattr(data, name) for name in data.model_fields_set}
            if not isinstance(data, OrderAmended):
                values = {"on_hold": isinstance(data, OrderHeld)}
            terms = self.terms[data.order_id]
            for name, value in values.items():
                if time >= terms.get(name, (0,))[0]:
                    terms[name] = time, value
        super()._send(data, time, event_id)
        self.commit()

    def _has_ended(self, name):
        return name in self.h.statuses and self.h.statuses[name].status in ("picked", "cancelled")

    def term(self, order_id, name):
        return self.terms[order_id].get(name, (0, None))[1]

    def lines(self, order_id):
        amended = self.term(order_id, "lines")
        return self.orders[order_id] if amended is None else units(amended)

    def has_come(self, order_id, name):
        return (moment := self.term(order_id, name)) and moment.timestamp() <= self.h.now

    def is_held(self, order_id):
        early = self.term(order_id, "release_at") and not self.has_come(order_id, "release_at")
        return bool(self.term(order_id, "on_hold") or early)

    def _check_progress(self, order_id):
        """A station that follows an older revision may well pick beyond the lines."""

    def _check_picked(self, order_id):
        self.assert_picked_as_it_says(order_id)

    def assert_picked_as_it_says(self, order_id):
        status, picked = self.h.statuses[order_id], by_sku(self.picked[order_id])
        returned, short = by_sku(units(status.to_return)), by_sku(units(status.short))
        assert returned < picked
        assert picked - returned + short == by_sku(self.lines(order_id))
        assert not short or self.has_come(order_id, "ship_short_at")
        assert not self.is_held(order_id)

    def _check_revision(self, data):
        super()._check_revision(data)
        for order in data.orders if isinstance(data, AssignmentIssued) else ():
            assert not self.is_held(order.order_id)
            assert self.term(order.order_id, "station_id") in (None, data.station_id)


def units(lines):
    return sum((Counter({item_of(line.sku, line.lot): line.quantity}) for line in lines), Counter())


def by_sku(counts):
    return sum((Counter({sku_of(item): count}) for item, count in counts.items()), Counter())
