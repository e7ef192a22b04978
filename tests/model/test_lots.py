import math
import random
from itertools import product

from pileon import Line, Order, Rack, Stock
from pileon.model.lots import SECONDS_IN_A_DAY as DAY
from pileon.model.lots import as_good_until, eligible_lots, first_expired_first, is_usable


def within(days):
    return lambda expires_at: expires_at + days * DAY


def test_stock_is_usable_until_its_shelf_life_is_all_that_is_left():
    assert is_usable(None, 5 * DAY, 9)
    assert is_usable(5 * DAY, 5 * DAY - 1)
    assert not is_usable(5 * DAY, 5 * DAY)
    assert not is_usable(5 * DAY, 3 * DAY, shelf_life_days=2)


def test_the_slack_is_at_most_a_quarter_of_the_earlier_lots_remaining_life():
    assert as_good_until(8 * DAY, 0, 30) == 10 * DAY
    assert as_good_until(400 * DAY, 0, 30) == 430 * DAY
    assert eligible_lots({"a": 8 * DAY, "b": 10 * DAY, "c": 11 * DAY}, 0, 30) == ["a", "b"]
    assert eligible_lots({"a": math.inf, "b": math.inf}, 0, 30) == ["a", "b"]


def test_a_later_lot_is_offered_for_what_the_earlier_cannot_cover():
    holdings = [(9, 200 * DAY), (2, 5 * DAY), (9, None)]
    assert first_expired_first(holdings, 5, within(30)) == [3, 2, 0]
    assert first_expired_first(holdings, 2, within(30)) == [0, 2, 0]
    assert first_expired_first(holdings, 5, within(195)) == [9, 2, 0]
    assert first_expired_first([(4, None), (4, None)], 1, within(30)) == [4, 4]


def test_no_way_to_meet_the_demand_from_the_offer_passes_an_older_lot_by():
    draw = random.Random(1)
    for _ in range(400):
        days = [draw.choice([0, 20, 30, 45, 70, 200, math.inf]) for _ in range(4)]
        held = [draw.randint(0, 3) for _ in days]
        demand = draw.randint(1, 10)
        ends = [None if day == math.inf else day * DAY for day in days]
        offer = first_expired_first(list(zip(held, ends, strict=True)), demand, within(30))
        assert all(0 <= offered <= units for offered, units in zip(offer, held, strict=True))
        assert sum(offer) >= min(demand, sum(held))
        for taken in product(*(range(units + 1) for units in offer)):
            if sum(taken) == demand:
                latest = max(day for day, units in zip(days, taken, strict=True) if units)
                assert all(taken[n] == held[n] for n in range(4) if days[n] + 30 < latest)


def test_rows_add_up_only_within_a_lot():
    lines = (Line("A", 1, "L1"), Line("A", 2), Line("A", 3, "L1"))
    assert Order("o", lines).lines == (Line("A", 4, "L1"), Line("A", 2))
    stock = (Stock("A", 1, lot="L1"), Stock("A", 2, lot="L2"), Stock("A", 3, lot="L1"))
    assert Rack("r", stock).stock == (Stock("A", 4, lot="L1"), Stock("A", 2, lot="L2"))
