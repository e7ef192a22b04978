"""A CP-SAT model that is told the value of every variable in the sequence that it starts from."""

from ortools.sat.python.cp_model import IntVar, LinearExpr, LiteralT

from pileon.solvers.engines.cpsat import Model

Term = tuple[LiteralT, int, int]
"""A variable, with its cost in the first objective and in the second."""


class HintedModel(Model):
    def __init__(self) -> None:
        super().__init__()
        self._start: dict[int, int] = {}

    def flag(self, start: bool) -> IntVar:
        return self.hinted(self.new_bool_var(""), start)

    def amount(self, most: int, start: int) -> IntVar:
        return self.hinted(self.new_int_var(0, most, ""), start)

    def hinted(self, variable: IntVar, start: int) -> IntVar:
        self._start[variable.index] = int(start)
        return variable

    def complete(self, terms: list[Term], second_range: int) -> None:
        """Minimise the first objective, then the second, which varies by at most `second_range`."""
        costs = [first * (second_range + 1) + second for _, first, second in terms]
        self.minimize(LinearExpr.weighted_sum([variable for variable, _, _ in terms], costs))
        # One call for all is several times quicker than `add_hint` for each.
        self.proto.solution_hint.vars.extend(list(self._start))
        self.proto.solution_hint.values.extend(list(self._start.values()))
