import math
from dataclasses import replace

import pytest

from pileon import allocate
from pileon.generator import generate
from pileon.model import Budget, Deadline, Line, Order, Problem, Rack, Rules, Station, Status, Stock
from pileon.solvers import allocation
from pileon.solvers.allocation.incumbent import Incumbent
from pileon.solvers.allocation.instance import index, ints
from pileon.solvers.allocation.scope import Scope
from pileon.solvers.allocation.scoring import Allocation, Violations, score
from pileon.solvers.engines.effort import Effort
from pileon.solvers.engines.programs import IntegerProgram, MixedProgram, OutOfTimeError
from pileon.solvers.paper import allocation as methods
from pileon.solvers.paper import heuristics
from pileon.solvers.paper.heuristics import look_ahead

METHODS = allocation.METHODS[1:]
BUDGET = Budget(time_limit=math.inf, iterations=30_000_000, workers=1)
EFFORT = Effort.of(BUDGET, BUDGET.start())


def wave(orders, racks, capacities):
    """Each order and rack is a string, with a letter for each unit."""
    return Problem(
        tuple(Order(f"o{n}", tuple(Line(sku, 1) for sku in o)) for n, o in enumerate(orders)),
        tuple(Rack(f"r{n}", tuple(Stock(sku, 1) for sku in r)) for n, r in enumerate(racks)),
        tuple(Station(f"s{n}", 2, size, size) for n, size in enumerate(capacities)),
    )


def drawn(orders, skus, racks, stations, capacity):
    sized = tuple(Station(f"s{n}", 2, capacity, capacity) for n in range(stations))
    return replace(generate(orders=orders, skus=skus, racks=racks, seed=0), stations=sized)


def without_greedy(method, problem, tau=1, budget=BUDGET):
    incumbent = Incumbent(index(problem, Rules()), budget.on_progress)
    methods.run(
        incumbent, budget.start(), budget, allocation.AllocationParams(method=method, tau=tau)
    )
    return incumbent


@pytest.fixture
def steps(monkeypatch):
    """The scope of every step that a heuristic takes."""
    seen, step = [], heuristics._step

    def recorded(incumbent, scope, effort):
        seen.append(scope)
        return step(incumbent, scope, effort)

    monkeypatch.setattr(heuristics, "_step", recorded)
    return seen


@pytest.mark.parametrize("method", ["spb", "pio"])
def test_a_stranded_station_is_recovered(method):
    # Alone, the first station fills itself from r0, without which nothing can fill the second.
    problem = wave(["A", "B", "CX"], ["ABC", "X", "A", "B"], [2, 1])
    assert without_greedy(method, problem).score[:2] == (Violations(), 3)


def test_looking_ahead_leaves_a_rack_for_a_later_station():
    instance = index(wave(["A", "B", "CX"], ["ABC", "X", "A", "B"], [2, 1]), Rules())
    found = look_ahead(Scope(instance, Allocation.empty(instance), [0], [1]), EFFORT)
    assert found.order_station[2] == 0
    assert score(instance, found)[:2] == (Violations(orders=1), 2)


def test_relaxed_variables_are_continuous():
    program = MixedProgram(EFFORT.deadline)
    whole, relaxed = program.variable(), program.variable(relaxed=True)
    for variable in whole, relaxed:
        program.row({variable: 3}, lower=1)
        program.set_cost(variable, 1)
    assert program.minimise(EFFORT) is Status.OPTIMAL
    assert program.values() == pytest.approx([1, 1 / 3])


def test_spb_takes_the_largest_station_first_and_ignores_the_rest(steps):
    without_greedy("spb", wave("ABCDEF", "ABCDEF", [1, 3, 2]))
    assert [(step.free, step.pooled) for step in steps] == [([1], ()), ([2], ()), ([0], ())]


def test_pio_takes_tau_stations_at_a_time_and_relaxes_the_rest(steps):
    without_greedy("pio", wave("ABCDE", "ABCDE", [1] * 5), tau=2)
    expected = [([0, 1], [2, 3, 4]), ([2, 3], [4]), ([4], [])]
    assert [(step.free, step.pooled) for step in steps] == expected


def test_the_final_step_improves_among_the_chosen_racks_only():
    problem = wave(["A", "B", "C", "D"], ["AC", "B", "CD", "A", "AB"], [2, 2])
    incumbent = Incumbent(instance := index(problem, Rules()))
    start = Allocation(ints([0, 0, 1, 1]), ints([[0, 0], [1, 0], [3, 0], [2, 1]]))
    heuristics.final_step(incumbent, start, EFFORT)
    assert incumbent.score.racks == 3
    assert instance.faces.index(("r4", None)) not in incumbent.best.shown[:, 0]


@pytest.mark.parametrize("workers", [1, 2, 3])
def test_the_portfolio_proves_a_small_problem_on_any_number_of_workers(workers):
    problem = drawn(12, 200, 30, 3, 4)
    best = allocate(problem, method="exact", budget=BUDGET)
    plan = allocate(problem, method="portfolio", budget=replace(BUDGET, workers=workers))
    assert (plan.status, plan.racks_used) == (Status.OPTIMAL, best.racks_used)


@pytest.mark.parametrize("method", METHODS)
def test_an_iteration_limit_is_repeatable(method):
    problem = drawn(12, 200, 30, 3, 4)
    first, second = (allocate(problem, method=method, budget=BUDGET) for _ in range(2))
    assert first.stations == second.stations


@pytest.mark.parametrize("method", METHODS)
def test_stop_ends_a_solve_that_would_take_hours(method):
    budget = Budget(time_limit=100_000, workers=2)
    budget = replace(budget, on_progress=lambda _: budget.stop.set())
    assert without_greedy(method, drawn(100, 300, 100, 10, 10), budget=budget).score.racks > 0


@pytest.mark.parametrize("method", METHODS)
def test_the_greedy_plan_stands_in_when_there_is_no_time(method):
    plan = allocate(drawn(50, 100, 50, 5, 5), method=method, budget=Budget(time_limit=1e-6))
    assert plan.status.solved
    assert sum(len(part.orders) for part in plan.stations) == 25


def test_building_a_program_ends_at_the_deadline():
    program = IntegerProgram(Deadline(0))
    with pytest.raises(OutOfTimeError):
        program.row({program.variable(): 1}, lower=1)


def test_looking_ahead_never_returns_a_load_that_is_one_unit_short():
    orders = (Order("o1", (Line("A", 10**9),)), Order("o2", (Line("B", 1),)))
    stock = [("A", 10**9 - 1), ("A", 1), ("B", 1)]
    racks = tuple(Rack(f"r{n}", (Stock(*row),)) for n, row in enumerate(stock))
    stations = (Station("s0", 2, min_units=10**9), Station("s1", 2, min_units=1))
    plan = allocate(Problem(orders, racks, stations), method="pio", budget=BUDGET)
    assert [len(part.racks) for part in plan.stations] == [2, 1]
    assert without_greedy("pio", Problem(orders, racks, stations)).score[:2] == (Violations(), 3)


@pytest.mark.parametrize(
    ("stations", "tau", "raced"), [(2, 1, [1]), (3, 1, [1, 2]), (4, 3, [1, 2, 3])]
)
def test_the_portfolio_races_pio_with_each_tau(monkeypatch, stations, tau, raced):
    taus = []
    monkeypatch.setattr(methods, "pio", lambda incumbent, effort, tau: taus.append(tau))
    allocate(drawn(12, 200, 30, stations, 2), method="portfolio", budget=BUDGET, tau=tau)
    assert sorted(taus) == raced
