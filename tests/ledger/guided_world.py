"""The random warehouses, with two guided stations beside one that follows sequences."""

import json
from dataclasses import replace

from pileon_contracts import (
    BinCleared,
    GuidedVisitCompleted,
    Pick,
    StationOpened,
    StationTask,
    TaskRequested,
    VisitCompleted,
    VisitStarted,
)
from tests.ledger.changing_world import ChangingWorld
from tests.ledger.equipped_world import EquippedWorld
from tests.ledger.harness import SITE
from tests.ledger.lot_world import LotWorld
from tests.ledger.world import STATIONS, World

GUIDED = ("s1", "s3")


class TaskFollower:
    """Follows the four steps of a guided station, and offers what a world asks of any station."""

    waiting = False

    def __init__(self, name, post):
        self._names, self._post = {"site_id": SITE, "station_id": name}, post
        self.task = StationTask(**self._names, version=1)
        self.bins, self.started, self.made = {}, {}, set()
        self._reported = False

    def receive(self, task):
        if isinstance(task, StationTask):
            assert task.version >= self.task.version
            if visit := task.visit:
                assert self.started.setdefault(visit.visit_id, visit) == visit, "it changed"
            self.task, self._reported = task, False

    def called(self):
        return iter([True])

    def vacate(self):
        self.bins.clear()

    def make_visit(self, take, take_lot=None):
        task = self.task
        if task.visit and task.visit.visit_id not in self.made:
            self.made.add(task.visit.visit_id)
            picks = tuple(self._pick(task.visit, take, take_lot))
            about = {"visit_id": task.visit.visit_id, "rack_id": task.visit.rack_id}
            return VisitCompleted(
                **self._names, **about, assignment_id="-", revision=1, picks=picks
            )
        if not (task.visit or self._reported):
            self._reported = True
            self._report(task)
        return None

    def _report(self, task):
        assert self.bins.items() <= {(it.bin, it.order_id) for it in (*task.bins, *task.clear)}
        for entry in task.clear:
            self.bins.pop(entry.bin, None)
            self._post(BinCleared(**self._names, bin=entry.bin, order_id=entry.order_id))
        if task.fetch and not task.in_place:
            self._post(VisitStarted(**self._names, rack_id=task.fetch[0]))
        elif task.stalled:
            self._post(TaskRequested(**self._names))

    def _pick(self, visit, take, take_lot):
        for step in visit.instructions:
            for line in step.picks:
                assert self.bins.get(step.bin, step.order_id) == step.order_id, "the bin is taken"
                got = take_lot(visit, line) if line.lot else take(visit, line.sku, line.quantity)
                if got:
                    self.bins[step.bin] = step.order_id
                missing = line.quantity - got
                yield Pick(step.order_id, step.bin, line.sku, got, missing, line.lot, line.tote)
                if got < line.quantity:
                    return
            if step in visit.theta + visit.delta:
                self.bins.pop(step.bin, None)


class WithGuidedStations:
    def __init__(self, seed, **settings):
        super().__init__(seed, **settings)
        self.stations |= {name: TaskFollower(name, self._post) for name in GUIDED}

    def vacate(self):
        """The operator keeps the station stopped until it has read its emptied task."""
        super().vacate()
        self.commit()
        for name in GUIDED:
            while self.inboxes[name]:
                self.receive(name)

    def restart_station(self):
        """A guided station has nothing to lose, but may well open again when it starts."""
        if (name := self.random.choice(STATIONS)) in GUIDED:
            self.open(name)
        else:
            super().restart_station(name)

    def commit(self):
        """A station that has been closed for a whole window is forgotten, with its guide."""
        self.h.commit()
        letters = self.h.dead_letters
        if letters and all(reason.startswith("not_guided") for reason in letters):
            assert not set(GUIDED) <= set(self.h.site.state.stations)
            self.h.dead_letters, self.h.observations = [], []
        return super().commit()

    def _send(self, data, time, event_id):
        if isinstance(data, StationOpened) and data.station_id in GUIDED:
            data = data.model_copy(update={"protocol": "guided"})
        elif isinstance(data, VisitCompleted) and data.station_id in GUIDED:
            data = GuidedVisitCompleted(**dict(data))
        super()._send(data, time, event_id)

    def _check_revision(self, data):
        """A guide's acceptances are not published, so only the picks show what it follows."""
        super()._check_revision(data)
        if data.station_id in GUIDED:
            self._revisions[data.station_id, data.assignment_id].clear()


class GuidedWorld(WithGuidedStations, World):
    pass


class GuidedChangingWorld(WithGuidedStations, ChangingWorld):
    pass


class GuidedLotWorld(WithGuidedStations, LotWorld):
    pass


class GuidedEquippedWorld(WithGuidedStations, EquippedWorld):
    def _make_visit(self, name, take):
        if name not in GUIDED:
            return super()._make_visit(name, take)
        if (done := self.stations[name].make_visit(take)) is None:
            return None
        picks = list(done.picks)
        if picks and picks[-1].tote and self.random.random() < 0.15:
            picks[-1] = replace(picks[-1], tote=picks[-1].tote + 1)
        started = json.loads(self.h.site.state.guides[name].station)["_started"]
        self._fill_totes(picks, *self.limits[started["assignment_id"], started["revision"]])
        return done.model_copy(update={"picks": tuple(picks)})


WORLDS = (GuidedWorld, GuidedChangingWorld, GuidedLotWorld, GuidedEquippedWorld)
