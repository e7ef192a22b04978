import pytest

from pileon.ledger.figures import Figures
from pileon.model import InputError
from pileon.planner.settings import PlanningSettings
from tests.ledger.harness import Harness

DAY = 86_400


def worked(**settings):
    """At 20:00 UTC a station opens, idles for 100 s, and picks two orders in one visit."""
    h = Harness(**settings)
    h.run(DAY - h.now % DAY + 20 * 3_600)
    h.rack("r1", A=9)
    h.open(max_orders=2)
    h.run()
    h.now += 100
    h.order("o1", {"A": 2})
    h.order("o2", {"A": 3})
    h.run()
    h.now += 50
    h.pick_all("a1")
    return h


def figures(h):
    [station] = h.summary().stations
    return station.today, station.last_hour


def test_a_station_has_its_orders_units_visits_and_idle_time_also_after_a_restart():
    h = worked()
    h.restart()
    h.run(30)
    assert figures(h) == (Figures(orders=2, units=5, visits=1, idle_seconds=130),) * 2
    assert h.summary().stations[0].planning == "waves"


def test_work_leaves_the_last_hour_and_a_closed_station_is_not_idle():
    h = worked()
    h.run(7_200 - 150)
    h.close()
    h.run()
    h.run(600)
    assert figures(h) == (Figures(2, 5, 1, 7_150), Figures(0, 0, 0, 2_700))


@pytest.mark.parametrize(("zone", "orders", "idle"), [("UTC", 0, 3_600), ("Etc/GMT+5", 2, 17_950)])
def test_today_begins_at_midnight_in_the_time_zone(zone, orders, idle):
    h = worked(time_zone=zone)
    h.run(5 * 3_600 - 150)
    today, _ = figures(h)
    assert (today.orders, today.idle_seconds) == (orders, idle)


def test_an_unknown_time_zone_is_refused():
    with pytest.raises(InputError, match="time_zone must be"):
        PlanningSettings(time_zone="Berlin")
