from dataclasses import replace
from itertools import islice, takewhile

import pytest

from pileon.simulation.compare import POLICIES, simulate
from pileon.simulation.policies.rules import BestMatch
from pileon.simulation.warehouse.demand import at_rate, with_surge
from pileon.simulation.warehouse.shift import Shift
from pileon_contracts import StationClosed, StationOpened, VisitCompleted
from tests.simulation.shifts import DRAWN, QUICK, SMALL


def test_a_surge_doubles_the_arrivals_for_twenty_minutes():
    scenario = replace(SMALL, hours=4 / 3)
    given = with_surge(at_rate(DRAWN, 9_000, 0), scenario)
    times = list(takewhile(lambda moment: moment < 3_600, given.arrivals()))
    counts = [sum(moment // 1_200 == part for moment in times) for part in range(3)]
    assert counts == pytest.approx([3_000, 6_000, 3_000], rel=0.05)


def test_a_fifth_of_the_stations_close_for_twenty_minutes():
    told = []

    class Listening(BestMatch):
        def tell(self, data, now):
            if isinstance(data, StationOpened | StationClosed | VisitCompleted):
                told.append((type(data), data.station_id, now))
            super().tell(data, now)

    scenario = replace(SMALL, hours=2 / 3, stations=5, close_stations=True)
    list(Shift(scenario, DRAWN, Listening()).steps())
    [(station_id, closed)] = [(name, now) for kind, name, now in told if kind is StationClosed]
    reopened, visited = [(k, now) for k, name, now in told if name == station_id and now > closed][
        :2
    ]
    assert 600 <= closed < 800
    assert (reopened, visited[0]) == ((StationOpened, 1_800), VisitCompleted)


@pytest.mark.parametrize("name", POLICIES)
def test_every_order_is_finished_through_a_closing(name):
    given = replace(at_rate(DRAWN, 200, 0), orders=lambda: islice(DRAWN.orders(), 80))
    scenario = replace(SMALL, planning="rolling", hours=None, close_stations=True, cancel_rate=0)
    assert simulate(name, scenario, given, QUICK).orders_finished == 80


def test_a_sender_can_top_up_in_batches():
    shift = Shift(replace(SMALL, top_up=20), DRAWN, BestMatch())
    list(shift.steps())
    later = [moment for moment in shift.arrival_times if moment]
    assert {later.count(moment) for moment in later} == {20}
