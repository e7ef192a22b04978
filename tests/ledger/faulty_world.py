"""The random warehouse, with clocks that are wrong and stations that misreport."""

from collections import Counter
from dataclasses import replace

from pileon_contracts import (
    OrderCancelled,
    OrderPlaced,
    RackStocked,
    SequenceAccepted,
    StationClosed,
    StationOpened,
    StockAdjusted,
    StockCounted,
    StockMoved,
    VisitCompleted,
)
from tests.ledger.world import RACKS, SKUS, STATIONS, World

SOURCES = {
    OrderPlaced: "shop",
    OrderCancelled: "shop",
    RackStocked: "wms",
    StockAdjusted: "put-away",
    StockMoved: "put-away",
    StockCounted: "wms",
    StationOpened: "console",
    StationClosed: "supervisor",
}
IDS = ("order_id", "rack_id", "station_id", "visit_id")


class FaultyWorld(World):
    def __init__(self, seed, **settings):
        self.skews, self._sent = {}, set()
        self.attempts = Counter()
        """How often each jammed line found its bin free, since the ledger last took a count."""
        super().__init__(seed, **settings)
        self.losses = 1
        self.misreports = self.random.choice([0, 0.1, 0.4])

    def pause(self):
        """Long enough for stations to stall."""
        self.h.now += self.h.settings.stall_seconds

    def visit(self, name=None):
        name, skipped = name or self.random.choice(STATIONS), set()
        faulty = self.random.random() < self.misreports
        skips = faulty and self.random.random() < 0.2

        def take(visit, sku, quantity):
            jammed = [step for step in visit.instructions if self._is_jammed(step, sku)]
            bins = self.stations[name].bins
            tried = [s.order_id for s in jammed if bins.get(s.bin, s.order_id) == s.order_id]
            self.attempts.update((order_id, sku) for order_id in tried if sku not in skipped)
            if skips or jammed:
                skipped.add(sku)
                return 0
            return self._take(visit, sku, quantity)

        if (done := self._make_visit(name, take)) is None:
            return
        picks = [pick for pick in done.picks if pick.sku not in skipped]
        for pick in (pick for pick in picks if pick.missing):
            for face in self.faces:
                self.stock[done.rack_id][face, pick.sku] = 0
        done = done.model_copy(update={"picks": tuple(picks)})
        if faulty and picks:
            done = done.model_copy(update=self.random.choice(self._faults())(done, picks[0]))
        self._post(done)

    def _is_jammed(self, step, sku):
        """Some lines can never be picked."""
        return step.order_id.endswith("7") and sku == "A" and any(p.sku == sku for p in step.picks)

    def _faults(self):
        def first(done, **fields):
            return {"picks": (replace(done.picks[0], **fields), *done.picks[1:])}

        def one_more(done, pick, sku):
            units = min(1, self.stock[done.rack_id][done.face, sku])
            self.stock[done.rack_id][done.face, sku] -= units
            return {"picks": (*done.picks, replace(pick, sku=sku, quantity=units, missing=0))}

        def twice(done, pick):
            self._post(done.model_copy(update=first(done, quantity=pick.quantity + 1)))
            return {}

        return [
            lambda done, pick: first(done, sku=f" {pick.sku.lower()}"),
            lambda done, _: {"rack_id": done.rack_id.replace("r", "R0")},
            lambda done, _: first(done, quantity=4_012_345),
            lambda done, pick: one_more(done, pick, pick.sku),
            lambda done, pick: one_more(done, pick, self.random.choice(SKUS)),
            lambda done, _: first(done, order_id=self.random.choice([*self.orders, "nobody"])),
            lambda *_: {"rack_id": self.random.choice([*RACKS, "nowhere"])},
            lambda *_: {"station_id": self.random.choice(STATIONS)},
            lambda *_: {"assignment_id": "a999"},
            twice,
        ]

    def _send(self, data, time, event_id):
        source = SOURCES.get(type(data)) or getattr(data, "station_id", "handheld")
        if source not in self.skews:
            most = self.random.choice([0, 60, 600, 3_600])
            self.skews[source] = self.random.choice([-1, 1]) * self.random.uniform(most / 4, most)
        self.h.send(data, time=time + self.skews[source], event_id=event_id, source=source)
        self.h.commit()
        outcome = [seen for seen in self.h.observations if hasattr(seen, "outcome")][-1].outcome
        if isinstance(data, RackStocked | StockCounted) and outcome == "applied":
            self.attempts.clear()
        if event_id and event_id not in self._sent and outcome == "ignored":
            self._assert_noticed(data)
        self._sent.add(event_id)

    def _assert_noticed(self, data):
        """An acceptance that a later one overtook, or a second cancellation, is a plain repeat."""
        if isinstance(data, SequenceAccepted):
            return
        if isinstance(data, OrderCancelled) and self.h.explain(data.order_id).status == "cancelled":
            return
        kinds = ("wrong_item",) if isinstance(data, VisitCompleted) else ()
        assert any(
            getattr(notice, name) == getattr(data, name, getattr(data, f"to_{name}", ""))
            for notice in self.h.open_notices()
            for name in IDS
            if notice.kind in ("ignored_event", "ignored_change", *kinds)
        ), data

    def _check_revision(self, data):
        """A station that misreports may be asked again for what it has picked."""

    def _check_picked(self, order_id):
        """Nor are its confirmations the truth."""
