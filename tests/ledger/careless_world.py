"""The warehouse with lots, where counts and moves drop lots and stations restart at bad moments."""

from collections import Counter, defaultdict

from pileon.model.items import sku_of
from pileon_contracts import AssignmentIssued, StockAdjusted, StockMoved
from tests.ledger.changing_world import by_sku, units
from tests.ledger.lot_world import LotWorld
from tests.ledger.world import RACKS


class CarelessWorld(LotWorld):
    """Units whose lot was dropped are in `stock` under their SKU, and `hidden` has their lots."""

    def __init__(self, seed, **settings):
        self.hidden = defaultdict(list)
        """By rack, face and SKU, the true item of each such unit."""
        self.visits = defaultdict(set)
        """By order, the visits in which it was picked for."""
        self.lotless_rows_issued = 0
        super().__init__(seed, **settings)
        self.losses = 2
        while self.in_flight:
            self.deliver()

    def actions(self):
        careless = {self.count_without_lots: 1.5, self.move_without_lots: 2, self.relabel: 2}
        return super().actions() | careless | {self.restart_station: 1}

    def count_without_lots(self):
        rack = self.random.choice(RACKS)
        for face, item in sorted(+self.stock[rack], key=str):
            if item != sku_of(item) and self.random.random() < 0.5:
                self._hide(rack, face, [item] * self.stock[rack].pop((face, item)))
        self.count(rack)

    def move_without_lots(self):
        source, target = self.random.sample(RACKS, 2)
        rows = [row for row in sorted(+self.stock[source], key=str) if row[1] != sku_of(row[1])]
        if rows and target not in self.removed:
            face, item = row = self.random.choice(rows)
            count = self.random.randint(1, self.stock[source][row])
            self.stock[source][row] -= count
            self._hide(target, face, [item] * count)
            for rack, change in ((source, -count), (target, count)):
                self.post(StockAdjusted, rack_id=rack, face=face, sku=sku_of(item), change=change)

    def relabel(self):
        rack = self.random.choice(RACKS)
        for _, face, sku in [slot for slot in self.hidden if slot[0] == rack]:
            items = self.hidden.pop((rack, face, sku))
            self.stock[rack][face, sku] -= len(items)
            self.stock[rack].update((face, item) for item in items)
        self.count(rack)

    def _hide(self, rack, face, items):
        self.hidden[rack, face, sku_of(items[0])] += items
        self.stock[rack][face, sku_of(items[0])] += len(items)

    def commit(self):
        """Whatever left a row that had hidden units is taken to have been its others first."""
        for (rack, face, sku), items in self.hidden.items():
            del items[self.stock[rack][face, sku] :]
        return super().commit()

    def _before_restart(self, name):
        """Its last confirmations may still be on their way."""

    def _make_visit(self, name, take):
        done = super()._make_visit(name, take)
        for pick in done.picks if done else ():
            self.visits[pick.order_id].add(done.visit_id)
        return done

    def _check_revision(self, data):
        super()._check_revision(data)
        untold = {name for event, *_ in self.in_flight for name in racks_in(event)}
        for rack in data.racks if isinstance(data, AssignmentIssued) else ():
            for row in rack.stock if rack.rack_id not in untold else ():
                hidden = [] if row.lot else self.hidden[rack.rack_id, row.face, row.sku]
                assert not any(map(self.is_stopped, hidden)), "a stopped unit is issued"
                self.lotless_rows_issued += bool(hidden)

    def _check_picked(self, order_id):
        """A visit that was made twice is only known once both confirmations have been read."""

    def assert_nothing_is_picked_twice_in_silence(self):
        raised = [notice for notice in self.h.notices if hasattr(notice, "detail")]
        for name, status in self.h.statuses.items():
            kept = by_sku(self.picked[name]) - by_sku(units(status.to_return))
            known = self.h.site.state.orders.get(name)
            if status.status == "waiting":
                kept -= by_sku(Counter(known.contents) + Counter(known.surplus))
            elif status.status == "picked":
                kept -= by_sku(self.lines(name)) - by_sku(units(status.short))
            assert not kept or any(
                notice.order_id == name or notice.visit_id in self.visits[name]
                for notice in raised
                if notice.kind in ("ignored_event", "over_pick", "wrong_item")
            ), name


def racks_in(event):
    if isinstance(event, StockMoved):
        return event.from_rack_id, event.to_rack_id
    return (event.rack_id,) if hasattr(event, "rack_id") else ()
