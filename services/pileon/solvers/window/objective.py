"""The objective of a window, in seconds: what each pick saves later, and what each visit costs.

A line's *weight* says how hard the line would be to pick later. The lines of a usual visit are
together worth what that visit costs, and this turns weights into seconds on any floor.
"""

import numpy as np

from pileon.solvers.window.indexing import Index, row_numbers
from pileon.solvers.window.kernels.tables import Objective, Reals
from pileon.solvers.window.params import WindowParams
from pileon.solvers.window.window import Window

_FAR = 1e9
"""The seconds that stand for a due time which an order does not have."""
_FIRST_VISIT_WEIGHT, _LEAST_VISIT_WEIGHT = 0.5, 0.2
"""A usual visit's weight, as a share of the best face's: until it is learnt, and at the least."""


def line_weights(window: Window, index: Index, params: WindowParams) -> Reals:
    """A line that few faces can fill is unlikely to be picked in passing later."""
    lines, stock = index.links.lines, index.links.stock
    span = int(max(stock.units.max(), lines.units.max())) + 1
    keys = stock.item * span + stock.units
    by_key = np.argsort(keys)
    frequency = np.ones(len(keys))
    if costs := window.rack_costs:
        frequency = costs.frequency[index.racks][row_numbers(stock)]
    faces_before = np.append(0, np.cumsum(frequency[by_key]))
    any_units, enough, beyond = (
        faces_before[np.searchsorted(keys[by_key], lines.item * span + units)]
        for units in (0, lines.units, span)
    )
    faces = (beyond - enough) + 0.1 * (enough - any_units)
    sizes = np.diff(lines.start)
    needs_bin = (sizes > 1) | (np.arange(len(sizes)) < index.links.started)
    fewer = np.where(needs_bin, params.several_lines, 1.0)[row_numbers(lines)]
    weights: Reals = (0.5 + faces / fewer) ** -params.rarity
    return weights


def objective_of(
    window: Window, index: Index, weights: Reals, visits: int, params: WindowParams
) -> Objective:
    lines, usual, pace = index.links.lines, window.visit_cost, window.pace
    owner, sizes = row_numbers(lines), np.diff(lines.start)
    columns = np.array([order[2:] for order in index.orders], np.float64).T
    started, elsewhere, due_in, required_in, bonus, in_passing, planned = columns
    factor = params.elsewhere**elsewhere * params.in_passing**in_passing
    line = factor[owner] * weights * usual / _visit_weight(window, index, weights)

    on_time, last_start = _deadlines(window, index, due_in, visits)
    slack = np.minimum(required_in, last_start)
    price = min(params.most_pressure_price, params.pressure_price * window.pressure)
    # The next call was timed by the called visits, so their orders never give way.
    gives_way = np.clip(slack / params.ample_seconds, 0, 1) * (started + planned == 0)
    picking = lines.units * pace.unit_seconds / max(1.0, pace.visit_seconds)
    line = line - usual * price * gives_way[owner] * picking

    hurry = usual * params.hurry / (1 + np.maximum(slack, 0) / params.hurry_seconds) ** 2
    hurry += usual * params.rescue / (1 + np.maximum(last_start, 0) / params.rescue_seconds) ** 2
    whenever = usual * (bonus + params.overdue * (1 - on_time[:, 0]))
    urgency = whenever + hurry * on_time[:, 0]
    # An order that one window cannot finish must still be opened, and then make headway.
    large = 1 - 1 / np.maximum(1, sizes - 1)
    line = line + (urgency * large / sizes)[owner]
    detours = np.zeros(len(index.faces))
    if costs := window.rack_costs:
        detours = costs.seconds[index.racks] - costs.seconds[index.racks].min()
    return Objective(
        line=line,
        opening=urgency * large,
        finishing=whenever[:, None] + hurry[:, None] * on_time,
        discount=np.power(params.discount, np.arange(visits, dtype=np.float64)),
        cost=usual * params.least_visit_cost + detours,
        appeal=_by_face(index, np.maximum(0, line + (urgency / sizes)[owner])) - detours,
        usual_visit=float(usual),
        unfinished=params.unfinished,
        bin_cost=usual * params.bin_cost,
        bins_first=params.bins_first,
        must_fill=len(window.called) + (window.seconds_wanted > 0),
        empty_cost=float(np.abs(line).sum() + 2 * urgency.sum() + visits * (usual + detours.max())),
    )


def _visit_weight(window: Window, index: Index, weights: Reals) -> float:
    """What was learnt may lag behind a backlog that has suddenly grown, so it has a floor."""
    best = float(_by_face(index, weights).max())
    if window.visit_weight is None:
        return max(1e-3, _FIRST_VISIT_WEIGHT * best)
    return max(1e-3, window.visit_weight, _LEAST_VISIT_WEIGHT * best)


def _deadlines(window: Window, index: Index, due_in: Reals, visits: int) -> tuple[Reals, Reals]:
    """The chance that each order is on time if it ends at each visit, and its last start.

    That is the time until the order must start to be on time. A large order has less.
    """
    lines, pace, due = index.links.lines, window.pace, np.minimum(due_in, _FAR)
    own = np.add.reduceat(lines.units, lines.start[:-1]) * pace.unit_seconds
    racks = np.minimum(np.diff(lines.start), len(index.faces))
    others = np.maximum(pace.change_seconds, pace.visit_seconds - own / racks)
    last_start = due - own - racks * others - pace.visit_seconds
    least = own + racks * pace.change_seconds
    ends = np.maximum(own[:, None] + others[:, None] * np.arange(1, visits + 1), least[:, None])
    spread = 0.25 * ends + 1e-3
    on_time = 0.5 + 0.5 * np.tanh((due[:, None] - ends) / spread)
    # A visit that is shorter than most may save the order yet.
    on_time[:, 0] = np.maximum(on_time[:, 0], 0.5 * (due >= least))
    return on_time, last_start


def _by_face(index: Index, of_lines: Reals) -> Reals:
    """For each face, the sum over all the lines that it could fill, if bins were no limit."""
    lines, stock = index.links.lines, index.links.stock
    total = np.bincount(lines.item, of_lines, len(index.skus))
    wanted = np.bincount(lines.item, lines.units, len(index.skus))
    gives = total[stock.item] * np.minimum(1, stock.units / wanted[stock.item])
    return np.bincount(row_numbers(stock), gives, len(index.faces)).astype(np.float64)
