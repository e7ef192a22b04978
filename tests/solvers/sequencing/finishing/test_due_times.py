import math
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from random import Random

import pytest

from pileon import sequence
from pileon.model import Assignment, Budget, FixedVisit, Line, OpenBin, Order, Rack, Stock

BUDGET = Budget(iterations=2_000, workers=1, time_limit=math.inf)


def assignment(orders, bins, **rest):
    """Each SKU has a rack of its name; `orders` maps SKUs to minutes until they are due."""
    now = datetime(2026, 1, 5, tzinfo=UTC)
    return Assignment(
        station_id="s1",
        bins=bins,
        orders=tuple(
            Order(
                skus,
                tuple(Line(sku, 1) for sku in skus),
                due_at=None if minutes is None else now + timedelta(minutes=minutes),
            )
            for skus, minutes in orders.items()
        ),
        racks=tuple(Rack(sku, (Stock(sku, 99),)) for sku in sorted(set("".join(orders)))),
        **rest,
    )


def racks(given):
    return "".join(visit.rack_id for visit in sequence(given, budget=BUDGET).visits)


def test_visits_follow_the_due_times():
    assert racks(assignment({"a": None, "b": 30, "c": 10, "d": 20}, 2)) == "cdba"


def test_an_order_in_the_only_bin_is_finished_before_a_more_urgent_one():
    assert racks(assignment({"a": 60, "b": 1, "c": 9}, 1, open_bins=(OpenBin("a", 1),))) == "abc"


def test_a_fixed_visit_stays_in_place():
    assert racks(assignment({"a": 60, "b": 1}, 2, fixed_visits=(FixedVisit(1, "a"),))) == "ab"


@pytest.mark.parametrize("seed", range(25))
def test_due_times_never_cost_a_visit_or_break_the_bins(seed):
    random = Random(seed)
    names = ["".join(random.sample("abcdefg", random.randint(1, 3))) for _ in range(10)]
    timed = assignment({name: random.randint(1, 30) for name in names}, random.randint(1, 4))
    timed = replace(timed, open_bins=(OpenBin(names[0], 1),) * (seed % 2))
    untimed = replace(timed, orders=tuple(replace(o, due_at=None) for o in timed.orders))
    assert len(racks(timed)) == len(racks(untimed))


def test_a_long_sequence_follows_the_due_times_from_end_to_end():
    skus = "abcdefghijklmnopqrst"
    minutes = Random(0).sample(range(len(skus)), len(skus))
    expected = "".join(sku for _, sku in sorted(zip(minutes, skus, strict=True)))
    assert racks(assignment(dict(zip(skus, minutes, strict=True)), 2)) == expected


def test_with_no_time_for_cpsat_the_due_times_still_count():
    answer = sequence(assignment({"a": 30, "b": 10, "c": 20}, 2), budget=Budget(time_limit=0))
    assert ([visit.rack_id for visit in answer.visits], answer.cpsat) == ([*"bca"], "no_answer")


def test_an_order_that_is_long_overdue_does_not_hide_the_other_due_times():
    assert racks(assignment({"a": 30, "b": 10, "c": -9_999, "d": 20}, 2)) == "cbda"
