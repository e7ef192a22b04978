from dataclasses import replace
from itertools import islice

import pytest

from pileon.simulation.compare import simulate
from pileon.simulation.warehouse.calls import Calls
from pileon.simulation.warehouse.clock import Clock
from pileon.simulation.warehouse.fleet import Fleet
from pileon.simulation.warehouse.floor import Floor, lay_out
from pileon_contracts import Position
from tests.simulation.shifts import CALM, DRAWN, QUICK, SMALL

FLOOR = Floor(
    racks={"r1": Position(10, 30), "r2": Position(0, 20)},
    stations={"s1": Position(0, 0), "s2": Position(8, 0)},
    speed=2,
    lift_seconds=10,
)


class Yard:
    def __init__(self, robots=None):
        self.clock, self.put_down = Clock(), []
        self.fleet = Fleet(replace(CALM, robots=robots), FLOOR, self.clock, self._put_down)
        self.calls = Calls(self.fleet)

    def _put_down(self, rack_id):
        self.put_down.append((rack_id, self.clock.now))
        self.calls.answer()

    def until(self, moment):
        while self.clock.agenda.next_moment <= moment:
            self.clock.move_to(self.clock.agenda.next_moment)
        self.clock.move_to(moment)

    def visit(self, station_id, ends):
        self.until(ends)
        self.calls.present(station_id)
        self.calls.release(station_id)


def test_a_robot_lifts_brings_queues_takes_back_and_puts_down():
    yard = Yard()
    yard.calls.call("s1", ["r1"])
    assert yard.calls.arrival("s1") == 10 + 20
    yard.visit("s1", ends=100)
    yard.until(500)
    assert yard.put_down == [("r1", 100 + 20 + 10)]
    assert (yard.fleet.metres, yard.fleet.busy_seconds) == (80, 130)


def test_a_rack_goes_straight_from_one_station_to_the_next():
    yard = Yard()
    yard.calls.call("s1", ["r1"])
    yard.calls.call("s2", ["r1"])
    yard.visit("s1", ends=100)
    assert yard.calls.arrival("s2") == 104
    yard.visit("s2", ends=120)
    yard.until(500)
    assert (yard.put_down, yard.fleet.metres) == ([("r1", 120 + 16 + 10)], 40 + 8 + 32)


def test_a_rack_that_is_called_on_its_way_back_turns_round():
    yard = Yard()
    yard.calls.call("s1", ["r1"])
    yard.visit("s1", ends=100)
    yard.until(105)
    yard.calls.call("s1", ["r1"])
    yard.until(500)
    assert (yard.calls.arrival("s1"), yard.put_down) == (110, [])


def test_a_call_waits_for_a_free_robot_which_first_drives_to_the_rack():
    yard = Yard(robots=1)
    yard.calls.call("s1", ["r1", "r2"])
    yard.visit("s1", ends=100)
    yard.until(130)
    assert yard.calls.arrival("s1") == 130 + 20 / 2 + 10 + 20 / 2


@pytest.mark.parametrize("robots", [1, 3])
@pytest.mark.parametrize("name", ["pileon", "dispatch"])
def test_the_smallest_fleet_finishes_every_order_though_stations_share_racks(name, robots):
    scenario = replace(SMALL, hours=None, robots=robots, short_pick_rate=0.05, cancel_rate=0.1)
    given = replace(
        DRAWN,
        orders=lambda: islice(DRAWN.orders(), 70),
        floor=lay_out(DRAWN.racks, scenario, QUICK),
    )
    result = simulate(name, scenario, given, replace(QUICK, share_racks=True))
    assert result.orders_finished + result.orders_cancelled == 70
    busy = result.robot_seconds_per_order * result.orders_per_hour / 3600
    assert 0.5 * robots < busy <= robots + 1e-9


def test_with_no_floor_and_no_bound_robots_are_not_measured():
    result = simulate("dispatch", SMALL, DRAWN)
    assert (result.metres_per_order, result.robot_seconds_per_order) == (0, 0)
