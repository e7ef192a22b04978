from pileon_contracts import RackBlocked, RackRemoved, RackStocked, StockAdjusted
from tests.ledger.harness import SITE, Harness


def codes(h):
    h.run()
    return [reason.split(" is new")[0] for reason in h.dead_letters]


def test_no_event_makes_a_rack_too_many_and_known_ones_go_on():
    h = Harness(rack_limit=2)
    h.rack("r1", A=1)
    h.rack("r2", A=1)
    h.run()
    before = dict(h.state)
    h.rack("r3", A=1)
    h.send(StockAdjusted(site_id=SITE, rack_id="r4", sku="A", change=1))
    h.send(RackBlocked(site_id=SITE, rack_id="r5"))
    h.send(RackRemoved(site_id=SITE, rack_id="r6"))
    assert codes(h) == [f"over_limit: rack 'r{number}'" for number in (3, 4, 5, 6)]
    assert "PILEON_RACK_LIMIT" in h.dead_letters[0]
    assert h.state == before
    h.rack("r2", A=5)
    assert h.on_hand("A") == 6


def test_a_removed_rack_makes_room_after_the_window():
    h = Harness(rack_limit=1, repeat_window_seconds=10)
    h.rack("r1", A=1)
    h.send(RackRemoved(site_id=SITE, rack_id="r1"))
    h.run(11)
    h.rack("r2", A=2)
    assert (codes(h), h.on_hand("A")) == ([], 2)


def test_no_event_makes_a_station_too_many():
    h = Harness(station_limit=1)
    h.open("s1")
    h.open("s2")
    h.close("s3")
    h.open("s1", bins=3)
    assert codes(h) == ["over_limit: station 's2'", "over_limit: station 's3'"]


def test_a_site_too_many_is_refused_but_one_that_is_stored_is_restored():
    h = Harness(site_limit=2)
    for site_id in (SITE, "second", "third"):
        h.send(RackStocked(site_id=site_id, rack_id="r", stock=()))
    assert codes(h) == ["over_limit: site 'third'"]
    h.settings = Harness(site_limit=1).settings
    h.restart()
    h.rack("r", A=1)
    assert (h.allocator.site_ids(), h.on_hand("A")) == ([SITE, "second"], 1)


def test_only_the_latest_moves_are_kept_for_a_late_count():
    h = Harness(move_limit=3)
    h.rack("r", A=100)
    began = h.now
    for _ in range(5):
        h.run(1)
        h.send(StockAdjusted(site_id=SITE, rack_id="r", sku="A", change=-1))
        h.restart()
    h.run()
    assert (len(h.site.state.moves), h.on_hand("A")) == (3, 95)
    h.rack("r", time=began + 1.5, A=50)
    h.run()
    assert (h.on_hand("A"), h.notices[-1].kind) == (95, "ignored_event")
    h.rack("r", time=began + 2.5, A=50)
    assert h.on_hand("A") == 47
