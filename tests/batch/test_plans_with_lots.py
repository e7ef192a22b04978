import math
import random
from collections import Counter
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import pytest

from pileon import (
    Assignment,
    Budget,
    InvalidPlanError,
    Line,
    Order,
    Problem,
    Rack,
    Station,
    Stock,
    allocate,
    check,
    plan,
    sequence,
)

DAY = date(2027, 1, 12)
QUICK = {"budget": Budget(iterations=300, workers=1, time_limit=math.inf), "as_of": DAY}


def milk(units, lot, days=None, sku="MILK"):
    end = None if days is None else datetime(2027, 1, 12, 9, tzinfo=UTC) + timedelta(days)
    return Stock(sku, units, lot=lot, expires_at=end)


def problem_of(orders, *rows, **limits):
    return Problem(
        [Order(f"o{n}", lines) for n, lines in enumerate(orders, 1)],
        [Rack(f"r{n}", (row,)) for n, row in enumerate(rows, 1)],
        [Station("s1", 2, **limits)],
    )


def picked(*sequences):
    steps = (step for visits in sequences for visit in visits for step in visit.instructions)
    return sum((Counter({p.lot: p.quantity}) for step in steps for p in step.picks), Counter())


def lots(found):
    return picked(*(part.visits for part in found.stations))


TWO_LOTS = problem_of([[Line("MILK", 5)]], milk(9, "L2", 200), milk(2, "L1", 5))


def test_the_first_to_expire_goes_first_even_at_the_cost_of_a_visit():
    assert lots(plan(TWO_LOTS, **QUICK)) == {"L1": 2, "L2": 3}
    close = problem_of([[Line("MILK", 5)]], milk(9, "L2", 200), milk(2, "L1", 170))
    assert lots(plan(close, expiry_slack_days=30, **QUICK)) == {"L2": 5}
    assert lots(plan(close, expiry_slack_days=29, **QUICK)) == {"L1": 2, "L2": 3}
    assert allocate(TWO_LOTS, **QUICK).racks_used == 2
    whole = Assignment(station_id="s", bins=1, orders=TWO_LOTS.orders, racks=TWO_LOTS.racks)
    assert picked(sequence(whole, **QUICK).visits) == {"L1": 2, "L2": 3}


def test_stock_that_expires_on_the_day_or_too_soon_after_is_left_out():
    found = plan(problem_of([[Line("MILK", 2)]], milk(5, "L1", 0), milk(1, "L2", 1)), **QUICK)
    assert found.unassigned[0].detail == "needs 2 of MILK; 1 free, 5 expired"
    assert (found.as_of, found.expired) == (DAY, (Rack("r1", (milk(5, "L1", 0),)),))
    assert lots(plan(TWO_LOTS, shelf_life_days=5, **QUICK)) == {"L2": 5}


def test_a_line_that_names_a_lot_takes_no_other():
    orders = [[Line("MILK", 2, "L2"), Line("MILK", 1)], [Line("MILK", 1, "L3")]]
    found = plan(problem_of(orders, milk(9, "L2", 200), milk(9, "L1", 5)), **QUICK)
    assert lots(found) == {"L2": 2, "L1": 1}
    assert found.unassigned[0].detail == "needs 1 of MILK, lot L3; 0 free"


def test_orders_that_are_left_out_open_no_later_lot():
    problem = problem_of(
        [[Line("MILK", 2)]] * 5, milk(9, "L2", 200), milk(3, "L1", 5), max_orders=2
    )
    assert lots(plan(problem, **QUICK)) == {"L1": 3, "L2": 1}


def test_the_checker_knows_lots():
    found = plan(TWO_LOTS, **QUICK)
    renamed = replace(TWO_LOTS, racks=(Rack("r1", (milk(9, "L9", 200),)), TWO_LOTS.racks[1]))
    named = replace(TWO_LOTS, orders=(Order("o1", (Line("MILK", 5, "L2"),)),))
    for answer in (found, allocate(TWO_LOTS, **QUICK)):
        with pytest.raises(InvalidPlanError, match=r"lot 'L1'.*0 that may be picked on 2027-02-01"):
            check(TWO_LOTS, replace(answer, as_of=date(2027, 2, 1)))
        with pytest.raises(InvalidPlanError, match="lot 'L2', from rack 'r1', which has 0"):
            check(renamed, answer)
        with pytest.raises(InvalidPlanError, match="5 of 'MILK' from lot 'L2'"):
            check(named, answer)


@pytest.mark.parametrize("seed", range(30))
def test_no_unit_is_picked_while_a_much_older_one_stays(seed):
    draw = random.Random(seed)
    days = {"old": -3, "a": 5, "b": 25, "c": 50, "d": 300, None: None}
    racks = [
        Rack(
            f"r{n}",
            [
                milk(draw.randint(1, 4), lot, days[lot], draw.choice("AB"))
                for lot in draw.sample(list(days), 3)
            ],
        )
        for n in range(5)
    ]
    named = [None] * 8 + ["c", "old"]
    orders = [
        Order(
            f"o{n}", [Line(draw.choice("AB"), draw.randint(1, 3), draw.choice(named)) for _ in "12"]
        )
        for n in range(6)
    ]
    limits = draw.choice([{}, {"max_orders": 2}])
    problem = Problem(orders, racks, [Station(name, 2, **limits) for name in "st"[: 1 + seed % 2]])
    found = plan(problem, balance=seed % 4 == 1, **QUICK)
    check(problem, found)
    left, free_choice = Counter(), Counter()
    for row in (row for rack in racks for row in rack.stock if row.lot != "old"):
        left[row.sku, row.lot] += row.quantity
    for part in found.stations:
        for pick in (p for visit in part.visits for step in visit.instructions for p in step.picks):
            left[pick.sku, pick.lot] -= pick.quantity
            free_choice[pick.sku, pick.lot] += pick.quantity
        for line in (n for o in orders if o.order_id in part.orders for n in o.lines if n.lot):
            free_choice[line.sku, line.lot] -= line.quantity
    assert min(left.values()) >= 0
    for sku, lot in +free_choice:
        older = [o for o in "abcd" if days[o] + 30 < (days[lot] or math.inf)]
        assert not any(left[sku, other] for other in older)
