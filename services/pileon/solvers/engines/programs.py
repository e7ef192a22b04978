"""Linear programs behind one interface, so that the model is written once for CP-SAT and SCIP."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ortools.linear_solver import pywraplp
from ortools.sat.python import cp_model

from pileon.model import Deadline, Status
from pileon.solvers.engines import cpsat
from pileon.solvers.engines.cpsat import Model
from pileon.solvers.engines.effort import Effort

Terms = Mapping[int, int]
"""Coefficients by variable."""
Values = Sequence[float]

_STOPPING_SECONDS_PER_TERM = 1e-6
"""Solvers look at the clock only between passes over the program, so they are stopped early."""
_PRESOLVED_TERMS_PER_SECOND = 15_000
_LONGEST_PRESOLVED_ROW = 1_000
"""CP-SAT's full presolve compares the variables of a row in pairs, deaf to any time limit."""
_NODES_PER_SECOND = 100


class OutOfTimeError(Exception):
    """The effort ran out in the middle of a job."""


class Program(ABC):
    def __init__(self, deadline: Deadline) -> None:
        self._deadline = deadline
        self._terms = 0
        self._longest_row = 0
        self._next_look = 0

    @abstractmethod
    def variable(self, lower: int = 0, upper: int = 1, *, relaxed: bool = False) -> int:
        """Add a variable. A relaxed one is continuous, if the solver has such variables."""

    @abstractmethod
    def _add_row(self, terms: Terms, lower: int | None, upper: int | None) -> None: ...

    def row(self, terms: Terms, *, lower: int | None = None, upper: int | None = None) -> None:
        self._terms += len(terms)
        self._longest_row = max(self._longest_row, len(terms))
        if self._terms >= self._next_look:
            self._next_look = self._terms + 1000
            if self._deadline.expired():
                raise OutOfTimeError
        self._add_row(terms, lower, upper)

    def _stop_by(self, effort: Effort) -> Deadline:
        return effort.deadline.earlier(self._terms * _STOPPING_SECONDS_PER_TERM)


class IntegerProgram(Program):
    """A program in whole numbers only, solved in exact arithmetic by CP-SAT."""

    def __init__(self, deadline: Deadline) -> None:
        super().__init__(deadline)
        self._model = Model()

    def variable(self, lower: int = 0, upper: int = 1, *, relaxed: bool = False) -> int:
        variables = self._model.proto.variables
        variables.add().domain.extend((lower, upper))
        return len(variables) - 1

    def _add_row(self, terms: Terms, lower: int | None, upper: int | None) -> None:
        linear = self._model.proto.constraints.add().linear
        linear.vars.extend(list(terms))
        linear.coeffs.extend(list(terms.values()))
        linear.domain.append(cp_model.INT_MIN if lower is None else lower)
        linear.domain.append(cp_model.INT_MAX if upper is None else upper)

    def confine(self, variable: int, lower: int, upper: int) -> None:
        domain = self._model.proto.variables[variable].domain
        domain[0], domain[1] = lower, upper

    def hint(self, values: Terms) -> None:
        self._model.clear_hints()  # type: ignore[no-untyped-call]
        self._model.proto.solution_hint.vars.extend(list(values))
        self._model.proto.solution_hint.values.extend(list(values.values()))

    def minimise(
        self,
        variable: int,
        effort: Effort,
        on_solution: Callable[[Values], object],
        on_bound: Callable[[int], object],
    ) -> None:
        """If no value of the variable is feasible, the bound is one above its largest."""
        deadline = self._stop_by(effort)
        if deadline.expired():
            return
        beyond = self._model.proto.variables[variable].domain[1] + 1
        self._model.minimize(self._model.get_int_var_from_proto_index(variable))
        solver = self._solver(effort)
        solver.best_bound_callback = lambda bound: on_bound(min(beyond, round(bound)))  # type: ignore[assignment]
        status = cpsat.run(solver, self._model, deadline, _Listener(on_solution))
        if status is Status.INFEASIBLE:
            on_bound(beyond)
        elif status is Status.OPTIMAL:
            on_bound(solver.response_proto.solution[variable])

    def maximise(
        self, terms: Terms, effort: Effort, *, cuts: bool = False
    ) -> tuple[Status, Values]:
        """Solve a small program. Probing, and mostly cuts, would take longer than solving it."""
        deadline = self._stop_by(effort)
        if deadline.expired():
            return Status.UNKNOWN, ()
        objective = self._model.proto.objective
        objective.vars.extend(list(terms))
        objective.coeffs.extend([-gain for gain in terms.values()])
        solver = self._solver(effort)
        solver.parameters.max_presolve_iterations = 1
        solver.parameters.cp_model_probing_level = 0
        solver.parameters.symmetry_level = 0
        solver.parameters.add_lp_constraints_lazily = False
        solver.parameters.cut_level = int(cuts)
        return cpsat.run(solver, self._model, deadline), list(solver.response_proto.solution)

    def _solver(self, effort: Effort) -> cp_model.CpSolver:
        solver = cpsat.new_solver(effort.workers, effort.seed)
        settings = solver.parameters
        settings.max_deterministic_time = effort.work
        # On few workers, the default settings leave most rows out of the relaxation.
        settings.linearization_level = 2
        if effort.workers > 1:
            settings.extra_subsolvers.append("max_lp")
        hurried = self._terms > effort.seconds() * _PRESOLVED_TERMS_PER_SECOND
        if hurried or self._longest_row > _LONGEST_PRESOLVED_ROW:
            settings.keep_all_feasible_solutions_in_presolve = True
            settings.max_presolve_iterations = 1
            settings.cp_model_probing_level = 0
            settings.symmetry_level = 0
        return solver


