"""However units are moved, counted, renamed or returned, they keep their date and their recall."""

from datetime import UTC, datetime

import pytest

from pileon_contracts import (
    Line,
    LotBlocked,
    LotUnblocked,
    RackRemoved,
    RackStocked,
    Stock,
    StockAdjusted,
    StockCounted,
    StockMoved,
)
from tests.ledger.harness import SITE, START, Harness

DAY = 86_400


def day(days):
    return datetime.fromtimestamp(START + days * DAY, UTC)


def count(rack_id, *rows):
    return RackStocked(site_id=SITE, rack_id=rack_id, stock=rows)


def adjust(rack_id, change, sku="JAM", **fields):
    return StockAdjusted(site_id=SITE, rack_id=rack_id, sku=sku, change=change, **fields)


def move(quantity, source="r1", target="r2", **fields):
    racks = {"from_rack_id": source, "to_rack_id": target}
    return StockMoved(site_id=SITE, sku="JAM", quantity=quantity, **racks, **fields)


def block(sku="JAM", lot="L1", kind=LotBlocked):
    return kind(site_id=SITE, sku=sku, lot=lot)


def send(h, *events):
    for data in events:
        h.send(data)
        h.run(1)
        h.restart()


def usable(h):
    return sum(h.free(sku) for sku in ("JAM", "jam", "PRESERVE"))


@pytest.fixture
def h():
    h = Harness(planning="waves")
    send(h, count("r1", Stock("JAM", 5, lot="L1", expires_at=day(10))), count("r2"))
    return h


LOSING_THE_LOT = {
    "two adjustments": [adjust("r1", -5), adjust("r2", 5)],
    "the gain first": [adjust("r2", 5), adjust("r1", -5, lot="L1")],
    "a count": [count("r1", Stock("JAM", 5))],
    "two counts": [count("r1"), count("r2", Stock("JAM", 5))],
    "a new rack": [RackRemoved(site_id=SITE, rack_id="r1"), count("r9", Stock("JAM", 5))],
    "a slot count": [StockCounted(site_id=SITE, rack_id="r2", sku="JAM", quantity=5)],
    "only its date": [adjust("r1", -5), adjust("r2", 5, expires_at=day(10))],
    "a near miss of the lot": [count("r1", Stock("JAM", 5, lot="l01"))],
    "a near miss of the SKU": [count("r1", Stock("jam", 5, lot="L1"))],
    "a near miss and no lot": [count("r1", Stock("jam", 5))],
    "a move": [move(5)],
    "a move of units that had lost it": [count("r1", Stock("JAM", 5)), move(5)],
    "a move of too many": [move(6)],
}


@pytest.mark.parametrize("events", LOSING_THE_LOT.values(), ids=LOSING_THE_LOT)
@pytest.mark.parametrize("stop", ["blocked before", "blocked after", "expired"])
def test_units_of_a_stopped_lot_are_never_usable(h, events, stop):
    if stop == "blocked before":
        send(h, block(), *events)
    else:
        send(h, *events)
        assert usable(h) >= 5
        send(h, block()) if stop == "blocked after" else h.run(11 * DAY)
    assert usable(h) == 0
    for _ in range(4):
        h.run(DAY + 1)
    assert usable(h) == 0


@pytest.mark.parametrize("events", LOSING_THE_LOT.values(), ids=LOSING_THE_LOT)
def test_an_unblock_releases_all_that_its_block_stopped(h, events):
    send(h, block(), *events, block(kind=LotUnblocked))
    assert (usable(h) >= 5, h.open_notices("unknown_lot")) == (True, [])


def test_units_that_never_had_a_lot_and_other_lots_stay_usable(h):
    send(h, count("r3", Stock("JAM", 3)), block(), adjust("r2", 2, lot="L2"), adjust("r2", 4))
    send(h, count("r3", Stock("JAM", 3)), adjust("r1", -5, lot="L1"))
    assert (h.free("JAM"), [(n.kind, n.rack_id) for n in h.open_notices()]) == (
        5,
        [("unknown_lot", "r2")],
    )


@pytest.mark.parametrize("event", [adjust("r1", -3), move(3)])
def test_a_loss_that_may_be_of_either_lot_leaves_both_in_doubt_until_a_count(h, event):
    rows = Stock("JAM", 5, lot="L1"), Stock("JAM", 5, lot="L2")
    send(h, count("r1", *rows), block(), event)
    assert (h.free("JAM"), h.open_notices("recount")[0].rack_id) == (0, "r1")
    send(h, count("r1", Stock("JAM", 2, lot="L1"), rows[1]))
    assert h.free("JAM") == 5


