from dataclasses import replace

import pytest

from pileon.simulation.compare import RULES, simulate
from tests.simulation.shifts import CALM, QUICK, demand

PATIENT = replace(QUICK, patience_seconds=300)
APART = demand("ab", ["ab"], {"o0": 0, "o1": 200})
ROOMY = replace(CALM, bins=6)


@pytest.mark.parametrize("name", RULES)
def test_a_patient_rule_lets_a_later_order_share_the_visit(name):
    assert simulate(name, ROOMY, APART, QUICK).visits == 2
    patient = simulate(name, ROOMY, APART, PATIENT)
    assert (patient.visits, patient.longest_wait_seconds) == (1, 300)


def test_a_due_time_bounds_the_patience():
    hurried = replace(ROOMY, due_seconds=(QUICK.due_margin_seconds + 50,) * 2)
    assert simulate("dispatch", hurried, APART, PATIENT).longest_wait_seconds == pytest.approx(50)


def test_a_deep_backlog_needs_no_patience():
    result = simulate("dispatch", CALM, demand("a" * 40, ["a" * 40]), PATIENT)
    assert result.timeline[-1].seconds == 60 + 6 + 40 * 8