class _Listener(cp_model.CpSolverSolutionCallback):
    def __init__(self, on_solution: Callable[[Values], object]) -> None:
        super().__init__()
        self._on_solution = on_solution

    def on_solution_callback(self) -> None:
        self._on_solution(list(self.response_proto.solution))


class MixedProgram(Program):
    """A program with whole and continuous variables, solved in floating point by SCIP."""

    def __init__(self, deadline: Deadline) -> None:
        super().__init__(deadline)
        self._solver = pywraplp.Solver.CreateSolver("SCIP")
        self._variables: list[Any] = []

    def variable(self, lower: int = 0, upper: int = 1, *, relaxed: bool = False) -> int:
        self._variables.append(self._solver.Var(lower, upper, not relaxed, ""))
        return len(self._variables) - 1

    def _add_row(self, terms: Terms, lower: int | None, upper: int | None) -> None:
        # Tolerances are absolute, so rows that count in millions are brought down to size.
        scale = 1 + max(map(abs, terms.values()), default=0) // 1000
        row = self._solver.Constraint(
            -math.inf if lower is None else lower / scale,
            math.inf if upper is None else upper / scale,
        )
        for variable, coefficient in terms.items():
            row.SetCoefficient(self._variables[variable], coefficient / scale)

    def hint(self, values: Terms) -> None:
        self._solver.SetHint([self._variables[each] for each in values], list(values.values()))

    def set_cost(self, variable: int, cost: float) -> None:
        self._solver.Objective().SetCoefficient(self._variables[variable], cost)

    def minimise(self, effort: Effort) -> Status:
        deadline = self._stop_by(effort)
        if deadline.expired():
            return Status.UNKNOWN
        self._solver.SetSolverSpecificParametersAsString(self._settings(effort))
        if deadline.at < math.inf:
            self._solver.SetTimeLimit(math.ceil(1000 * min(deadline.remaining(), 1e6)) or 1)
        with cpsat.interrupted_at(deadline, self._solver.InterruptSolve):
            outcome = self._solver.Solve()
        if outcome == pywraplp.Solver.OPTIMAL:
            return Status.OPTIMAL
        return Status.FEASIBLE if outcome == pywraplp.Solver.FEASIBLE else Status.UNKNOWN

    def _settings(self, effort: Effort) -> str:
        work = min(effort.work, 1e5)
        return (
            "misc/catchctrlc = FALSE\n"
            # A step is short, and cuts, restarts and strong branching would take all of it.
            "separating/maxroundsroot = 3\n"
            "separating/maxrounds = 0\n"
            "presolving/maxrestarts = 0\n"
            "branching/pscost/priority = 100000\n"
            f"randomization/randomseedshift = {effort.seed}\n"
            f"limits/totalnodes = {math.ceil(work * _NODES_PER_SECOND)}\n"
        )

    def values(self) -> Values:
        return [variable.solution_value() for variable in self._variables]
