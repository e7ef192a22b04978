"""Which planning a station gets, and what the log says of each decision."""

import pytest

from pileon.planner.settings import PlanningSettings
from pileon.processors.observations import Issued
from tests.ledger.harness import SITE, Harness


def site(**settings):
    h = Harness(**settings)
    h.rack("r1", A=1)
    h.order("o1", {"A": 1})
    return h


@pytest.mark.parametrize(
    ("opening", "rolls"),
    [
        ({}, True),
        ({"max_orders": 5}, False),
        ({"min_units": 1}, False),
        ({"planning": "waves"}, False),
    ],
    ids=str,
)
def test_a_station_rolls_unless_it_asks_for_waves_or_has_workload_limits(opening, rolls):
    h = site(planning=PlanningSettings().planning)
    h.open(**opening)
    h.run()
    assert (h.assignments()[0].called is not None) == rolls
    assert not h.open_notices()


@pytest.mark.parametrize("planning", ["waves", "rolling"])
def test_each_call_is_logged_with_its_site_station_rack_and_reason(planning):
    h = site(planning=planning)
    h.open()
    h.run()
    h.rack("r2", A=1)
    h.rack("r1")
    h.run()
    first, repair, *_ = (each for each in h.observations if isinstance(each, Issued))
    assert (first.site_id, first.station_id, first.called) == (SITE, "s1", ("r1",))
    assert first.reason.startswith("the station")
    assert (repair.revision, repair.reason) == (2, "the assignment could not go on as it stood")
