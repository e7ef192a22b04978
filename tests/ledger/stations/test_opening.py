import pytest

from pileon_contracts import OpenBin, OrderAmended
from tests.ledger.harness import SITE, Harness


@pytest.mark.parametrize("planning", ["waves", "rolling"])
@pytest.mark.parametrize("amended_first", [False, True])
def test_a_started_order_that_is_moved_from_a_closed_station_is_cleared(planning, amended_first):
    h = Harness(planning=planning)
    h.rack("r1", A=1)
    h.rack("r2", B=1)
    h.open()
    h.order("o1", {"A": 1, "B": 1})
    h.run(5)
    h.confirm(h.sequences["a1"], 0)
    h.open("s2")
    amendment = OrderAmended(site_id=SITE, order_id="o1", station_id="s2")
    if amended_first:
        h.send(amendment)
    h.close()
    h.run(1)
    if not amended_first:
        h.accept(h.sequences["a1"])
        h.run(1)
        h.send(amendment)
        h.run(1)
    (notice,) = h.open_notices()
    assert (notice.order_id, notice.station_id) == ("o1", "s1")
    assert h.sequences["a1"].clear == (OpenBin("o1", 1),)
    h.accept(h.sequences["a1"])
    h.run(5)
    assert (h.status("o1"), h.statuses["o1"].station_id) == ("assigned", "s2")
    assert not h.open_notices()


def test_a_rolling_station_hears_that_its_workload_limits_do_not_apply():
    h = Harness()
    h.open(planning="rolling", max_orders=4)
    (notice,) = h.open_notices()
    assert (notice.station_id, "`max_orders`" in notice.detail) == ("s1", True)
    h.open(planning="waves", max_orders=4)
    assert not h.open_notices()
