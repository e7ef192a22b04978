import pytest

from pileon import InputError, Problem, Rack, Station, Stock, read_problem, read_tables
from pileon.files.problems import problem_to_json
from pileon.model.events import rack_stocked, station_opened
from pileon_contracts import Position


def read(tmp_path, stock, **options):
    (tmp_path / "orders.csv").write_text("order,sku,quantity\no1,a,1\n")
    (tmp_path / "stock.csv").write_text(stock)
    racks = read_tables(tmp_path / "orders.csv", tmp_path / "stock.csv", **options).racks
    return [rack.position for rack in racks]


@pytest.mark.parametrize(
    "stock",
    [
        "rack,sku,quantity,x,y\nr1,a,1,12.125,-3\nr1,b,1,,\nr2,a,1,,\n",
        "rack;sku;quantity;X (m);Y (m)\nr1;a;1;12,125;-3\nr1;b;1;12,125;-3,0\nr2;a;1;;\n",
        "rack,sku,quantity,pos_y,pos_x\nr1,a,1,-3,12.125\nr2,a,1,,\n",
    ],
)
def test_racks_take_their_positions_from_the_stock_table(tmp_path, stock):
    assert read(tmp_path, stock) == [Position(12.125, -3), None]


@pytest.mark.parametrize(
    ("stock", "cause"),
    [
        ("rack,sku,quantity,x,y\nr1,a,1,left,2\n", "'left' is not a number of metres"),
        ("rack,sku,quantity,x\nr1,a,1,2\n", "a column for y too"),
        ("rack,sku,quantity,x,y\nr1,a,1,2,\n", "both x and y"),
        ("rack,sku,quantity,x,y\nr1,a,1,1,2\nr1,b,1,1,3\n", "at another place"),
    ],
)
def test_columns_that_are_no_positions_stop_a_read_only_if_named(tmp_path, caplog, stock, cause):
    assert read(tmp_path, stock) == [None]
    assert cause in caplog.text
    with pytest.raises(InputError, match=cause):
        read(tmp_path, stock, columns={"x": "x"})


def test_a_problem_file_keeps_positions_and_its_events_state_them(tmp_path):
    rack, station = Rack("r1", (Stock("a", 1),), x=1.5, y=0), Station("s1", 2, x=0, y=-4)
    (tmp_path / "problem.json").write_text(problem_to_json(Problem((), (rack,), (station,))))
    problem = read_problem(tmp_path / "problem.json")
    assert rack_stocked("site", problem.racks[0]).position == Position(1.5, 0)
    assert station_opened("site", problem.stations[0]).position == Position(0, -4)


@pytest.mark.parametrize("place", [{"x": 1}, {"x": 1, "y": float("nan")}, {"x": "1", "y": 2}])
def test_half_a_position_or_one_that_is_no_number_is_refused(place):
    with pytest.raises(InputError, match="rack 'r1': x and y"):
        Rack("r1", (), **place)
