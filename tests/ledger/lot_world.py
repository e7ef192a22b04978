"""The changing warehouse, with lots that expire, are named by orders, and are recalled.

It counts its stock in items, and names lots only in the events that it sends.
"""

import math
from dataclasses import replace
from datetime import UTC, datetime

from pileon.model.items import item_of, line_of, sku_and_lot, sku_of
from pileon_contracts import (
    AssignmentIssued,
    LotBlocked,
    LotUnblocked,
    OrderPlaced,
    RackStocked,
    Stock,
    StockAdjusted,
    StockCounted,
    StockMoved,
    VisitCompleted,
)
from tests.ledger.changing_world import ChangingWorld, units
from tests.ledger.harness import START
from tests.ledger.world import SKUS

DAY = 86_400
LIVES = {"L1": 0, "L2": 40, "L3": 50, "L4": 200, "L5": None, None: None}
WITH_LOTS = SKUS[:4]


class LotWorld(ChangingWorld):
    def __init__(self, seed, first_expiry=START + 90, **settings):
        self.expiry = {lot: days and first_expiry + days * DAY for lot, days in LIVES.items()}
        self.expiry["L1"] = first_expiry
        self.blocked_lots, self.known_blocks = set(), {}
        self.scans = seed % 5 < 3
        """Whether stations say which lot they took."""
        super().__init__(seed, **settings)

    def actions(self):
        return super().actions() | {self.switch_lot: 2.5}

    def count_slot(self):
        self._unless_ambiguous(super().count_slot)

    def move_stock(self):
        self._unless_ambiguous(super().move_stock)

    def _unless_ambiguous(self, action):
        """An event that names no lot may mean the lots that the rack has, so none is sent here."""
        stock = {rack: units.copy() for rack, units in self.stock.items()}
        waiting = len(self.in_flight)
        action()
        if any(data.sku in WITH_LOTS and not data.lot for data, *_ in self.in_flight[waiting:]):
            self.stock = stock
            self.in_flight.pop()

    def switch_lot(self):
        item = item_of(self.random.choice(WITH_LOTS), self.random.choice(list(LIVES)[:-1]))
        item = self.random.choice([item, item, *sorted(self.blocked_lots)[:3]])
        self.blocked_lots ^= {item}
        sku, lot = sku_and_lot(item)
        self.post(LotBlocked if item in self.blocked_lots else LotUnblocked, sku=sku, lot=lot)

    def place(self):
        name, lines = (
            f"o{len(self.orders)}",
            [self._line() for _ in range(self.random.randint(1, 3))],
        )
        self.orders[name] = units(lines)
        self.post(
            OrderPlaced, order_id=name, lines=tuple(lines), priority=self.random.choice([0, 5])
        )

    def is_stopped(self, item):
        """As far as the ledger has been told."""
        return self.has_expired(item, self.h.now) or self.known_blocks.get(item, (0, False))[1]

    def has_expired(self, item, now):
        return (self.expiry[sku_and_lot(item)[1]] or math.inf) <= now

    def _item(self):
        sku = self.random.choice(SKUS)
        return item_of(sku, self.random.choice(list(LIVES)) if sku in WITH_LOTS else None)

    def _row(self):
        return self.random.choice(self.faces), self._item()

    def _line(self):
        item = self._item()
        named = self.random.random() < 0.15
        return line_of(item if named else sku_of(item), self.random.randint(1, 3))

    def _make_visit(self, name, take):
        station = self.stations[name]
        if self.heeds_calls[name] and not next(station.called(), None):
            return None
        done = station.make_visit(
            take, lambda visit, line: take(visit, item_of(line.sku, line.lot), line.quantity)
        )
        picks = (
            (replace(p, sku=item_of(p.sku, p.lot), lot=None) for p in done.picks) if done else ()
        )
        return done and done.model_copy(update={"picks": tuple(picks)})

    def _post(self, data):
        match data:
            case RackStocked():
                rows = (
                    Stock(quantity=r.quantity, face=r.face, **self._said(r.sku)) for r in data.stock
                )
                data = data.model_copy(update={"stock": tuple(rows)})
            case StockAdjusted() | StockCounted():
                data = data.model_copy(update=self._said(data.sku))
            case StockMoved():
                sku, lot = sku_and_lot(data.sku)
                data = data.model_copy(update={"sku": sku, "lot": lot})
            case VisitCompleted():
                named = ((pick, *sku_and_lot(pick.sku)) for pick in data.picks)
                picks = (replace(p, sku=s, lot=lot if self.scans else None) for p, s, lot in named)
                data = data.model_copy(update={"picks": tuple(picks)})
        super()._post(data)

    def _send(self, data, time, event_id):
        if isinstance(data, LotBlocked | LotUnblocked):
            item = item_of(data.sku, data.lot)
            news = time, isinstance(data, LotBlocked)
            self.known_blocks[item] = max(news, self.known_blocks.get(item, news))
        super()._send(data, time, event_id)

    def assert_picked_as_it_says(self, order_id):
        status = self.h.statuses[order_id]
        super().assert_picked_as_it_says(order_id)
        if self.scans:
            kept = self.picked[order_id] - units(status.to_return)
            assert units(status.lots) == {i: n for i, n in kept.items() if sku_of(i) != i}
            named = self.lines(order_id) - units(status.short)
            assert all(kept[item] >= n for item, n in named.items() if sku_of(item) != item)
        else:
            assert all(line.unconfirmed for line in status.lots)
            assert units(status.lots) <= self.picked[order_id]

    def _check_picked(self, order_id):
        """At the moment when it is picked, all its units of stopped lots are to be returned."""
        super()._check_picked(order_id)
        returned = units(self.h.statuses[order_id].to_return)
        for item, count in self.picked[order_id].items():
            if self.known_blocks.get(item, (0, False))[1]:
                assert returned[item] + returned[sku_of(item)] >= count

    def _check_revision(self, data):
        super()._check_revision(data)
        if isinstance(data, AssignmentIssued):
            assert not any(map(self.is_stopped, items_in(data)))

    def _said(self, item):
        sku, lot = sku_and_lot(item)
        expires_at = self.expiry[lot] and datetime.fromtimestamp(self.expiry[lot], UTC)
        return {"sku": sku, "lot": lot, "expires_at": expires_at}


def items_in(assignment):
    visits = (*assignment.first_visits, *assignment.proposed_visits)
    picks = [line for visit in visits for step in visit.instructions for line in step.picks]
    lines = [line for order in assignment.orders for line in order.lines]
    stock = [row for rack in assignment.racks for row in rack.stock]
    return set(units(picks + lines + stock))
