"""Which lots are issued, and what becomes of them, under both plannings."""

import random
from collections import Counter
from dataclasses import replace
from datetime import UTC, datetime

import pytest

from pileon.ledger.commit import NextVisits, Verdict
from pileon.ledger.snapshot import Scope
from pileon.model.items import item_of
from pileon_contracts import (
    Line,
    LotBlocked,
    LotUnblocked,
    OrderAmended,
    OrderPlaced,
    RackStocked,
    SequenceIssued,
    SequenceWithdrawn,
    Stock,
    StockAdjusted,
)
from pileon_contracts.station import PickingStation
from tests.ledger.harness import SITE, START, Harness, confirmation

DAY = 86_400


@pytest.fixture(params=["waves", "rolling"])
def planning(request):
    return request.param


@pytest.fixture
def h(planning):
    return Harness(planning=planning)


def day(days):
    return None if days is None else datetime.fromtimestamp(START + days * DAY, UTC)


def rack(h, rack_id, *rows, **fields):
    """Each row is units of A, their lot, and the days until they expire."""
    stock = tuple(Stock("A", units, None, lot, day(days)) for units, lot, days in rows)
    h.send(RackStocked(site_id=SITE, rack_id=rack_id, stock=stock, **fields))


def order(h, order_id, *lines):
    h.send(OrderPlaced(site_id=SITE, order_id=order_id, lines=tuple(Line("A", *x) for x in lines)))


def asked(h, order_id="o1"):
    sequence, units = h.sequences[h.statuses[order_id].assignment_id], Counter()
    for step in (step for visit in sequence.visits for step in visit.instructions):
        units.update({line.lot: line.quantity for line in step.picks if step.order_id == order_id})
    return units


def issue(h, *lines):
    order(h, "o1", *lines)
    h.open()
    h.run()


def confirm(h, lot):
    done = confirmation(h.sequences["a1"], 0)
    h.send(done.model_copy(update={"picks": tuple(replace(p, lot=lot) for p in done.picks)}))
    h.run()


def test_lots_within_the_slack_are_as_good_as_each_other(h):
    rack(h, "r1", (1, "early", 110))
    rack(h, "r2", (3, "soon", 135))
    issue(h, (3,))
    assert asked(h) == {"soon": 3}


def test_stock_with_no_date_goes_last_and_a_date_with_no_lot_names_one(h):
    rack(h, "r1", (5, None, None), (1, None, 10), (9, None, -1))
    issue(h, (2,))
    assert asked(h) == {f"{day(10):%Y-%m-%dT%H:%M:%SZ}": 1, None: 1}


def test_stock_without_the_shelf_life_is_not_picked(planning):
    h = Harness(planning=planning, shelf_life_days=14)
    rack(h, "r1", (5, "L1", 13))
    issue(h, (1,))
    assert (h.status("o1"), h.explain("o1").remaining[0].unusable) == ("stock_unusable", 5)


def test_a_lot_that_expires_after_it_was_issued_is_revised_away(h):
    rack(h, "r1", (1, "L1", 0.001), (1, "L2", 90))
    issue(h, (1,))
    assert asked(h) == {"L1": 1}
    h.restart()
    h.run(100)
    assert asked(h) == {"L2": 1}


def test_a_block_stops_a_lot_that_is_yet_to_come_until_it_is_lifted(h):
    h.send(LotBlocked(site_id=SITE, sku="A", lot="L1"))
    h.run(3 * DAY)
    h.send(StockAdjusted(site_id=SITE, rack_id="r1", sku="A", change=2, lot="L1"))
    issue(h, (1,))
    assert h.status("o1") == "stock_unusable"
    h.send(LotUnblocked(site_id=SITE, sku="A", lot="L1"))
    h.run()
    assert asked(h) == {"L1": 1}


def test_an_order_for_any_lot_leaves_a_named_one_to_the_order_that_names_it(h):
    rack(h, "r1", (2, "L1", 10), (2, "L2", 90))
    order(h, "any", (2,))
    issue(h, (2, "L1"))
    assert (asked(h), asked(h, "any")) == ({"L1": 2}, {"L2": 2})


def test_an_early_lot_that_is_pinned_elsewhere_holds_nothing_back(h):
    rack(h, "r1", (2, "L1", 10), station_id="s9")
    rack(h, "r2", (2, "L2", 90))
    issue(h, (2,))
    assert asked(h) == {"L2": 2}


def test_a_larger_line_keeps_its_lots_and_adds_the_next_to_expire(h):
    rack(h, "r1", (2, "L1", 10), (9, "L3", 190))
    rack(h, "r2", (1, "L2", 90))
    issue(h, (1,))
    h.send(OrderAmended(site_id=SITE, order_id="o1", lines=(Line("A", 4),)))
    h.run()
    assert asked(h) == {"L1": 2, "L2": 1, "L3": 1}


