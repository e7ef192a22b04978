import pytest

from pileon import InputError
from pileon.files import LoggedPick, TableOptions, read_pick_log

HEADER = "time,station,rack,order,sku,quantity\n"


@pytest.fixture
def picks(write, notes):
    def picks(content, **options):
        return read_pick_log(write(content), TableOptions(**options), notes.append).picks

    return picks


def test_picks_come_in_the_order_of_their_times(picks, told):
    assert picks(HEADER + "20,s1,K2,W1,INK,0\n10.5,s1,K1,W1,PEN,2\n30,s1,K1,W1,PEN,-1\n") == (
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
