from dataclasses import replace

import pytest

from pileon.simulation.compare import simulate
from tests.simulation.shifts import DRAWN, QUICK, SMALL


@pytest.mark.parametrize("planning", ["rolling", "waves"])
def test_guided_stations_keep_pace_with_the_others_through_mishaps(planning):
    shift = replace(
        SMALL, planning=planning, racks_ahead=None, short_pick_rate=0.02, cancel_rate=0.05
    )
    followed, guided = (
        simulate("pileon", replace(shift, protocol=protocol), DRAWN, QUICK)
        for protocol in ("sequences", "guided")
    )
    assert guided.short_picks > 0
    assert guided.orders_finished == pytest.approx(followed.orders_finished, rel=0.15)