@pytest.mark.parametrize(
    ("said", "left", "notices"),
    [
        (None, {"L1": 0, "L2": 2}, []),
        ("L1", {"L1": 0, "L2": 2}, []),
        ("L2", {"L1": 2, "L2": 0}, ["wrong_item"]),
        ("L9", {"L1": 0, "L2": 2}, ["wrong_item", "recount"]),
    ],
)
def test_a_record_has_a_lot_only_where_the_station_named_it(h, said, left, notices):
    rack(h, "r1", (2, "L1", 10), (2, "L2", 90))
    issue(h, (2,))
    confirm(h, said)
    assert {lot: h.on_hand(item_of("A", lot)) for lot in left} == left
    lots = (Line("A", 2, said or "L1", unconfirmed=None if said else True),)
    assert h.statuses["o1"].lots == h.explain("o1").lots == lots
    assert (h.status("o1"), [notice.kind for notice in h.open_notices()]) == ("picked", notices)


def test_a_station_may_name_lots_of_stock_that_has_none(h):
    h.rack("r1", A=3)
    issue(h, (2,))
    confirm(h, "L7")
    assert (h.on_hand("A"), h.statuses["o1"].lots, h.notices) == (1, (Line("A", 2, "L7"),), [])


def test_another_lot_than_the_order_names_does_not_fill_it(h):
    rack(h, "r1", (2, "L1", 10), (2, "L2", 90))
    issue(h, (2, "L2"))
    confirm(h, "L1")
    assert h.open_notices("wrong_item")[0].to_return == (Line("A", 2, "L1"),)
    assert asked(h) == {"L2": 2}


def test_a_pick_that_crosses_a_block_is_recalled_and_made_again(h):
    rack(h, "r1", (2, "L1", 10), (2, "L2", 90))
    issue(h, (2,))
    h.send(LotBlocked(site_id=SITE, sku="A", lot="L1"))
    confirm(h, None)
    assert (h.open_notices("recalled")[0].lot, asked(h)) == ("L1", {"L2": 2})
    h.pick_all("a1")
    assert (h.status("o1"), h.statuses["o1"].to_return) == ("picked", (Line("A", 2, "L1"),))


def test_of_two_dates_the_earlier_stands_until_its_rack_is_counted_again(h):
    rack(h, "r1", (1, "L1", -1))
    rack(h, "r2", (1, "L1", 50))
    issue(h, (1,))
    assert (h.status("o1"), h.open_notices("ignored_event")[0].lot) == ("stock_unusable", "L1")
    rack(h, "r1", (1, "L1", 50))
    h.run()
    assert asked(h) == {"L1": 1}


def test_a_loss_that_names_no_lot_takes_any_and_asks_for_a_count(h):
    rack(h, "r1", (2, "L1", 10), (2, "L2", 90))
    h.send(StockAdjusted(site_id=SITE, rack_id="r1", sku="A", change=-3))
    assert (h.on_hand("A"), h.open_notices("recount")[0].rack_id) == (1, "r1")


@pytest.mark.parametrize("seed", range(4))
def test_no_lot_is_issued_while_an_earlier_one_stays_free(planning, seed):
    choose, h = random.Random(seed), Harness(planning=planning, searching=True, orders_per_bin=2)
    left = Counter()
    for number in range(8):
        lots = {lot: choose.randint(1, 4) for lot in choose.sample(range(1, 6), 2)}
        rack(h, f"r{number}", *((units, f"L{lot}", 40 * lot) for lot, units in lots.items()))
        left.update({f"L{lot}": units for lot, units in lots.items()})
    for number in range(8):
        order(h, f"o{number}", (choose.randint(1, 4),))
    h.open(bins=1)
    station, read = PickingStation(SITE, "s1"), 0
    for _ in range(40):
        h.run(20)
        news, read = h.published[read:], len(h.published)
        for data in news:
            is_sequence = isinstance(data, SequenceIssued | SequenceWithdrawn)
            if is_sequence and (accepted := station.receive(data)):
                h.send(accepted)
        steps = (step for visit in station.upcoming() for step in visit.instructions)
        coming = sum((Counter({p.lot: p.quantity}) for s in steps for p in s.picks), Counter())
        assert max(coming, default="L0") <= min(left - coming, default="L9")
        if done := station.make_visit():
            left -= sum((Counter({p.lot: p.quantity}) for p in done.picks), Counter())
            h.send(done)
    assert {h.status(f"o{number}") for number in range(8)} == {"picked"}


def test_a_proposal_that_comes_to_the_same_lots_is_not_issued_again():
    h = Harness(planning="rolling")
    rack(h, "r1", (2, "L1", 100), (2, "L2", 101))
    issue(h, (1,))
    ledger = h.allocator._sites[SITE].ledger
    order(h, "o2", (1,))
    pool = ledger.snapshot().pool(Scope({"s1": 0}, 10, (), 0, one_face=False))
    visits = pool.outlooks["s1"].called
    same = NextVisits(
        pool=pool,
        station_id="s1",
        assignment_id="a1",
        new_orders=(),
        visits=visits,
        called=1,
        reason="",
    )
    assert ledger.commit(same) is Verdict.DONE
    h.commit()
    assert h.sequences["a1"].revision == 1
