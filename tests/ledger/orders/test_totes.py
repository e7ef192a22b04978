"""An order that fills a tote goes on in a new one, in the same bin."""

from dataclasses import replace

import pytest

from pileon_contracts import (
    Line,
    OrderAmended,
    OrderPlaced,
    Pick,
    PickingStation,
    SequenceIssued,
    SequenceWithdrawn,
    Tote,
)
from tests.ledger.harness import SITE, Harness


class Floor:
    """One station with totes of 10 litres, and an order for units of 2 litres from two racks."""

    def __init__(self, planning):
        self.h = h = Harness(planning=planning)
        self.station, self.read = PickingStation(SITE, "s1"), 0
        h.rack("r1", A=20)
        h.rack("r2", B=20)
        h.open(tote_litres=10)
        lines = tuple(Line(sku, 7, unit_litres=2) for sku in "AB")
        h.send(OrderPlaced(site_id=SITE, order_id="o1", lines=lines))
        self.exchange()
        self.first, self.second = (v.instructions[0].picks[0].sku for v in self.station.upcoming())

    def exchange(self):
        for _ in range(4):
            self.h.run(5)
            self.h.restart()
            news, self.read = self.h.published[self.read :], len(self.h.published)
            for data in news:
                if isinstance(data, SequenceIssued | SequenceWithdrawn) and (
                    accepted := self.station.receive(data)
                ):
                    self.h.send(accepted)

    def next_picks(self):
        (step,) = next(self.station.upcoming()).instructions
        return [(line.tote, line.quantity) for line in step.picks]

    def confirm(self, *picks):
        self.station.start_visit()
        self.h.send(self.station.finish_visit(picks or None))

    def totes(self):
        self.exchange()
        assert self.h.status("o1") == "picked"
        return [sum(line.quantity for line in t.lines) for t in self.h.statuses["o1"].totes]


@pytest.fixture(params=["waves", "rolling"])
def floor(request):
    return Floor(request.param)


@pytest.mark.parametrize("names_totes", [True, False])
def test_picks_fill_one_tote_after_another(floor, names_totes):
    assert floor.next_picks() == [(1, 5), (2, 2)]
    floor.confirm(*[Pick("o1", 1, floor.first, 7)] * (not names_totes))
    floor.exchange()
    assert floor.next_picks() == [(2, 3), (3, 4)]
    floor.confirm()
    floor.exchange()
    first, second = floor.first, floor.second
    assert floor.h.statuses["o1"].totes == (
        Tote(1, (Line(first, 5),)),
        Tote(2, (Line(first, 2), Line(second, 3))),
        Tote(3, (Line(second, 4),)),
    )
    assert (floor.h.sequences["a1"].revision, floor.h.notices) == (1, [])


@pytest.mark.parametrize("revised", [True, False])
def test_a_picker_who_finds_a_tote_full_names_another(floor, revised):
    pick = Pick("o1", 1, floor.first, 3, tote=1, tote_id="T-17")
    floor.confirm(pick, replace(pick, quantity=4, tote=2, tote_id="T-18"))
    if revised:
        floor.exchange()
    assert floor.next_picks() == ([(2, 1), (3, 5), (4, 1)] if revised else [(3, 3), (4, 4)])
    floor.confirm()
    assert floor.totes() == ([3, 5, 5, 1] if revised else [3, 4, 3, 4])
    assert [tote.tote_id for tote in floor.h.statuses["o1"].totes[:2]] == ["T-17", "T-18"]


def test_a_confirmation_that_overtakes_its_sequence_waits_for_the_totes():
    h = Harness(planning="waves")
    h.unread_sequences = []
    h.rack("r1", A=9)
    h.open(tote_kg=1)
    h.send(OrderPlaced(site_id=SITE, order_id="o1", lines=(Line("A", 3, unit_kg=0.5),)))
    h.run()
    h.confirm(h.sequences["a1"], 0)
    h.send(h.unread_sequences.pop())
    h.run()
    assert h.statuses["o1"].totes == (Tote(1, (Line("A", 2),)), Tote(2, (Line("A", 1),)))


def test_other_limits_begin_a_new_tote(floor):
    floor.confirm()
    floor.h.open(tote_litres=100)
    floor.exchange()
    floor.confirm()
    assert floor.totes() == [5, 2, 7]


def test_units_that_were_picked_with_no_tote_are_listed_last(floor):
    floor.confirm()
    floor.h.open()
    floor.exchange()
    assert floor.next_picks() == [(None, 7)]
    floor.confirm()
    assert floor.totes() == [5, 2, 7]


def test_an_amendment_of_sizes_and_lines_gives_other_totes(floor):
    floor.confirm()
    lines = Line(floor.first, 6), Line(floor.second, 7, unit_litres=3)
    floor.h.send(OrderAmended(site_id=SITE, order_id="o1", lines=lines))
    floor.exchange()
    assert floor.next_picks() == [(2, 2), (3, 3), (4, 2)]
    floor.confirm()
    assert floor.totes() == [5, 3, 3, 2]
    assert floor.h.statuses["o1"].to_return == (Line(floor.first, 1),)


def test_a_thousand_totes_fit_their_records():
    h = Harness(planning="waves")
    h.rack("r1", A=3_000)
    h.open(tote_litres=3)
    h.send(OrderPlaced(site_id=SITE, order_id="o1", lines=(Line("A", 3_000, unit_litres=1),)))
    h.run()
    h.pick_all("a1")
    assert [tote.lines for tote in h.statuses["o1"].totes] == [(Line("A", 3),)] * 1_000
