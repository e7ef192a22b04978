"""Each model alone, against every choice that it has, tried on the replay."""

import math
from dataclasses import replace
from itertools import permutations, product
from random import Random

import pytest

from pileon.model import Budget, Deadline, InvalidPlanError, OpenBin, check_sequence
from pileon.solvers.engines import cpsat
from pileon.solvers.sequencing import SequencingParams, sequence
from pileon.solvers.sequencing.finishing.pick_choice import PickChoice
from pileon.solvers.sequencing.finishing.schedule import Schedule
from pileon.solvers.sequencing.finishing.visit_order import VisitOrder
from pileon.solvers.sequencing.steps import instruct, steps_of
from pileon.solvers.sequencing.task import make_task
from tests.solvers.sequencing.assignments import dealt


def start(seed, *, dated, **shape):
    assignment = dealt(seed, bins=1 + seed % 3, **shape)
    assignment = replace(assignment, open_bins=(OpenBin("o0", 1),) * (seed % 2))
    visits = sequence(assignment, Budget(time_limit=0), SequencingParams(finish_early=False)).visits
    task, random = make_task(assignment, None), Random(seed)
    urgency = [dated * random.randrange(4) for _ in task.order_ids]
    return assignment, Schedule(task, steps_of(task, visits), urgency)


def can_be_picked(assignment, schedule):
    try:
        visits = instruct(schedule.task, schedule.steps)
        check_sequence(assignment, visits)
    except InvalidPlanError:
        return False
    return len(visits) == sum(bool(picks) for _, picks in schedule.steps)


def optimum(question, schedule):
    solver = cpsat.new_solver(1, 0)
    assert cpsat.run(solver, question.model, Deadline(math.inf)) == "optimal"
    return solver, replace(schedule, steps=question.steps(list(solver.response_proto.solution)))


@pytest.mark.parametrize("seed", range(30))
def test_a_stretch_gets_the_best_order_that_the_bins_allow(seed):
    assignment, schedule = start(seed, dated=seed % 5 > 0, orders=8, racks=6, skus=40)
    steps = schedule.steps
    first = min(seed % 4, len(steps) - 2)
    stop = min(first + 4, len(steps))
    every = (
        replace(schedule, steps=[*steps[:first], *moved, *steps[stop:]])
        for moved in permutations(steps[first:stop])
    )
    _, found = optimum(VisitOrder(schedule, range(first, stop)), schedule)
    assert can_be_picked(assignment, found)
    assert found.cost == min(each.cost for each in every if can_be_picked(assignment, each))


def every_way_to_pick(schedule):
    """Each line is of one unit."""
    task, faces = schedule.task, [face for face, _ in schedule.steps]
    places = [[n for n, f in enumerate(faces) if f in task.holders[k]] for k in task.lines.sku]
    for chosen in product(*places):
        picks = ([(ln, 1) for ln, at in enumerate(chosen) if at == n] for n in range(len(faces)))
        yield replace(schedule, steps=list(zip(faces, picks, strict=True)))


@pytest.mark.parametrize("seed", range(30))
def test_picks_go_where_the_orders_finish_earliest(seed):
    shape = {"orders": 4, "racks": 4, "skus": 5, "lines": (1, 2), "units": 1}
    assignment, schedule = start(seed, dated=False, **shape)
    solver, found = optimum(PickChoice(schedule, range(4)), schedule)
    assert can_be_picked(assignment, found)
    possible = (each for each in every_way_to_pick(schedule) if can_be_picked(assignment, each))
    assert found.cost[2] <= min(each.cost[2] for each in possible)
    assert solver.objective_value <= schedule.cost[2]
