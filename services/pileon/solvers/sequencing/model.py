"""The paper's picker rack sequencing formulations, PRSF and PRSF1, as a CP-SAT model.

The paper shows every rack and asks only for a sequence. Here the last of `horizon` positions may
stay unused, and the objective is to use the fewest.
"""

from collections.abc import Iterator

from ortools.sat.python.cp_model import IntVar, LinearExpr

from pileon.solvers.engines.cpsat import Model
from pileon.solvers.sequencing.kernels.set_aside import ANYWHERE
from pileon.solvers.sequencing.steps import fit_in
from pileon.solvers.sequencing.task import Task, VisitPicks


class SequenceModel:
    def __init__(self, task: Task, horizon: int, *, spare_bin: bool) -> None:
        """`spare_bin` keeps a bin for Δ at every visit, which makes it PRSF1."""
        self.model = Model()
        self._task, self._positions, self._spare_bin = task, range(horizon), spare_bin
        # Fitting in may drop a visit, which would move the fixed ones.
        sets_aside = spare_bin and not task.pinned_visits
        self._singles = {
            order
            for order, lines in enumerate(task.order_lines)
            if len(lines) == 1 and lines[0][2] == 1 and order not in task.open_bins
        }
        self._set_aside = self._singles if sets_aside else set()
        self.used: list[IntVar] = []
        self._shows: list[list[IntVar]] = []
        """z, by position and face."""
        self._closes: dict[int, list[IntVar]] = {}
        """β, by order and position."""
        self._stays_open: dict[int, list[IntVar]] = {}
        """α − β, by order and position. Orders of a single unit have none."""
        self._picks: dict[int, list[IntVar]] = {}
        """γ, by line and position."""

    def build(self) -> Iterator[None]:
        """Yields often, so that the caller can give up."""
        task = self._task
        for position in self._positions:
            self._one_face_per_position(position)
            yield
        for face in range(len(task.faces)):
            self._face_is_shown_within_its_limit(face)
            yield
        for order in sorted(set(range(len(task.order_ids))) - self._set_aside):
            self._order_closes_once(order)
            for line, _, units in task.order_lines[order]:
                self._line_is_filled_while_open(order, line, units)
                yield
        takers: list[list[int]] = [[] for _ in task.skus]
        for line in self._picks:
            takers[task.lines.sku[line]].append(line)
        for sku, lines in enumerate(takers):
            self._shown_faces_cover_demand(sku)
            if lines:
                taken = [self._sum_of_picks(lines, position) for position in self._positions]
                self._picks_come_from_the_shown_face(sku, taken)
                yield from self._visits_share_a_faces_stock(sku, taken)
        for position in self._positions:
            self._open_orders_fit_the_bins(position)
            if not self._spare_bin:
                self._delta_has_a_free_bin(position)
            yield
        self._fixed_things_stay_in_place()
        self.model.minimize(LinearExpr.sum(self.used))

    def steps(self, values: list[int]) -> list[VisitPicks]:
        steps: list[VisitPicks] = []
        for position, shows in enumerate(self._shows):
            for face in (face for face, shown in enumerate(shows) if values[shown.index]):
                picks = ((line, values[at[position].index]) for line, at in self._picks.items())
                steps.append((face, [pick for pick in picks if pick[1]]))
        return fit_in(self._task, steps, [(order, ANYWHERE) for order in sorted(self._set_aside)])

    def _booleans(self, count: int) -> list[IntVar]:
        return [self.model.new_bool_var("") for _ in range(count)]

    def _sum_of_picks(self, lines: list[int], position: int) -> LinearExpr:
        return LinearExpr.sum([self._picks[line][position] for line in lines])

    def _was_open(self, order: int, position: int) -> IntVar | bool:
        return self._stays_open[order][position - 1] if position else order in self._task.open_bins

    def _one_face_per_position(self, position: int) -> None:
        self.used += self._booleans(1)
        self._shows.append(self._booleans(len(self._task.faces)))
        self.model.add_exactly_one([~self.used[position], *self._shows[position]])
        if position:
            self.model.add_implication(self.used[position], self.used[position - 1])

    def _face_is_shown_within_its_limit(self, face: int) -> None:
        visits = LinearExpr.sum([shows[face] for shows in self._shows])
        least, most = int(self._task.essential[face]), int(self._task.visits_left[face])
        self.model.add_linear_constraint(visits, least, most)

    def _order_closes_once(self, order: int) -> None:
        self._closes[order] = self._booleans(len(self._positions))
        self.model.add_exactly_one(self._closes[order])
        if order not in self._singles:
            self._order_stays_open_until_it_closes(order)

    def _order_stays_open_until_it_closes(self, order: int) -> None:
        stays = self._stays_open[order] = self._booleans(len(self._positions))
        self.model.add(stays[-1] == 0)
        for position, closes in enumerate(self._closes[order]):
            self.model.add_at_most_one(stays[position], closes)
            self.model.add(stays[position] + closes >= self._was_open(order, position))

    def _line_is_filled_while_open(self, order: int, line: int, units: int) -> None:
        if order in self._singles:
            self._picks[line] = self._closes[order]
            return
        picks = self._picks[line] = [self.model.new_int_var(0, units, "") for _ in self._positions]
        self.model.add(LinearExpr.sum(picks) == units)
        for pick, stays, closes in zip(
            picks, self._stays_open[order], self._closes[order], strict=True
        ):
            self.model.add(pick <= units * (stays + closes))

    def _picks_come_from_the_shown_face(self, sku: int, taken: list[LinearExpr]) -> None:
        holders, demand = self._task.holders[sku], int(self._task.demand[sku])
        stock = [min(units, demand) for units in holders.values()]
        for shows, units in zip(self._shows, taken, strict=True):
            self.model.add(units <= LinearExpr.weighted_sum([shows[f] for f in holders], stock))

    def _visits_share_a_faces_stock(self, sku: int, taken: list[LinearExpr]) -> Iterator[None]:
        for face, stock in self._task.holders[sku].items():
            if self._task.visits_left[face] > 1 and stock < self._task.demand[sku]:
                drawn = [self.model.new_int_var(0, stock, "") for _ in self._positions]
                self.model.add(LinearExpr.sum(drawn) <= stock)
                for shows, units, from_face in zip(self._shows, taken, drawn, strict=True):
                    self.model.add(from_face >= units).only_enforce_if(shows[face])
            yield

    def _shown_faces_cover_demand(self, sku: int) -> None:
        """The paper assumes it. It leaves enough for the orders that are set aside."""
        task, lacking = self._task, int(self._task.lacking[sku])
        if lacking <= 0:
            return
        supply = []
        for face, units in task.holders[sku].items():
            if not task.essential[face]:
                [shown] = self._booleans(1)
                self.model.add_bool_or([~shown, *(shows[face] for shows in self._shows)])
                supply.append(min(units, lacking) * shown)
        self.model.add(LinearExpr.sum(supply) >= lacking)

    def _open_orders_fit_the_bins(self, position: int) -> None:
        still_open = LinearExpr.sum([stays[position] for stays in self._stays_open.values()])
        self.model.add(still_open <= self._task.bins - self._spare_bin)

    def _delta_has_a_free_bin(self, position: int) -> None:
        """The paper's three conditions: Δ is empty, or Ω does not take every bin."""
        [has_delta] = self._booleans(1)
        omega = []
        for order, closes in self._closes.items():
            was_open = order in self._stays_open and self._was_open(order, position)
            self.model.add_bool_or(~closes[position], was_open, has_delta)
            if was_open is not False:
                omega += self._booleans(1)
                self.model.add(omega[-1] + closes[position] >= was_open)
        self.model.add(LinearExpr.sum(omega) + has_delta <= self._task.bins)

    def _fixed_things_stay_in_place(self) -> None:
        """Up to the last pin, a visit that picks nothing cannot be dropped, so there is none."""
        task, model = self._task, self.model
        for position in range(task.pinned_visits):
            model.add(self._sum_of_picks(list(self._picks), position) >= 1)
        for position, face in task.face_at.items():
            model.add(self._shows[position][face] == 1)
        for order, position in [*task.opens_at.items(), *task.closes_at.items()]:
            lines = [line for line, _, _ in task.order_lines[order]]
            model.add(self._sum_of_picks(lines, position) >= 1)
        for order, position in task.opens_at.items():
            if order in self._stays_open and position:
                model.add(self._stays_open[order][position - 1] == 0)
        for order, position in task.closes_at.items():
            model.add(self._closes[order][position] == 1)
