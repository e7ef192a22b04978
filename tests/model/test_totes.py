import random
from collections import Counter

import pytest

from pileon.model import InputError, Line, Order, Reason, Station
from pileon.model.eligibility import may_take, refusal_by_all
from pileon.model.totes import OpenTote, into_totes, unit_sizes


def packed(lines, **limits):
    picks = [Line(line.sku, line.quantity) for line in lines]
    found, _ = into_totes(picks, unit_sizes(lines), Station("s", 1, **limits))
    return [(pick.sku, pick.quantity, pick.tote) for pick in found]


def test_a_pick_is_split_where_a_tote_is_full():
    lines = [Line("a", 7, unit_litres=0.1), Line("b", 2, unit_kg=4), Line("c", 9)]
    assert packed(lines, tote_litres=0.3, tote_kg=5) == [
        *[("a", 3, 1), ("a", 3, 2), ("a", 1, 3)],
        *[("b", 1, 3), ("b", 1, 4), ("c", 9, 4)],
    ]


def test_a_station_without_limits_numbers_no_totes():
    assert packed([Line("a", 7, unit_litres=9)]) == [("a", 7, None)]


def test_a_unit_that_is_too_large_gets_a_tote_of_its_own():
    lines = [Line("a", 1, unit_kg=1), Line("b", 2, unit_kg=9), Line("c", 1, unit_kg=1)]
    assert packed(lines, tote_kg=5) == [("a", 1, 1), ("b", 1, 2), ("b", 1, 3), ("c", 1, 4)]


@pytest.mark.parametrize("seed", range(20))
def test_totes_match_packing_one_unit_at_a_time(seed):
    draw, station = random.Random(seed).randint, Station("s", 1, tote_litres=10, tote_kg=8)
    lines = [Line(f"k{n}", draw(1, 9), None, draw(0, 10), draw(0, 8)) for n in range(6)]
    wanted, number, litres, kg = Counter(), 1, 0, 0
    found, tote = Counter(), OpenTote()
    for line in lines:
        for _ in range(line.quantity):
            if litres + line.unit_litres > 10 or kg + line.unit_kg > 8:
                number, litres, kg = number + 1, 0, 0
            litres, kg = litres + line.unit_litres, kg + line.unit_kg
            wanted[line.sku, number] += 1
        picks, tote = into_totes([line], unit_sizes(lines), station, tote)
        found.update({(pick.sku, pick.tote): pick.quantity for pick in picks})
    assert found == wanted


def test_a_station_needs_the_pin_every_skill_and_totes_that_are_large_enough():
    stations = [
        Station("plain", 1),
        Station("cold", 1, skills=["cold"], tote_kg=5),
        Station("both", 1, skills=["glass", "cold"], tote_kg=10),
    ]

    def takers(kg=1, units=1, **needs):
        order = Order("o", [Line("a", units, unit_kg=kg)], **needs)
        refused = refusal_by_all(stations, order)
        return refused or [station.station_id for station in stations if may_take(station, order)]

    assert takers() == ["plain", "cold", "both"]
    assert takers(station_id="cold") == ["cold"]
    assert takers(needs_skills=["cold", "glass"]) == takers(6, needs_skills=["cold"]) == ["both"]
    assert takers(units=10_001) == ["plain"]
    too_large = (Reason.TOO_LARGE, "one unit of a is larger than a tote")
    assert takers(11, needs_skills=["cold"]) == too_large
    unskilled = (Reason.NO_STATION, "there is no station plain with the skill cold")
    assert takers(needs_skills=["cold"], station_id="plain") == unskilled


def test_lines_that_are_added_up_keep_the_larger_size():
    order = Order("o", [Line("a", 1, unit_kg=1), Line("a", 2, unit_litres=3, unit_kg=2)])
    assert order.lines == (Line("a", 3, unit_litres=3, unit_kg=2),)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Order("o", [], needs_skills="cold"), "needs_skills must be a list of names"),
        (lambda: Station("s", 1, skills=[""]), "station 's': skills"),
        (lambda: Station("s", 1, tote_kg=0), "station 's': tote_kg"),
        (lambda: Order("o", [Line("a", 1, unit_kg=float("nan"))]), "SKU 'a': unit_kg"),
    ],
)
def test_bad_skills_and_sizes_are_refused(build, message):
    with pytest.raises(InputError, match=message):
        build()
