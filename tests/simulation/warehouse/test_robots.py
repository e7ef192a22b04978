import math

from pileon.simulation.warehouse.robots import Robots


def test_racks_called_ahead_travel_side_by_side():
    robots = Robots(60)
    robots.call("s1", ["r1", "r2"], 0)
    assert robots.arrival("s1") == 60
    robots.present("s1")
    assert robots.arrival("s1") == 60


def test_a_rack_is_in_one_place_at_a_time():
    robots = Robots(60)
    robots.call("s1", ["r1"], 0)
    robots.call("s2", ["r1"], 0)
    robots.present("s1")
    assert robots.arrival("s2") == math.inf
    robots.release("s1", 100)
    assert robots.arrival("s2") == 160


def test_a_rack_stays_only_for_the_very_next_visit():
    robots = Robots(60)
    robots.call("s1", ["r1", "r1", "r2", "r1"], 0)
    arrivals = []
    for done in (70, 80, 90):
        robots.present("s1")
        robots.release("s1", done)
        arrivals.append(robots.arrival("s1"))
    assert arrivals == [70, 60, 140]


def test_a_change_of_plan_keeps_trips_under_way_and_frees_dropped_racks():
    robots = Robots(60)
    robots.call("s1", ["r1", "r2"], 0)
    robots.call("s2", ["r1"], 0)
    robots.call("s1", ["r2", "r3"], 30)
    assert (robots.arrival("s1"), robots.arrival("s2")) == (60, 90)


def test_two_stations_never_wait_for_each_other():
    robots = Robots(60)
    robots.call("s1", ["r1", "r2"], 0)
    robots.call("s2", ["r2", "r1"], 0)
    robots.call("s1", ["r2", "r1"], 10)
    assert (robots.arrival("s1"), robots.arrival("s2")) == (math.inf, 70)
