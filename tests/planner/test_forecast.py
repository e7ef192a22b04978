from datetime import UTC, datetime

import pytest

from pileon_contracts import NoticeCleared
from tests.ledger.harness import SITE, Harness


def at(h, seconds):
    return datetime.fromtimestamp(h.now + seconds, UTC)


def with_backlog(*cut_offs):
    """Each cut-off is its seconds from now and its orders, which take about 10 s each."""
    h = Harness()
    h.run(60 - h.now % 60)
    h.rack("r1", A=10_000)
    for seconds, orders in cut_offs:
        for number in range(orders):
            h.order(f"o{seconds}-{number}", {"A": 1}, due_at=at(h, seconds))
    h.run()
    return h


def test_it_says_how_many_stations_a_backlog_needs_before_any_has_opened():
    h = with_backlog((1_800, 300), (7_200, 100))
    closed = h.allocator.forecast(SITE)
    assert (closed.stations_open, closed.backlog_done_at, closed.stations_needed) == (0, None, 2)
    assert [(c.due_at, c.orders, c.at_risk) for c in closed.cut_offs] == [
        (at(h, 1_800), 300, 300),
        (at(h, 7_200), 100, 100),
    ]
    one, two = (h.allocator.forecast(SITE, stations) for stations in (1, 2))
    assert [cut_off.at_risk for cut_off in one.cut_offs] == pytest.approx([130, 0], abs=10)
    assert two.orders_at_risk == 0
    assert two.orders_per_hour == pytest.approx(2 * 360, rel=0.05)
    assert (two.backlog_done_at - at(h, 0)).total_seconds() == pytest.approx(2_100, rel=0.1)


def test_one_notice_stands_while_orders_are_at_risk_and_says_what_would_save_them():
    h = with_backlog((-60, 3), (1_800, 300))
    h.run(30)
    [notice] = h.open_notices("at_risk")
    assert (notice.quantity, h.allocator.forecast(SITE).orders_overdue) == (303, 3)
    assert "3 of them overdue already. Open 2 more stations to save 300." in notice.detail
    h.restart()
    h.run(30)
    assert [each.notice_id for each in h.open_notices("at_risk")] == [notice.notice_id]
    for order_id in list(h.site.state.orders):
        h.cancel(order_id)
    h.run(30)
    assert (h.open_notices("at_risk"), type(h.notices[-1])) == ([], NoticeCleared)
    assert h.site.backlog.workload.groups == {}


def test_an_order_without_stock_is_at_risk_only_when_nearly_due_and_needs_no_station():
    h = with_backlog()
    h.open()
    h.order("o1", {"B": 1}, due_at=at(h, 1_200))
    h.run()
    early = h.allocator.forecast(SITE)
    assert (early.orders_at_risk, early.stations_needed, early.cut_offs[0].orders) == (0, 0, 1)
    assert h.allocator.explain(SITE, "o1", h.now).expected_at is None
    h.run(400)
    assert h.allocator.forecast(SITE).orders_at_risk == 1


def test_orders_that_are_pinned_get_no_help_from_other_stations():
    h = with_backlog()
    h.open(max_orders=1)
    h.open("s2", max_orders=1)
    for number in range(300):
        h.order(f"o{number}", {"A": 1}, due_at=at(h, 1_800), station_id="s1")
    h.run()
    assert h.allocator.forecast(SITE, 9).orders_at_risk == pytest.approx(130, abs=15)


def test_an_orders_route_gives_when_it_is_due_and_expected_and_then_where_it_was_picked():
    h = with_backlog((600, 1), (7_200, 200))
    h.open(max_orders=1)
    h.run()
    first, last = (h.allocator.explain(SITE, name, h.now) for name in ("o600-0", "o7200-199"))
    assert at(h, 0) < first.expected_at < first.due_at == at(h, 600)
    assert last.expected_at == h.allocator.forecast(SITE).backlog_done_at
    h.now += 90
    h.pick_all(first.assignment_id)
    picked = h.restored().explain(SITE, "o600-0", h.now)
    assert (picked.status, picked.station_id, picked.expected_at) == ("picked", "s1", None)
    assert (picked.picked_at, picked.due_at) == (at(h, 0), first.due_at)


def test_many_due_times_are_merged_into_few_cut_offs():
    cut_offs = (
        with_backlog(*((600 * n, 1) for n in range(1, 301))).allocator.forecast(SITE).cut_offs
    )
    assert (len(cut_offs) <= 100, sum(each.orders for each in cut_offs)) == (True, 300)
