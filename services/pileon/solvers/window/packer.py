"""CP-SAT decides which orders open at which visit, and which of the rival racks comes next."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from ortools.sat.python.cp_model import IntVar, LinearExpr

from pileon.model import CpSatOutcome, Deadline
from pileon.solvers.engines.bin_constraints import spans_fit_the_bins
from pileon.solvers.engines.cpsat import Model, new_solver
from pileon.solvers.window.indexing import Index
from pileon.solvers.window.kernels.tables import Worth
from pileon.solvers.window.search import Way

_SCALE = 1_000
_DETERMINISTIC_SECONDS = 0.02
_MOST_WAYS = 1_500


def score_of(ways: Sequence[Way], worth: Worth) -> int:
    """In CP-SAT's units."""
    shown = {pick[:2] for way in ways for pick in way.picks}
    return sum(map(_scaled, ways)) + sum(_showing(worth, *visit) for visit in shown)


def best_packing(
    index: Index, worth: Worth, start: list[Way], others: Iterable[Way], deadline: Deadline
) -> tuple[list[Way], CpSatOutcome]:
    """The ways of most worth that go together, or `start` if none are better."""
    if deadline.expired():
        return start, CpSatOutcome.NO_ANSWER
    ranked = sorted(others, key=lambda way: (way.order >= index.links.started, -way.worth))
    ways = list(dict.fromkeys((*start, *ranked[:_MOST_WAYS])))
    packer = _Packer(index, worth, ways, len(start))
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
    chosen = [way for way, taken in packer.taken if values[taken.index]]
    if score_of(chosen, worth) > score_of(start, worth):
        return chosen, CpSatOutcome.IMPROVED
    return start, CpSatOutcome.CONFIRMED


class _Packer:
    def __init__(self, index: Index, worth: Worth, ways: list[Way], hinted: int) -> None:
        """The first `hinted` ways are a packing."""
        self.model, self._index, self._worth = Model(), index, worth
        self.taken = [(way, self.model.new_bool_var("")) for way in ways]
        self._one_way_for_each_order()
        self._stock_covers_picks()
        self._no_visit_is_too_long()
        spans = ((way.first, way.last, taken) for way, taken in self.taken)
        spans_fit_the_bins(self.model, index.links.bins, len(worth.discount), spans)
        shown = self._one_face_in_each_slot()
        self.model.maximize(
            LinearExpr.weighted_sum(
                [*(taken for _, taken in self.taken), *shown.values()],
                [*map(_scaled, ways), *(_showing(worth, *visit) for visit in shown)],
            )
        )
        hint = self.model.proto.solution_hint
        hint.vars.extend([taken.index for _, taken in self.taken])
        hint.values.extend([int(number < hinted) for number in range(len(ways))])

    def _one_way_for_each_order(self) -> None:
        by_order: defaultdict[int, list[IntVar]] = defaultdict(list)
        for way, taken in self.taken:
            by_order[way.order].append(taken)
        for order, ways in by_order.items():
            if order < self._index.links.started:
                self.model.add_exactly_one(ways)
            elif len(ways) > 1:
                self.model.add_at_most_one(ways)

    def _stock_covers_picks(self) -> None:
        takers: defaultdict[tuple[int, int], list[tuple[int, IntVar, int]]] = defaultdict(list)
        for way, taken in self.taken:
            for _, face, sku, quantity in way.picks:
                takers[face, sku].append((way.order, taken, quantity))
        stock, rows = self._index.links.stock, dict[int, dict[int, int]]()
        for (face, sku), picks in takers.items():
            orders, ways, units = zip(*picks, strict=True)
            if len(set(orders)) == 1:
                continue
            if face not in rows:
                own = slice(stock.start[face], stock.start[face + 1])
                rows[face] = dict(
                    zip(stock.item[own].tolist(), stock.units[own].tolist(), strict=True)
                )
            if sum(units) > rows[face][sku]:
                self.model.add(LinearExpr.weighted_sum(ways, units) <= rows[face][sku])

    def _no_visit_is_too_long(self) -> None:
        most = self._index.links.most_opened
        for slot in range(len(self._worth.discount)):
            opened = [taken for way, taken in self.taken if way.first == slot]
            if len(opened) > most:
                self.model.add(LinearExpr.sum(opened) <= most)

    def _one_face_in_each_slot(self) -> dict[tuple[int, int], IntVar]:
        """A face is shown in a slot just if something is picked from it there."""
        users: defaultdict[tuple[int, int], list[IntVar]] = defaultdict(list)
        for way, taken in self.taken:
            for visit in dict.fromkeys(pick[:2] for pick in way.picks):
                users[visit].append(taken)
        shown = {visit: self.model.new_bool_var("") for visit in users}
        by_slot: defaultdict[int, list[IntVar]] = defaultdict(list)
        for visit, ways in users.items():
            by_slot[visit[0]].append(shown[visit])
            self.model.add_bool_or([~shown[visit], *ways])
            self.model.add_bool_and([~taken for taken in ways]).only_enforce_if(~shown[visit])
        for faces in by_slot.values():
            if len(faces) > 1:
                self.model.add_at_most_one(faces)
        return shown


def _scaled(way: Way) -> int:
    return round(_SCALE * way.worth)


def _showing(worth: Worth, slot: int, face: int) -> int:
    needed = worth.empty_cost if slot < worth.must_fill else 0.0
    return round(_SCALE * float(needed - worth.discount[slot] * worth.cost[face]))
