from dataclasses import replace

import pytest

from pileon.simulation.compare import play, simulate
from pileon.simulation.policies.pileon import PileonPolicy
from pileon.simulation.policies.pileon_in_memory import ServicesInMemory
from pileon.simulation.warehouse.floor import lay_out
from pileon_contracts import Position, RackMoved, RackStocked, StationOpened, Stock
from tests.ledger.harness import SITE, Harness
from tests.simulation.shifts import DRAWN, QUICK, SMALL

STATION = Position(0, 0)


def floor(station=STATION, **racks):
    """Each rack is given as its distance and the SKU that it holds."""
    h = Harness(
        allocation_time_limit=float("inf"),
        allocation_iterations=100,
        robot_speed=1,
        lift_seconds=10,
    )
    for name, (metres, sku) in racks.items():
        place = Position(metres, 0)
        h.send(RackStocked(site_id=SITE, rack_id=name, stock=(Stock(sku, 99),), position=place))
    h.open(planning="rolling", bins=1, position=station, trip_seconds=60)
    return h


def called(h):
    return [visit.rack_id for visit in h.sequences["a1"].visits if visit.call]


@pytest.mark.parametrize(("moved", "chosen"), [(False, "r2"), (True, "r3")])
def test_of_equal_racks_the_nearest_is_called_wherever_it_was_last_put_down(moved, chosen):
    h = floor(r1=(50, "A"), r2=(20, "A"), r3=(80, "A"))
    if moved:
        h.send(RackMoved(site_id=SITE, rack_id="r3", position=Position(2, 3)))
    h.order("o1", {"A": 1})
    h.run()
    assert called(h) == [chosen]


def seconds_until_the_second_call(metres, station=STATION):
    h = floor(station, first=(50, "A"), second=(metres, "B"))
    h.order("long", {"A": 40})
    h.run()
    began = h.now
    h.order("next", {"B": 1})
    while "second" not in called(h):
        assert h.now < began + 600
        h.run(1)
    return h.now - began


def test_each_rack_is_called_by_its_own_trip():
    near, middling, far = map(seconds_until_the_second_call, (5, 30, 145))
    assert (near - middling, middling - far) == pytest.approx((25, 115), abs=2)


def test_with_no_positions_of_racks_a_station_that_has_one_plans_as_before():
    scenario = replace(SMALL, planning="rolling", hours=0.1)

    class Placed(PileonPolicy):
        def tell(self, data, now):
            if isinstance(data, StationOpened):
                data = data.model_copy(update={"position": STATION})
            super().tell(data, now)

    placed = Placed("simulation", ServicesInMemory(scenario, QUICK))
    assert play(scenario, DRAWN, placed) == simulate("pileon", scenario, DRAWN, QUICK)


def test_a_station_with_no_position_calls_every_rack_by_the_trip_that_it_gave():
    assert len({seconds_until_the_second_call(metres, station=None) for metres in (5, 145)}) == 1


def test_positions_save_driving_and_racks_near_and_far_come_in_time():
    scenario = replace(SMALL, planning="rolling", racks_ahead=None, warm_up_seconds=300)
    slow = replace(QUICK, robot_speed=0.3)
    given = replace(DRAWN, floor=lay_out(DRAWN.racks, scenario, slow))
    ours, rule = (simulate(name, scenario, given, slow) for name in ("pileon", "dispatch"))
    assert ours.rack_wait_share + ours.call_wait_share < 0.05
    assert ours.robot_seconds_per_order < 0.9 * rule.robot_seconds_per_order
