import pytest

from pileon.planner import station_timing
from pileon_contracts import SequenceIssued, SequenceWithdrawn
from tests.planner.rolling.floor import Floor

SKUS = "ABCDEF"


@pytest.fixture
def f(monkeypatch):
    """One order needs six racks, and its assignment ends with the next confirmation."""
    monkeypatch.setattr(station_timing, "VISITS_IN_AN_ASSIGNMENT", 2)
    floor = Floor()
    for sku in SKUS:
        floor.rack(sku, **{sku: 1})
    floor.order("long", dict.fromkeys(SKUS, 1))
    floor.roll(bins=1, trip_seconds=30)
    floor.run()
    floor.visit()
    return floor


def finish(f):
    for _ in range(12):
        f.visit()
        f.run(15)
    assert (f.status("long"), f.stations["s1"].bins) == ("picked", {})
    assert [f.on_hand(sku) for sku in SKUS] == [0] * 6


def test_the_order_keeps_its_bin_and_the_racks_stay_called(f):
    called = [rack for rack, call in f.ahead() if call][1:]
    f.visit()
    assert isinstance(ended := f.sequences["a1"], SequenceWithdrawn)
    assert (ended.continues, ended.clear, f.sequences["a2"].confirmed) == (True, (), ())
    assert called and [rack for rack, call in f.ahead() if call][: len(called)] == called
    statuses = [d.status for d in f.published if getattr(d, "order_id", "") == "long"]
    assert statuses[statuses.index("assigned") :] == ["assigned", "assigned"]
    finish(f)


def test_nothing_is_issued_or_freed_until_the_station_has_accepted_the_end(f):
    f.deaf = True
    f.visit()
    f.restart()
    f.wait(30)
    assert "a2" not in f.sequences and not any(map(f.free, SKUS))
    f.deaf = False
    f.run()
    finish(f)


def test_a_visit_that_crosses_the_end_is_not_asked_for_again(f):
    f.deaf = True
    f.visit()
    f.visit()
    f.deaf = False
    f.run()
    assert len(f.ahead()) == 3
    finish(f)


def test_an_order_that_is_cancelled_meanwhile_is_cleared(f):
    f.deaf = True
    f.visit()
    f.cancel("long")
    f.run()
    f.deaf = False
    f.run()
    station = f.stations["s1"]
    assert (station.bins, station.waiting, f.summary().stations[0].assignments) == ({}, False, 0)


def test_a_lost_confirmation_keeps_no_later_assignment_from_ending(monkeypatch):
    monkeypatch.setattr(station_timing, "VISITS_IN_AN_ASSIGNMENT", 3)
    f = Floor()
    for sku in SKUS + "XY":
        f.rack(sku, **{sku: 1})
    for sku in "XY":
        f.order(sku, {sku: 1})
    f.roll(bins=1, trip_seconds=30)
    f.run()
    f.stations["s1"].make_visit()
    f.visit()
    f.order("long", dict.fromkeys(SKUS, 1))
    f.run()
    finish(f)
    assert f.sequences["a2"].continues


def test_a_station_that_goes_over_to_waves_fetches_all_that_it_has(f):
    f.roll(bins=1, planning="waves")
    f.run()
    assert [call for _, call in f.ahead()] == [None] * 5


def test_a_station_that_does_not_ask_to_roll_sees_no_new_field():
    f = Floor()
    f.rack("r1", A=1)
    f.order("o1", {"A": 1})
    f.roll(planning=None)
    f.run()
    f.cancel("o1")
    f.run()
    assert any(isinstance(data, SequenceIssued) for data in f.published)
    text = "".join(data.model_dump_json() for data in f.published)
    assert not any(name in text for name in ('"call', '"continues"', '"proposed_visits"'))


def test_the_setting_decides_for_a_station_that_does_not_say():
    f = Floor(planning="rolling")
    f.rack("r1", A=1)
    f.order("o1", {"A": 1})
    f.roll(planning=None)
    f.run()
    assert f.ahead() == [("r1", True)]
