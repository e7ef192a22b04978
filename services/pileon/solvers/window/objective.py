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
_DOUBT = 0.25
"""The standard deviation of the time that an order takes, as a share of that time."""
_CHANCES_WHEN_LATE = 0.3
"""How much its lack of slack still counts for an order that cannot be on time any more."""
_PART_OF_A_LINE = 0.1
"""How much a face counts for a line if it holds only some of the units."""
_FIRST_VISIT_WEIGHT, _LEAST_VISIT_WEIGHT = 0.5, 0.2
"""A usual visit's weight, as a share of the best face's: until it is learnt, and at the least."""


def objective_of(
    window: Window, index: Index, visits: int, params: WindowParams
) -> tuple[Objective, Reals]:
    """The objective, and the weight of each line."""
    lines, usual, pace = index.links.lines, window.visit_cost, window.pace
    owner, sizes = row_numbers(lines), np.diff(lines.start)
    columns = np.array([order[2:] for order in index.orders], np.float64).T
    started, elsewhere, due_in, required_in, bonus, in_passing, planned = columns
    on_time, last_start, needed = _deadlines(window, index, due_in, visits)
    slack = np.maximum(0, np.minimum(required_in, last_start))

    # A line has a chance of being picked in passing for each face that holds it, while it has time.
    horizon = params.horizon_waits * window.usual_wait
    time = np.minimum(1, (slack + params.least_chance_seconds) / max(1.0, horizon))
    time = time ** (_CHANCES_WHEN_LATE + (1 - _CHANCES_WHEN_LATE) * on_time[:, 0])
    fewer = np.where((sizes > 1) | (started > 0), params.several_lines, 1.0)
    weight = ((0.5 + _holders(window, index) / fewer[owner]) * time[owner]) ** -params.rarity
    weight[lines.start[:-1]] *= 1.001  # In a tie, an order's first line is picked first.
    factor = params.elsewhere**elsewhere * params.in_passing**in_passing
    line = factor[owner] * weight * usual / _visit_weight(window, index, weight)

    price = min(params.most_pressure_price, params.pressure_price * window.pressure)
    # The next call was timed by the called visits, so their orders never give way.
    gives_way = np.minimum(slack / params.ample_seconds, 1) * (started + planned == 0)
    picking = lines.units * pace.unit_seconds / max(1.0, pace.visit_seconds)
    line = line - usual * price * gives_way[owner] * picking

    to_spare = np.maximum(last_start, 0) / (params.rescue_seconds + _DOUBT * needed)
    hurry = usual * (params.required * (slack == 0) + params.rescue / (1 + to_spare) ** 2)
    whenever = usual * (bonus + params.overdue * (1 - on_time[:, 0]))
    urgency = whenever + hurry * on_time[:, 0]
    # An order that one window cannot finish must still be opened, and then make headway.
    large = 1 - 1 / np.maximum(1, sizes - 1)
    line = line + (urgency * large / sizes)[owner]
    detours = np.zeros(len(index.faces))
    if costs := window.rack_costs:
        detours = costs.seconds[index.racks] - costs.seconds[index.racks].min()
    objective = Objective(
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
    return objective, weight


def _holders(window: Window, index: Index) -> Reals:
    """For each line, the faces that could fill it, each counted by how often its rack comes."""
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
    faces: Reals = (beyond - enough) + _PART_OF_A_LINE * (enough - any_units)
    return faces


def _visit_weight(window: Window, index: Index, weights: Reals) -> float:
    """What was learnt may lag behind a backlog that has suddenly grown, so it has a floor."""
    best = float(_by_face(index, weights).max())
    if window.visit_weight is None:
        return max(1e-3, _FIRST_VISIT_WEIGHT * best)
    return max(1e-3, window.visit_weight, _LEAST_VISIT_WEIGHT * best)


def _deadlines(
    window: Window, index: Index, due_in: Reals, visits: int
) -> tuple[Reals, Reals, Reals]:
    """Returns three things about each order.

    They are the chance that it is on time if it ends at each visit, the time until it must start,
    and the time that it will then need.
    """
    lines, pace, due = index.links.lines, window.pace, np.minimum(due_in, _FAR)
    own = np.add.reduceat(lines.units, lines.start[:-1]) * pace.unit_seconds
    racks = np.minimum(np.diff(lines.start), len(index.faces))
    others = np.maximum(pace.change_seconds, pace.visit_seconds - own / racks)
    needed = own + racks * others
    least = own + racks * pace.change_seconds
    ends = np.maximum(own[:, None] + others[:, None] * np.arange(1, visits + 1), least[:, None])
    spread = _DOUBT * ends + 1e-3
    on_time = 0.5 + 0.5 * np.tanh((due[:, None] - ends) / spread)
    # A visit that is shorter than most may save the order yet.
    on_time[:, 0] = np.maximum(on_time[:, 0], 0.5 * (due >= least))
    return on_time, due - needed - pace.visit_seconds, needed


def _by_face(index: Index, of_lines: Reals) -> Reals:
    """For each face, the sum over all the lines that it could fill, if bins were no limit."""
    lines, stock = index.links.lines, index.links.stock
    total = np.bincount(lines.item, of_lines, len(index.skus))
    wanted = np.bincount(lines.item, lines.units, len(index.skus))
    gives = total[stock.item] * np.minimum(1, stock.units / wanted[stock.item])
    return np.bincount(row_numbers(stock), gives, len(index.faces)).astype(np.float64)
