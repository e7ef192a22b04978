from itertools import product
from random import Random

import pytest
from ortools.sat.python.cp_model import OPTIMAL, CpModel, CpSolver

from pileon.model import Instruction, Line, Visit
from pileon.model.bench import Bench
from pileon.model.bin_rule import ALREADY_OPEN, BinTimetable
from pileon.solvers.engines.cpsat import spans_fit_the_bins

A, FACE = (Line("a", 1),), ("r1", None)


def bench(usable=(2, 5, 7)):
    needs = {"ends": {"a": 1}, "idle": {"b": 1}, "quick": {"a": 1}, "long": {"a": 1, "b": 1}}
    return Bench(usable, needs, {"ends": 5, "idle": 7})


def test_a_visit_has_its_four_sets_and_moves_the_bench_on():
    station = bench()
    visit = station.visit(FACE, {"quick": A, "long": A, "ends": A}, preferred_bins={"long": 5})
    assert visit == Visit(
        rack_id="r1",
        theta=(Instruction("ends", 5, A),),
        delta=(Instruction("quick", 2, A),),
        phi=(Instruction("long", 5, A),),
        omega=(Instruction("idle", 7, ()),),
    )
    assert station.needs == {"idle": {"b": 1}, "long": {"b": 1}}
    assert station.bin_of == {"idle": 7, "long": 5}
    assert bench().remake(visit) == visit


def test_picks_are_cut_to_the_needs_and_the_stock():
    stock = {"a": 2}
    visit = bench().visit(
        FACE, {"gone": A, "ends": (Line("a", 9),), "quick": A, "long": A}, stock=stock
    )
    assert [(step.order_id, step.picks) for step in visit.instructions] == [
        ("ends", A),
        ("quick", A),
        ("idle", ()),
    ]
    assert stock == {"a": 0}


def test_with_no_free_bin_there_is_no_visit_and_no_change():
    station = bench(usable=(5, 7))
    assert station.visit(FACE, {"quick": A}) is None
    assert station.needs == bench().needs


def test_a_bin_that_is_not_usable_is_not_used_again():
    station = bench(usable=(7,))
    station.close("ends")
    assert station.free_bin(5) is None


def can_be_worked(spans, bins, visits):
    needs = {n: {str(v): 1 for v in span if v != ALREADY_OPEN} for n, span in enumerate(spans)}
    started = [n for n, (first, _) in enumerate(spans) if first == ALREADY_OPEN]
    station = Bench(range(1, bins + 1), needs, {n: bin_ for bin_, n in enumerate(started, 1)})
    for visit in range(visits):
        soonest_first = sorted(station.needs, key=lambda n: spans[n][1])
        station.visit(FACE, dict.fromkeys(soonest_first, (Line(str(visit), 1),)))
    return not station.needs


@pytest.mark.parametrize("bins", [1, 2, 3])
def test_the_timetable_and_the_constraints_allow_what_a_bench_can_work(bins):
    random, verdicts = Random(bins), set()
    possible = [(a, b) for a, b in product(range(ALREADY_OPEN, 4), range(4)) if a <= b]
    for _ in range(60):
        spans = random.choices(possible, k=2 * bins + 1)
        if sum(first == ALREADY_OPEN for first, _ in spans) > bins:
            continue
        timetable, fits, model = BinTimetable(bins, 4), True, CpModel()
        for span in spans:
            fits &= timetable.has_room(*span)
            timetable.hold(*span)
        spans_fit_the_bins(model, bins, 4, [(*span, model.new_constant(1)) for span in spans])
        solver = CpSolver()
        solver.parameters.num_workers = 1
        assert fits == can_be_worked(spans, bins, 4) == (solver.solve(model) == OPTIMAL)
        verdicts.add(fits)
    assert verdicts == {True, False}
