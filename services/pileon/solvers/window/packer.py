"""CP-SAT decides which orders open at which visit, and which of the candidate racks comes next."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from ortools.sat.python.cp_model import IntVar, LinearExpr

from pileon.model import CpSatOutcome, Deadline
from pileon.solvers.engines.cpsat import Model, new_solver, spans_fit_the_bins
from pileon.solvers.window.indexing import Index
from pileon.solvers.window.kernels.tables import Objective
from pileon.solvers.window.search import Pattern

_SCALE = 1_000
_DETERMINISTIC_SECONDS = 0.02
_MOST_PATTERNS = 1_500


def score_of(patterns: Sequence[Pattern], objective: Objective) -> int:
    """The score of a packing, in CP-SAT's units, which are milliseconds."""
    shown = {pick[:2] for pattern in patterns for pick in pattern.picks}
    return sum(map(_scaled, patterns)) + sum(_showing(objective, *visit) for visit in shown)


def best_packing(
    index: Index,
    objective: Objective,
    start: list[Pattern],
    others: Iterable[Pattern],
    deadline: Deadline,
) -> tuple[list[Pattern], CpSatOutcome]:
    """The patterns with the highest score that go together, or `start` if none are better."""
    if deadline.expired():
        return start, CpSatOutcome.NO_ANSWER
    ranked = sorted(
        others, key=lambda pattern: (pattern.order >= index.links.started, -pattern.prize)
    )
    patterns = list(dict.fromkeys((*start, *ranked[:_MOST_PATTERNS])))
    packer = _Packer(index, objective, patterns, len(start))
    solver = new_solver(1, 0)
    parameters = solver.parameters
    parameters.max_time_in_seconds = deadline.remaining()
    parameters.max_deterministic_time = _DETERMINISTIC_SECONDS
    # The model is small and its relaxation tight: preparing it would cost more than solving it.
    parameters.cp_model_presolve = False
    parameters.cp_model_probing_level = parameters.symmetry_level = 0
    parameters.linearization_level = 2
    if solver.status_name(solver.solve(packer.model)) not in ("OPTIMAL", "FEASIBLE"):
        return start, CpSatOutcome.NO_ANSWER
    values = list(solver.response_proto.solution)
    chosen = [pattern for pattern, taken in packer.taken if values[taken.index]]
    if score_of(chosen, objective) > score_of(start, objective):
        return chosen, CpSatOutcome.IMPROVED
    return start, CpSatOutcome.CONFIRMED


class _Packer:
    def __init__(
        self, index: Index, objective: Objective, patterns: list[Pattern], hinted: int
    ) -> None:
        """The first `hinted` patterns are a packing, from which CP-SAT starts."""
        self.model, self._index, self._objective = Model(), index, objective
        self.taken = [(pattern, self.model.new_bool_var("")) for pattern in patterns]
        self._one_pattern_for_each_order()
        self._stock_covers_picks()
        self._no_visit_is_too_long()
        spans = ((pattern.first, pattern.last, taken) for pattern, taken in self.taken)
        spans_fit_the_bins(self.model, index.links.bins, len(objective.discount), spans)
        shown = self._one_face_at_each_visit()
        self.model.maximize(
            LinearExpr.weighted_sum(
                [*(taken for _, taken in self.taken), *shown.values()],
                [*map(_scaled, patterns), *(_showing(objective, *visit) for visit in shown)],
            )
        )
        hint = self.model.proto.solution_hint
        hint.vars.extend([taken.index for _, taken in self.taken])
        hint.values.extend([int(number < hinted) for number in range(len(patterns))])

    def _one_pattern_for_each_order(self) -> None:
        by_order: defaultdict[int, list[IntVar]] = defaultdict(list)
        for pattern, taken in self.taken:
            by_order[pattern.order].append(taken)
        for order, patterns in by_order.items():
            if order < self._index.links.started:
                self.model.add_exactly_one(patterns)
            elif len(patterns) > 1:
                self.model.add_at_most_one(patterns)

    def _stock_covers_picks(self) -> None:
        takers: defaultdict[tuple[int, int], list[tuple[int, IntVar, int]]] = defaultdict(list)
        for pattern, taken in self.taken:
            for _, face, sku, quantity in pattern.picks:
                takers[face, sku].append((pattern.order, taken, quantity))
        stock, rows = self._index.links.stock, dict[int, dict[int, int]]()
        for (face, sku), picks in takers.items():
            orders, patterns, units = zip(*picks, strict=True)
            if len(set(orders)) == 1:
                continue
            if face not in rows:
                own = slice(stock.start[face], stock.start[face + 1])
                rows[face] = dict(
                    zip(stock.item[own].tolist(), stock.units[own].tolist(), strict=True)
                )
            if sum(units) > rows[face][sku]:
                self.model.add(LinearExpr.weighted_sum(patterns, units) <= rows[face][sku])

    def _no_visit_is_too_long(self) -> None:
        most = self._index.links.most_opened
        for visit in range(len(self._objective.discount)):
            opened = [taken for pattern, taken in self.taken if pattern.first == visit]
            if len(opened) > most:
                self.model.add(LinearExpr.sum(opened) <= most)

    def _one_face_at_each_visit(self) -> dict[tuple[int, int], IntVar]:
        """A face is shown at a visit exactly if something is picked from it there."""
        users: defaultdict[tuple[int, int], list[IntVar]] = defaultdict(list)
        for pattern, taken in self.taken:
            for visit in dict.fromkeys(pick[:2] for pick in pattern.picks):
                users[visit].append(taken)
        shown = {visit: self.model.new_bool_var("") for visit in users}
        by_visit: defaultdict[int, list[IntVar]] = defaultdict(list)
        for visit, patterns in users.items():
            by_visit[visit[0]].append(shown[visit])
            self.model.add_bool_or([~shown[visit], *patterns])
            self.model.add_bool_and([~taken for taken in patterns]).only_enforce_if(~shown[visit])
        for faces in by_visit.values():
            if len(faces) > 1:
                self.model.add_at_most_one(faces)
        return shown


def _scaled(pattern: Pattern) -> int:
    return round(_SCALE * pattern.prize)


def _showing(objective: Objective, visit: int, face: int) -> int:
    needed = objective.empty_cost if visit < objective.must_fill else 0.0
    return round(_SCALE * float(needed - objective.discount[visit] * objective.cost[face]))
