from dataclasses import replace

import pytest

from pileon.model import InputError, Rack
from pileon.simulation.warehouse.floor import lay_out
from pileon_contracts import Position
from tests.simulation.shifts import DRAWN, QUICK, SMALL

PLACED = (Rack("r1", (), x=0, y=10), Rack("r2", (), x=40, y=20))


def test_every_rack_has_a_place_of_its_own_beside_an_aisle():
    floor = lay_out(DRAWN.racks, SMALL, QUICK)
    places = set(floor.racks.values())
    assert len(places) == len(DRAWN.racks)
    assert not any({Position(p.x - 1.5, p.y), Position(p.x + 1.5, p.y)} <= places for p in places)
    assert {station.y for station in floor.stations.values()} == {-5}
    assert lay_out(DRAWN.racks, replace(SMALL, seed=1), QUICK).racks != floor.racks


def test_racks_keep_their_own_positions_and_stations_may_be_given_theirs():
    floor = lay_out(PLACED, SMALL, QUICK)
    assert floor.racks["r2"] == Position(40, 20)
    assert floor.stations == {"s1": Position(10, 5), "s2": Position(30, 5)}
    assert lay_out(PLACED, SMALL, QUICK, [(1, 2), (3, 4)]).stations["s2"] == Position(3, 4)


@pytest.mark.parametrize(
    ("racks", "stations", "cause"),
    [
        ((*PLACED, Rack("r3", ())), (), "rack 'r3' has no x and y"),
        (PLACED, [(1, 2)], "each of the 2 stations"),
        (PLACED, [(1, 2), (float("nan"), 0)], "a station's x or y"),
    ],
)
def test_a_floor_that_is_given_in_part_is_refused(racks, stations, cause):
    with pytest.raises(InputError, match=cause):
        lay_out(racks, SMALL, QUICK, stations)
