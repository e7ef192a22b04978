from pileon.ledger.floor.station_view import BinSteps
from tests.ledger.harness import SITE, Harness, confirmation


def live(h, page=1):
    return h.allocator.floor(SITE, page, h.now)


def two_visits():
    h = Harness()
    h.rack("r1", A=9)
    h.rack("r2", B=9)
    h.order("both", {"A": 1, "B": 2})
    h.open()
    h.run()
    return h


def test_a_confirmed_visit_goes_and_its_order_is_in_its_bin():
    h = two_visits()
    (station,) = live(h).floor.stations
    assert [visit.bins for visit in station.visits] == [
        {1: BinSteps(phi="both")},
        {1: BinSteps(theta="both")},
    ]
    assert station.bins == {1: None, 2: None}
    h.confirm(h.sequences["a1"], 0)
    h.run()
    (after,) = live(h).floor.stations
    assert (after.bins, after.visits) == ({1: "both", 2: None}, station.visits[1:])


def test_the_rates_count_a_repeated_confirmation_once():
    h = two_visits()
    for position in (0, 0, 1, 1):
        h.send(confirmation(h.sequences["a1"], position))
    h.run()
    h.run(60)
    rates = live(h).rates
    assert (rates.visits, rates.pile_on, rates.orders_per_hour) == (2, 1.5, 60)


def test_a_station_shows_what_is_wrong_with_it():
    h = two_visits()
    states = [live(h).floor.stations[0].state]
    for act in (lambda: h.cancel("both"), lambda: h.run(31), lambda: h.accept(h.sequences["a1"])):
        act()
        h.run()
        states.append(live(h).floor.stations[0].state)
    h.close()
    assert states == ["quiet", "quiet", "unanswered", "idle"]
    assert live(h).floor.overview == [("s1", "closed")]


def test_stations_come_a_page_at_a_time_in_the_order_of_their_numbers():
    h = Harness()
    for number in range(25, 0, -1):
        h.open(f"s{number}")
    pages = [[s.station_id for s in live(h, page).floor.stations] for page in (-1, 2, 99)]
    assert [name for page in pages for name in page] == [f"s{n}" for n in range(1, 26)]
    assert (live(h, 99).floor.page, live(h).floor.pages) == (3, 3)


def test_a_vast_visit_is_cut_to_what_a_card_can_show():
    h = Harness()
    h.rack("r1", A=999)
    for number in range(100):
        h.order(f"o{number}", {"A": 1})
    h.open(bins=1000, max_orders=100)
    h.run()
    (station,) = live(h).floor.stations
    (steps,) = station.visits[0].bins.values()
    assert (len(station.bins), station.more_bins) == (12, 988)
    assert (steps.deltas, len(steps.delta), station.visits[0].units) == (100, 5, 100)


def test_looking_changes_nothing():
    h = two_visits()
    assert live(h)
    assert h.allocator.floor_map(SITE).racks == []
    assert h.allocator.floor("nowhere", 1, h.now) is h.allocator.floor_map("nowhere") is None
    assert not h.commit()
