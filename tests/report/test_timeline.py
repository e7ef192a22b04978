from collections import Counter
from dataclasses import replace

import pytest

from pileon.report.timeline import STRIP_SLOTS, Timeline
from tests.report.samples import random_station, small_plan

SETS = ("theta", "delta", "phi", "omega")


def placed(timeline):
    """Every piece, and the visit over every slot, with the strips joined."""
    pieces, visit_at = [], []
    for strip in timeline.strips:
        assert all(0 <= p.start < p.start + p.slots <= strip.slots for p in strip.pieces)
        pieces += [p._replace(start=len(visit_at) + p.start) for p in strip.pieces]
        visit_at += [column.number for column in strip.columns for _ in range(column.slots)]
    return pieces, visit_at


def cells(piece):
    return [(piece.bin, slot) for slot in range(piece.start, piece.start + piece.slots)]


@pytest.mark.parametrize("seed", range(20))
def test_every_order_is_one_unbroken_bar_that_meets_no_other(seed):
    station = random_station(seed, visits=25, bins=1 + seed % 4, most_deltas=seed % 13)
    timeline = Timeline(station)
    pieces, visit_at = placed(timeline)
    assert all(strip.slots <= STRIP_SLOTS for strip in timeline.strips)

    marks = [piece for piece in pieces if piece.kind in SETS]
    assert Counter((visit_at[p.start], p.kind, p.bin, p.order_id) for p in marks) == Counter(
        (number, kind, step.bin, step.order_id)
        for number, visit in enumerate(station.visits, 1)
        for kind in SETS
        for step in getattr(visit, kind)
        if step.picks
    )
    bars = [piece for piece in pieces if piece.kind in ("bar", "delta")]
    drawn = [(cell, bar.order_id) for bar in bars for cell in cells(bar)]
    assert len(dict(drawn)) == len(drawn)
    for order in station.orders:
        own = [cell for mark in marks if mark.order_id == order for cell in cells(mark)]
        (number, first), (_, last) = min(own), max(own)
        expected = [(number, slot) for slot in range(first, last + 1)]
        assert sorted(cell for cell, owner in drawn if owner == order) == expected


def test_a_crowd_of_deltas_becomes_one_pile_that_counts_them():
    station = random_station(0, visits=1, bins=1, most_deltas=5000)
    pieces, _ = placed(Timeline(station))
    assert [(piece.kind, piece.orders) for piece in pieces] == [("pile", len(station.orders))]


def test_only_a_station_with_many_bins_loses_its_unused_rows():
    station = small_plan().stations[0]
    assert list(Timeline(station).rows) == [1, 2, 3]
    assert list(Timeline(replace(station, bins=1000)).rows) == [1, 2]


def test_a_plan_that_the_checker_would_refuse_is_still_drawn():
    station = small_plan().stations[0]
    never_opened = replace(station, bins=1, orders=(), visits=station.visits[3:])
    pieces, _ = placed(Timeline(never_opened))
    assert [(p.order_id, p.bin) for p in pieces if p.kind == "theta"] == [("o5", 1), ("o2", 2)]
