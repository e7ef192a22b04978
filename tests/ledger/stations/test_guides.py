import pytest

from pileon_contracts import (
    BinCleared,
    GuidedVisitCompleted,
    OpenBin,
    Pick,
    StationTask,
    TaskRequested,
    VisitStarted,
)
from tests.ledger.harness import SITE, Harness

S1 = {"site_id": SITE, "station_id": "s1"}


class Guided(Harness):
    @property
    def task(self):
        return [data for data in self.published if isinstance(data, StationTask)][-1]

    def report(self, kind, **fields):
        """Returns the code of the refusal, if there is one."""
        self.send(kind(**S1, **fields), event_id=(event_id := str(next(self.ids))))
        self.commit()
        (answer,) = self.task.answers
        assert answer.id == event_id
        self.run(1)
        return answer.refusal and answer.refusal.partition(":")[0]

    def start(self):
        assert self.report(VisitStarted, rack_id=self.task.fetch[0]) is None
        return self.task.visit

    def complete(self, *picks):
        visit_id = self.task.visit.visit_id
        return self.report(GuidedVisitCompleted, visit_id=visit_id, picks=picks or None)


@pytest.fixture(params=["waves", "rolling"])
def h(request):
    """Order o1 needs both racks."""
    h = Guided()
    h.rack("r1", A=5)
    h.rack("r2", B=5)
    h.order("o1", {"A": 2, "B": 2})
    h.open(bins=1, planning=request.param, protocol="guided")
    h.run(1)
    h.run(10)
    return h


def first_pick(visit, quantity, missing=0):
    (step,) = visit.instructions
    return Pick(step.order_id, step.bin, step.picks[0].sku, quantity, missing)


def test_an_order_is_picked_by_following_the_task_through_a_restart_of_the_allocator(h):
    h.start()
    h.restart()
    assert h.complete() is None
    assert (h.task.visit, h.task.bins) == (None, (OpenBin("o1", 1),))
    assert h.start().theta
    h.complete()
    assert (h.status("o1"), h.on_hand("A"), h.on_hand("B")) == ("picked", 3, 3)
    assert (h.task.fetch, h.task.bins, h.notices, h.dead_letters) == ((), (), [], [])


def test_a_started_visit_stays_through_a_cancellation_and_its_bin_is_then_cleared(h):
    visit = h.start()
    h.cancel("o1")
    h.run(1)
    assert h.task.visit == visit
    h.complete()
    assert (h.task.clear, h.task.bins, h.task.fetch) == ((OpenBin("o1", 1),), (), ())
    assert h.statuses["o1"].to_return[0].quantity == 2
    h.report(BinCleared, bin=1, order_id="o1")
    assert (h.task.clear, h.summary().stations[0].assignments) == ((), 0)


def test_no_visit_starts_until_the_bins_are_cleared(h):
    h.start()
    h.complete()
    h.cancel("o1")
    h.order("o2", {"A": 1})
    h.run(1)
    h.run(10)
    assert h.task.clear
    if h.task.fetch:
        assert h.start() is None
    h.report(BinCleared, bin=1, order_id="o1")
    h.run(10)
    assert (h.task.visit or h.start()).delta[0].order_id == "o2"


def test_the_visit_after_a_short_pick_waits_for_the_revision(h):
    h.rack("r3", A=5, B=1)
    visit = h.start()
    h.unsequenced = []
    h.complete(first_pick(visit, 1, missing=1))
    assert h.start() is None
    assert h.task.in_place
    while h.unsequenced:
        h.sequence_next()
        h.run()
    h.unsequenced = None
    while h.task.visit or h.task.fetch:
        assert h.task.visit or h.start()
        h.complete()
    assert (h.status("o1"), h.statuses["o1"].to_return) == ("picked", ())


def test_a_visit_that_a_cancellation_has_outdated_does_not_start(h):
    h.unsequenced = []
    h.cancel("o1")
    h.run()
    assert h.start() is None
    h.sequence_next()
    h.run()
    assert (h.task.visit, h.task.in_place, h.task.fetch) == (None, None, ())


def test_repeated_reports_change_nothing_and_raise_no_notice(h):
    visit, version = h.start(), h.task.version
    assert h.report(VisitStarted, rack_id=visit.rack_id) is None
    assert h.report(TaskRequested) is None
    assert (h.task.visit, h.task.version) == (visit, version)
    h.complete()
    assert h.report(GuidedVisitCompleted, visit_id=visit.visit_id) is None
    assert (h.on_hand("A") + h.on_hand("B"), h.notices) == (8, [])


def test_reports_that_do_not_fit_the_task_are_refused_with_their_cause(h):
    assert h.report(VisitStarted, rack_id="r9") == "not_wanted"
    assert h.report(GuidedVisitCompleted, visit_id="a1.1.1") == "not_started"
    visit = h.start()
    assert h.report(VisitStarted, rack_id="r9") == "visit_open"
    assert h.complete(Pick("o1", 1, "Z", 1)) == "not_asked"
    assert h.task.visit == visit
    assert h.complete() is None
    other = (first_pick(visit, 1),)
    assert h.report(GuidedVisitCompleted, visit_id=visit.visit_id, picks=other) == "confirmed"
    assert visit.visit_id in [notice.visit_id for notice in h.open_notices("ignored_event")]
    assert h.on_hand("A") + h.on_hand("B") == 8


def test_the_protocol_changes_only_while_the_station_has_no_work(h):
    h.start()
    h.open(bins=1)
    h.run(1)
    assert h.dead_letters.pop().startswith("conflict: station 's1' has work under")
    h.close(vacate=True)
    h.run(1)
    assert (h.task.open, h.task.visit, h.task.fetch) == (False, None, ())
    h.open(bins=1)
    h.send(VisitStarted(**S1, rack_id="r1"))
    h.send(GuidedVisitCompleted(**S1, visit_id="a1.1.1"))
    h.run(1)
    assert [reason.partition(":")[0] for reason in h.dead_letters] == [
        "not_guided",
        "invalid_event",
    ]
    assert not h.site.state.guides


def test_a_stalled_station_is_told_so_and_gets_work_again_when_it_asks(h):
    h.run(h.settings.stall_seconds + 1)
    h.run(30)
    assert (h.task.stalled, h.task.fetch) == (True, ())
    h.report(TaskRequested)
    h.run(10)
    assert (h.task.stalled, bool(h.task.fetch)) == (False, True)


def test_the_ledger_notes_when_a_rack_arrived(h):
    rack_id = h.task.fetch[0]
    h.now += 40
    h.start()
    arrival = h.site.state.stations["s1"].last_arrival
    assert (arrival.rack_id, arrival.at) == (rack_id, h.now - 1)
    assert 40 <= arrival.at - arrival.called_at <= 50


def test_lines_after_a_short_pick_are_not_held_against_their_orders():
    h = Guided()
    h.rack("r1", A=1, B=1, C=1, D=1)
    for sku in "ABCD":
        h.order(f"o{sku}", {sku: 1})
    h.open(bins=4, planning="waves", protocol="guided")
    h.run(1)
    for _ in range(3):
        step = h.start().instructions[0]
        h.complete(Pick(step.order_id, step.bin, step.picks[0].sku, 0, 1))
    h.start()
    h.complete()
    assert sorted(h.status(f"o{sku}") for sku in "ABCD") == [*["out_of_stock"] * 3, "picked"]
