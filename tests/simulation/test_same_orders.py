from dataclasses import replace

import pytest

from pileon.simulation.compare import POLICIES, on_same_orders, play, simulate
from pileon.simulation.policies.rules import BestMatch
from pileon.simulation.warehouse.demand import at_rate
from tests.simulation.shifts import CALM, DRAWN, QUICK, SMALL, demand

SHORT = replace(SMALL, hours=0.2, warm_up_seconds=120, cancel_rate=0, backlog=20)


@pytest.mark.parametrize("given", [DRAWN, at_rate(DRAWN, 300, 0)], ids=["topped up", "arriving"])
def test_every_policy_is_judged_by_the_same_orders_and_finishes_them(given):
    given = on_same_orders(SHORT, given, QUICK)
    orders = [order for _, order in zip(range(given.counted.stop), given.orders(), strict=False)]
    counted = orders[given.counted.start :]
    assert len(counted) > 30
    for name in POLICIES:
        result = simulate(name, SHORT, given, QUICK)
        assert (result.orders_finished, result.orders_unfinished) == (len(counted), 0)
        assert result.units_picked == sum(order.units for order in counted)


def test_a_policy_gains_nothing_by_putting_off_the_hard_orders():
    class Shirker(BestMatch):
        def next_order(self, station, present):
            easy = [ticket for ticket in self.waiting.values() if len(ticket.missing) == 1]
            return easy[0] if easy else super().next_order(station, present)

    given = demand(["xyz", *"a" * 10], ["a" * 10, "x", "y", "z"])
    scenario = replace(CALM, hours=150 / 3600, bins=1, racks_ahead=1)
    assert play(scenario, given, Shirker()).visits == 1
    fair = play(scenario, on_same_orders(scenario, given, QUICK), Shirker())
    assert (fair.orders_finished, fair.visits) == (11, 4)


def test_a_visit_that_also_serves_other_orders_counts_by_its_share_of_units():
    given = demand([*"aabb", *"aabb"], ["aaaa", "bbbb"])
    result = simulate("dispatch", replace(CALM, bins=8), replace(given, counted=range(4)))
    assert (result.orders_finished, result.visits, result.timeline[-1].visits) == (4, 1, 2)


def test_throughput_is_the_rate_of_arrival_unless_the_stations_fall_behind():
    scenario = replace(SMALL, hours=1, cancel_rate=0)
    easy, hard = (on_same_orders(scenario, at_rate(DRAWN, n, 0), QUICK) for n in (100, 700))
    assert simulate("dispatch", scenario, easy).orders_per_hour == len(easy.counted)
    picking_alone = 2 * 3600 / (1.6 * 8)
    assert simulate("dispatch", scenario, hard).orders_per_hour < picking_alone < len(hard.counted)


def test_throughput_under_a_full_backlog_is_that_of_a_long_shift():
    long = simulate("dispatch", replace(SMALL, hours=4, warm_up_seconds=1_800), DRAWN)
    scenario = replace(SMALL, hours=1.5, warm_up_seconds=1_800)
    result = simulate("dispatch", scenario, on_same_orders(scenario, DRAWN, QUICK))
    assert result.orders_per_hour == pytest.approx(long.orders_per_hour, rel=0.05)
