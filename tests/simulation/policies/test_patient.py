from dataclasses import replace

import pytest

from pileon.simulation.compare import on_same_orders, play_rule, simulate
from pileon.simulation.tuning import RuleSetting
from pileon.simulation.warehouse.demand import at_rate
from tests.simulation.shifts import CALM, DRAWN, QUICK, SMALL, demand

APART = demand("ab", ["ab"], {"o0": 0, "o1": 200})
ROOMY = replace(CALM, bins=6, hours=None)


def test_the_patient_rule_lets_a_later_order_share_the_visit():
    patient = replace(ROOMY, patience_seconds=300)
    assert simulate("dispatch", patient, APART).visits == 2
    result = simulate("patient", patient, APART)
    assert (result.visits, result.longest_wait_seconds) == (1, 300)


def test_an_order_waits_no_longer_than_leaves_it_the_reserve():
    hurried, setting = replace(ROOMY, due_seconds=(450, 450)), RuleSetting(1, reserve_seconds=400)
    result = play_rule("patient", hurried, APART, QUICK, lambda _: None, setting)
    assert result.longest_wait_seconds == pytest.approx(50)


def test_it_does_not_batch_where_that_would_make_orders_late():
    hurried = replace(ROOMY, due_seconds=(80, 80))
    assert simulate("patient", hurried, APART).late_orders == 0


def test_under_steady_arrivals_it_saves_visits_with_no_more_late_orders():
    scenario = replace(SMALL, hours=1, racks_ahead=None)
    given = on_same_orders(scenario, at_rate(DRAWN, 150, 0), QUICK)
    plain, patient = (simulate(name, scenario, given) for name in ("dispatch", "patient"))
    assert patient.visits < 0.7 * plain.visits
    assert patient.late_orders <= plain.late_orders
    assert patient.cycle_seconds_median > plain.cycle_seconds_median
