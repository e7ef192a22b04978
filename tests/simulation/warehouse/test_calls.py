import math

from pileon.simulation.scenario import Scenario
from pileon.simulation.warehouse.calls import Calls
from pileon.simulation.warehouse.clock import Clock
from pileon.simulation.warehouse.fleet import Fleet


def called(**racks):
    """Each station's calls at the start, with trips of a minute."""
    clock = Clock()
    calls = Calls(Fleet(Scenario(trip_seconds=60), None, clock, lambda _: None))
    for station_id, names in racks.items():
        calls.call(station_id, names)
    return calls, clock


def test_racks_called_ahead_travel_side_by_side():
    calls, _ = called(s1=["r1", "r2"])
    assert calls.arrival("s1") == 60
    assert calls.present("s1") == "r1"
    assert calls.arrival("s1") == 60


def test_a_rack_is_in_one_place_at_a_time():
    calls, clock = called(s1=["r1"], s2=["r1"])
    calls.present("s1")
    assert calls.arrival("s2") == math.inf
    clock.move_to(100)
    calls.release("s1")
    assert calls.arrival("s2") == 160


def test_a_rack_stays_only_for_the_very_next_visit():
    calls, clock = called(s1=["r1", "r1", "r2", "r1"])
    waits = []
    for done in (70, 80, 90):
        calls.present("s1")
        clock.move_to(done)
        calls.release("s1")
        waits.append(max(0, calls.arrival("s1") - done))
    assert waits == [0, 0, 50]


def test_a_change_of_plan_keeps_trips_under_way_and_frees_dropped_racks():
    calls, clock = called(s1=["r1", "r2"], s2=["r1"])
    clock.move_to(30)
    calls.call("s1", ["r2", "r3"])
    assert (calls.arrival("s1"), calls.arrival("s2")) == (60, 90)


def test_two_stations_never_wait_for_each_other():
    calls, clock = called(s1=["r1", "r2"], s2=["r2", "r1"])
    clock.move_to(10)
    calls.call("s1", ["r2", "r1"])
    assert (calls.arrival("s1"), calls.arrival("s2")) == (math.inf, 70)
