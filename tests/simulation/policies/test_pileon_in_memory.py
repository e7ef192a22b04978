from dataclasses import replace

import pytest

from pileon.simulation.compare import simulate
from tests.simulation.shifts import CALM, QUICK, demand


@pytest.mark.parametrize("delay", [0, 0.5, 3.3])
def test_pileon_pays_for_the_delay_each_way_and_for_its_solves_and_a_rule_for_neither(delay):
    scenario, given = replace(CALM, delay_seconds=delay), demand("a", "a")
    prompt = replace(QUICK, thin_backlog_seconds=0)
    ours, rule = (simulate(name, scenario, given, prompt) for name in ("pileon", "dispatch"))
    assert rule.cycle_seconds_median == 74
    assert ours.cycle_seconds_median == pytest.approx(74 + 2 * delay + 1.0 + 0.4)
