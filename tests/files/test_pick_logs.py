import pytest

from pileon import InputError
from pileon.files import LoggedPick, PickLog, TableOptions, read_both, read_pick_log

HEADER = "time,station,rack,order,sku,quantity\n"


@pytest.fixture
def picks(write, notes):
    def picks(content, **options):
        return read_pick_log(write(content), TableOptions(**options), notes.append).picks

    return picks


def test_picks_come_in_the_order_of_their_times(picks, told):
    assert picks(
        HEADER + "20,s1,K2,W1,INK,0\n10.5,s1,K1,W1,PEN,2\n30,s1,K1,W1,PEN,-1\n3 rows\n"
    ) == (
        LoggedPick(10.5, "s1", "K1", "W1", "PEN", 2),
        LoggedPick(20, "s1", "K2", "W1", "INK", 0),
    )
    assert told("set aside 1 row with a negative quantity: row 4")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("time,rack,order,sku,quantity\n1,K1,W1,PEN,1\n", "no column for station"),
        (HEADER + "1,s1,K1,W1,PEN,1\n,s1,K1,W1,PEN,1\n", "row 3.*a pick needs a time"),
        (HEADER, "no row below the header"),
    ],
)
def test_a_log_that_lacks_something_is_refused(picks, content, message):
    with pytest.raises(InputError, match=message):
        picks(content)


def test_a_log_under_a_warehouse_systems_headers(picks):
    (pick,) = picks(
        "Date;Time;Workstation;Pod ID;Side;Order No;Item;Ordered qty;Picked qty;Status\n"
        "16.03.2026;08:00:05;7;P1;A;W1;PEN;3;2;Completed\n"
        "16.03.2026;08:00:09;7;P1;A;W2;PEN;3;0;Cancelled\n"
    )
    assert pick == LoggedPick(1773648005, "7", "P1", "W1", "PEN", 2, "A")


def test_a_log_stands_in_for_a_missing_file_and_helps_to_choose_the_sku(write):
    log = PickLog((LoggedPick(1, "s1", "K1", "W1", "PEN", 2),))
    orders = write("Order,Item no,Part no,Qty,Created at\nW1,x,PEN,2,2026-03-16 08:00\n")
    read = read_both(orders, log, TableOptions(), arrivals=True)
    assert (read.problem.orders[0].lines[0].sku, read.problem.racks) == ("PEN", ())
    assert (read.arrivals, read.first_arrival) == ({"W1": 0}, 1773648000)
    read = read_both(log, write("Rack,SKU,Qty\nK1,PEN,5\n"), TableOptions())
    assert (read.problem.orders, len(read.problem.racks)) == ((), 1)
