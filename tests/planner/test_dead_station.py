"""A station that falls silent keeps the stock that it may still pick, but not its racks."""

import pytest

from tests.ledger.harness import Harness, picks


@pytest.fixture(params=["waves", "rolling"])
def h(request):
    h = Harness(planning=request.param, stall_seconds=600)
    h.rack("r1", A=30)
    h.order("first", {"A": 1})
    h.open("dead")
    h.run()
    h.open("idle")
    return h


def place_and_wait(h):
    for number in range(21):
        h.order(f"o{number}", {"A": 1})
    h.run(5)
    h.run(30)
    return {f"o{number}" for number in range(21)}


def racks_at(h, station_id):
    return {
        pick[0] for s in h.sequences.values() if s.station_id == station_id for pick in picks(s)
    }


def test_its_rack_goes_to_another_station_once_it_has_stalled(h):
    h.run(590)
    h.close("idle")
    h.run(20)
    h.open("idle")
    names = place_and_wait(h)
    assert racks_at(h, "idle") == {"r1"}
    assert {h.statuses[name].station_id for name in names} - {None} == {"idle"}
    assert h.status("first") == "awaiting_station"


def test_a_rack_that_may_be_stuck_there_is_the_last_resort(h):
    h.rack("r2", A=21)
    h.run(610)
    place_and_wait(h)
    assert racks_at(h, "idle") == {"r2"}
