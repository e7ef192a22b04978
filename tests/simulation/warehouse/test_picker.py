"""One station, and services that send what the test tells them to."""

from dataclasses import replace
from itertools import pairwise
from statistics import fmean, stdev

import pytest

from pileon.simulation.agenda import Agenda
from pileon.simulation.compare import play
from pileon.simulation.policies.pileon import PileonPolicy
from pileon.simulation.policies.rules import BestMatch
from pileon.simulation.policy import SHIFT_START
from pileon_contracts import Instruction, IssuedVisit, Line, SequenceIssued, VisitCompleted
from tests.simulation.shifts import CALM, demand


class Script:
    def __init__(self, sequences):
        self.confirmed_at, self._agenda = [], Agenda()
        for revision, (moment, fields) in enumerate(sequences.items(), 1):
            names = {"site_id": "x", "station_id": "s1", "assignment_id": "a1"}
            self._agenda.add(moment, SequenceIssued(**names, revision=revision, **fields))

    def unix_time(self, now):
        return SHIFT_START.timestamp() + now

    def send(self, data, now):
        if isinstance(data, VisitCompleted):
            self.confirmed_at.append(now)

    def receive(self, now):
        return self._agenda.take_due(now)

    def next_moment(self, now):
        return self._agenda.next_moment


def visit(rack, skus, call=True):
    steps = tuple(Instruction(f"o{'abc'.index(sku)}", 1, (Line(sku, 1),)) for sku in skus)
    return IssuedVisit(visit_id=f"v{rack}", rack_id=f"r{rack}", delta=steps, call=call)


def plan(*visits, confirmed=()):
    return {"visits": visits, "confirmed": confirmed}


def follow(sequences):
    script = Script(sequences)
    scenario = replace(CALM, hours=200 / 3600)
    return play(scenario, demand("abc", ["ab", "bc"]), PileonPolicy("x", script)), script


def test_a_revision_that_comes_during_the_rack_change_is_picked():
    result, script = follow({0: plan(visit(0, "a")), 65.5: plan(visit(0, "ab"))})
    assert script.confirmed_at == [60 + 6 + 16]
    assert (result.revisions, result.crossed_share, result.revision_wait_share) == (1, 0, 0)


def test_a_revision_that_crosses_a_visit_stops_the_station_and_keeps_its_racks():
    rest = visit(1, "bc")
    result, script = follow(
        {
            0: plan(visit(0, "a"), rest),
            66.5: plan(visit(0, "ab"), visit(1, "c")),
            77: plan(rest, confirmed=("v0",)),
        }
    )
    assert script.confirmed_at == [74, 77 + 6 + 16]
    assert (result.crossed_share, result.revision_wait_share) == (0.5, pytest.approx(3 / 99))


def test_a_rack_that_a_crossed_revision_calls_sets_out_at_once():
    rest = visit(1, "c")
    _, script = follow(
        {
            0: plan(visit(0, "a")),
            67: plan(visit(0, "ab"), rest),
            77: plan(rest, confirmed=("v0",)),
        }
    )
    assert script.confirmed_at == [74, 67 + 60 + 14]


def test_a_rack_is_fetched_only_once_it_is_called():
    first = visit(0, "a")
    result, script = follow(
        {0: plan(first, visit(1, "c", call=False)), 84: plan(first, visit(1, "c"))}
    )
    assert script.confirmed_at == [74, 84 + 60 + 14]
    assert result.rack_wait_share == pytest.approx(120 / 200)
    assert result.call_wait_share == pytest.approx((10 + 42) / 200)


def test_a_rack_that_is_dropped_during_its_change_still_counts_as_a_visit():
    result, script = follow({0: plan(visit(0, "a")), 63: plan(visit(1, "c"))})
    assert (result.visits, script.confirmed_at) == (2, [63 + 60 + 14])


def picking_times(seed, units):
    class Timed(BestMatch):
        def tell(self, data, now):
            super().tell(data, now)
            if isinstance(data, VisitCompleted):
                ends.append(now)

    ends, skus = [0.0], [chr(0x100 + n) * units for n in range(400)]
    brisk = replace(CALM, hours=None, pace_spread=0.2, trip_seconds=0, change_seconds=0, seed=seed)
    play(brisk, demand(skus, skus), Timed())
    return [end - before for before, end in pairwise(ends)]


def test_the_pace_varies_about_its_mean_by_the_seed_and_not_by_what_is_picked():
    times = picking_times(seed=1, units=1)
    assert fmean(times) == pytest.approx(8, rel=0.03)
    assert stdev(times) == pytest.approx(1.6, rel=0.1)
    assert picking_times(seed=1, units=2) == pytest.approx([2 * seconds for seconds in times])
    assert picking_times(seed=2, units=1) != pytest.approx(times)