def test_a_recall_of_a_lot_that_no_rack_has_stops_the_units_with_no_lot():
    h = Harness()
    send(h, count("r1", Stock("JAM", 5)), block())
    assert (h.free("JAM"), h.open_notices("unknown_lot")[0].rack_id) == (0, "r1")


@pytest.mark.parametrize(
    "events",
    [
        [count("r1", Stock("PRESERVE", 5, lot="L1"))],
        [adjust("r1", -5, lot="L1"), adjust("r2", 5, "PRESERVE", lot="L1")],
    ],
)
@pytest.mark.parametrize("blocked", [True, False])
def test_a_renamed_sku_keeps_its_lots_block_and_date(h, events, blocked):
    send(h, *[block()] * blocked, *events)
    if not blocked:
        h.run(11 * DAY)
    assert usable(h) == 0


@pytest.mark.parametrize(
    "events",
    [
        [block(), count("r1", Stock("PRESERVE", 5))],
        [block(), adjust("r1", 5, "PRESERVE", lot="L1"), adjust("r1", -5, lot="L1")],
        [count("r1", Stock("PRESERVE", 5, lot="L1")), block()],
    ],
)
def test_a_renaming_that_cannot_be_proved_is_noticed(h, events):
    send(h, *events)
    assert [n for n in h.open_notices() if n.kind != "count_differs" and n.lot == "L1"]


def test_an_unblock_of_a_near_miss_releases_nothing(h):
    send(h, block(), block("jam", kind=LotUnblocked))
    assert (usable(h), "leaves JAM lot L1 blocked" in h.open_notices()[0].detail) == (0, True)


@pytest.mark.parametrize("days", [1, 30, 300])
@pytest.mark.parametrize("lot", ["L1", None])
def test_a_date_outlives_its_lot(h, days, lot):
    send(h, adjust("r1", -5, lot="L1"))
    for _ in range(10):
        h.run((10 + days) * DAY / 10)
    send(h, adjust("r1", 2, lot=lot))
    assert (usable(h), len(h.open_notices())) == (0, 1)
    send(h, count("r1", Stock("JAM", 2, lot="L7", expires_at=day(900))))
    assert usable(h) == 2


def test_a_guessed_date_gives_way_to_a_real_one(h):
    send(h, adjust("r1", -5, lot="L1"))
    for _ in range(12):
        h.run(DAY + 1)
    send(h, adjust("r1", 2, lot="L9"), adjust("r2", 1, lot="L9", expires_at=day(900)))
    assert (usable(h), h.open_notices()) == (3, [])


def test_a_lot_does_not_get_a_later_date_by_being_moved(h):
    send(h, adjust("r1", -5, lot="L1"), adjust("r2", 5, lot="L1", expires_at=day(900)))
    assert "Rack r2 has JAM lot L1 until" in h.open_notices("ignored_event")[0].detail
    h.run(11 * DAY)
    assert usable(h) == 0


@pytest.mark.parametrize("finished", [False, True])
def test_a_recall_finds_an_order_whose_units_had_lost_their_lot(h, finished):
    send(h, count("r1", Stock("JAM", 5)), count("r2", Stock("TEA", 1)))
    h.open()
    h.order("o1", {"JAM": 5} if finished else {"JAM": 5, "TEA": 1})
    h.run()
    sequence = h.sequences["a1"]
    h.confirm(sequence, [visit.rack_id for visit in sequence.visits].index("r1"))
    send(h, block())
    assert [notice.order_id for notice in h.open_notices("recalled")] == ["o1"]
    assert h.status("o1") == ("picked" if finished else "awaiting_station")
    assert h.statuses["o1"].lots == ()


def test_issued_work_is_withdrawn_when_its_units_come_into_doubt(h):
    send(h, count("r3", Stock("JAM", 3)), block())
    h.open()
    h.order("o1", {"JAM": 3})
    h.run()
    assert h.sequences["a1"].visits[0].delta[0].picks == (Line("JAM", 3),)
    send(h, adjust("r3", 1))
    assert h.status("o1") == "awaiting_station"
