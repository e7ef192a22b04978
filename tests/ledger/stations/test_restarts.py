"""A station that has lost its memory opens again, and goes on from what Pileon tells it."""

import pytest

from pileon_contracts import Line, PickingStation, SequenceIssued, SequenceWithdrawn
from pileon_contracts.outputs import OrderProgress
from tests.ledger.harness import SITE, Harness


class Floor:
    """One station, with an order that needs three racks."""

    def __init__(self, planning):
        self.h = h = Harness(planning=planning)
        self.station, self.read, self.units = PickingStation(SITE, "s1"), 0, 0
        for sku in "ABC":
            h.rack(f"r{sku}", **{sku: 9})
        h.open()
        h.order("o1", {"A": 2, "B": 2, "C": 2})
        self.exchange()

    def exchange(self):
        for _ in range(5):
            self.h.run(5)
            news, self.read = self.h.published[self.read :], len(self.h.published)
            for data in news:
                if isinstance(data, SequenceIssued | SequenceWithdrawn) and (
                    accepted := self.station.receive(data)
                ):
                    self.h.send(accepted)

    def visit(self):
        if done := self.station.make_visit():
            self.units += sum(pick.quantity for pick in done.picks)
        return done

    def restart(self, restart_id=None):
        self.station = PickingStation(SITE, "s1", restart_id=restart_id)
        self.h.open(restart_id=restart_id)

    def finish(self):
        self.exchange()
        while done := self.visit():
            self.h.send(done)
            self.exchange()
        return self.h.status("o1"), self.units, self.station.bins, self.h.notices


@pytest.fixture(params=["waves", "rolling"])
def floor(request):
    return Floor(request.param)


def test_opening_again_gives_the_bins_and_the_remaining_lines(floor):
    floor.h.send(done := floor.visit())
    floor.restart()
    floor.exchange()
    (pick,) = done.picks
    remaining = tuple(Line(sku, 2) for sku in "ABC" if sku != pick.sku)
    revision = next(s for s in floor.h.published if isinstance(s, SequenceIssued) and s.progress)
    assert revision.progress == (OrderProgress("o1", pick.bin, (Line(pick.sku, 2),), remaining),)
    assert (revision.confirmed, floor.station.bins) == ((done.visit_id,), {pick.bin: "o1"})
    assert floor.finish() == ("picked", 6, {}, [])


def test_a_restart_id_lets_a_station_read_its_old_sequences_again(floor):
    for restart_id in ("first", "second"):
        floor.h.send(floor.visit())
        floor.restart(restart_id)
        floor.read = 0
        floor.exchange()
    assert floor.finish() == ("picked", 6, {}, [])


@pytest.mark.parametrize("visits", [1, 3])
def test_a_confirmation_that_the_opening_overtook_brings_another_complete_revision(floor, visits):
    for _ in range(visits - 1):
        floor.h.send(floor.visit())
        floor.exchange()
    late = floor.visit()
    floor.restart("again")
    floor.exchange()
    floor.h.send(late)
    floor.exchange()
    assert list(floor.station.bins.values()) == (["o1"] if visits == 1 else [])
    assert floor.finish() == ("picked", 6, {}, [])


@pytest.mark.parametrize("accepted", [False, True])
def test_a_station_that_restarts_while_it_is_closed_gets_its_bins(floor, accepted):
    floor.h.send(floor.visit())
    bins = dict(floor.station.bins)
    floor.h.close()
    floor.exchange() if accepted else floor.h.run(1)
    floor.restart("again")
    floor.exchange()
    assert floor.station.bins == bins
    assert floor.finish() == ("picked", 6, {}, [])


def test_a_station_that_is_saved_and_restored_goes_on_with_no_revision(floor):
    floor.h.send(floor.visit())
    floor.station, floor.read = PickingStation.restore(floor.station.save()), 0
    assert floor.finish() == ("picked", 6, {}, [])


def test_a_visit_that_is_confirmed_again_under_a_new_id_raises_a_notice(floor):
    h, done = floor.h, floor.visit()
    for _ in range(2):
        h.send(done, event_id="first")
    assert not h.open_notices()
    h.send(done, event_id="second")
    (notice,) = h.open_notices()
    assert (notice.visit_id, notice.order_id) == (done.visit_id, "o1")
    assert h.on_hand(done.picks[0].sku) == 7


@pytest.mark.parametrize("planning", ["waves", "rolling"])
def test_a_closed_station_is_remembered_until_a_sequence_has_carried_its_restart_id(planning):
    h = Harness(planning=planning)

    def close_for_days():
        h.close(vacate=True)
        for _ in range(3):
            h.run(h.settings.repeat_window_seconds + 1)
        h.restart()

    h.rack("r1", A=1)
    h.open(restart_id="boot")
    close_for_days()
    h.open()
    h.order("o1", {"A": 1})
    h.run(5)
    assert h.sequences["a1"].restart_id == "boot"
    close_for_days()
    assert not h.site.state.stations
