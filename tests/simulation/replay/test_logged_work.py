from random import Random

import pytest

from pileon.files import LoggedPick
from pileon.simulation.replay.logged_work import LoggedWork, Pace


def log(*rows):
    """Each row is a time, a station and a rack, and may name its order."""
    picks = ((*row, f"o{n}")[:4] for n, row in enumerate(rows))
    return LoggedWork([LoggedPick(*pick, "sku", 1) for pick in picks])


def visits(work):
    return sum(map(len, work.visits.values()))


def test_picks_from_one_rack_are_one_visit_until_it_leaves_or_a_long_pause():
    assert visits(log((0, "s", "a"), (9, "s", "a"), (20, "s", "b"), (40, "s", "a"))) == 3
    assert visits(log((0, "s", "a"), (9, "s", "a"), (900, "s", "a"))) == 2
    assert visits(log((0, "s", "a"), (60, "t", "a"), (120, "s", "a"))) == 3


def test_where_a_visit_has_one_time_a_rack_that_stays_makes_a_second_visit():
    assert visits(log(*[(0, "s", "a")] * 6, *[(50, "s", "a")] * 6)) == 2


def test_a_clock_that_shows_only_minutes_does_not_split_visits():
    rows = [(60 * (n // 10), "s", f"r{(n + 5) // 30}") for n in range(115)]
    assert visits(log(*rows)) == 4


def test_the_pace_is_found_although_the_station_often_waits():
    luck, time, rows = Random(1), 0.0, []
    for number in range(400):
        units = luck.randint(1, 12)
        time += 10 + 5 * units * luck.uniform(0.9, 1.1) + 200 * (luck.random() < 0.2)
        rows += [(time, "s", f"r{number}")] * units
    assert log(*rows).pace() == pytest.approx((10, 5), rel=0.1)
    assert log(*rows[:30]).pace() is None


def test_a_station_is_not_staffed_through_a_long_break():
    work = log((10, "s", "a"), (610, "s", "b"), (9_010, "s", "a"))
    assert work.staffed(Pace(4, 6)) == [(0, 610), (9_000, 9_010)]


def test_the_bins_are_at_least_the_orders_that_were_open_at_once():
    rows = [(0, "s", "a", name) for name in "xyz"] + [(60, "s", "b", name) for name in "xy"]
    assert log(*rows).most_open_orders() == 2
