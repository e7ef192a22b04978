"""What picking each line, and opening and finishing each order, is worth to a window."""

import numpy as np

from pileon.solvers.window.indexing import Index, row_numbers
from pileon.solvers.window.kernels.tables import Reals, Worth
from pileon.solvers.window.tuning import Tuning
from pileon.solvers.window.window import Window

_FAR = 1e9
"""Seconds, in place of a due time that an order does not have."""


def worth_of(window: Window, index: Index, slots: int, tuning: Tuning) -> Worth:
    links, orders = index.links, index.orders
    owner, sizes = row_numbers(links.lines), np.diff(links.lines.start)
    started = np.arange(len(orders)) < links.started
    factor = np.where(started, tuning.started, np.where(sizes > 1, tuning.several_lines, 1.0))
    factor *= [tuning.elsewhere if order.wanted_elsewhere else 1.0 for order in orders]
    factor *= [tuning.in_passing if order.in_passing else 1.0 for order in orders]
    line = factor[owner] * _rarity(window, index, tuning)
    on_time, slack = _deadlines(window, index, slots)
    hurry = tuning.hurry / (1 + np.maximum(slack, 0) / tuning.hurry_seconds) ** 2
    yielding = _yielding(on_time[:, 0], slack, tuning)
    # The next call was timed by the called visits, so they must not shrink.
    yielding[[order.started or order.planned for order in orders]] = 0
    line = line - yielding[owner] * links.lines.units / links.lines.units.mean()
    insistence = np.array([order.insistence for order in orders])
    overdue = tuning.overdue * (1 - on_time[:, 0])
    # An order that one window cannot finish must still be opened, and then make headway.
    pressing = insistence + hurry * on_time[:, 0] + overdue
    large = 1 - 1 / np.maximum(1, sizes - 1)
    line = line + (pressing * large / sizes)[owner]
    finishing = (insistence + overdue)[:, None] + hurry[:, None] * on_time
    detours = _detours(window, index, tuning)
    return Worth(
        line=line,
        opening=pressing * large,
        finishing=finishing,
        discount=np.power(tuning.discount, np.arange(slots, dtype=np.float64)),
        cost=tuning.visit_cost + detours,
        appeal=_appeal(index, np.maximum(0, line + (pressing / sizes)[owner])) - detours,
        unfinished=tuning.unfinished,
        bin_cost=tuning.bin_cost,
        bins_first=tuning.bins_first,
        must_fill=len(window.called) + (window.seconds_wanted > 0),
        empty_cost=float(1 + np.abs(line).sum() + 2 * pressing.sum())
        + slots * (tuning.trip_cost + float(detours.max())),
    )


def _rarity(window: Window, index: Index, tuning: Tuning) -> Reals:
    """A line that few faces can fill is unlikely to be picked in passing later."""
    lines, stock = index.links.lines, index.links.stock
    span = int(max(stock.units.max(), lines.units.max())) + 1
    keys = stock.item * span + stock.units
    by_key = np.argsort(keys)
    handiness = _handiness(window, index, tuning)[row_numbers(stock)]
    faces_before = np.append(0, np.cumsum(handiness[by_key]))
    any_units, enough, beyond = (
        faces_before[np.searchsorted(keys[by_key], lines.item * span + units)]
        for units in (0, lines.units, span)
    )
    rarity = (0.5 + (beyond - enough) + 0.1 * (enough - any_units)) ** -tuning.rarity
    scaled: Reals = rarity / rarity.mean()
    return scaled


def _handiness(window: Window, index: Index, tuning: Tuning) -> Reals:
    """How often each face comes to some station, against the average: near ones come more."""
    if (costs := window.least_rack_costs) is None:
        return np.ones(len(index.faces))
    trips = np.array([costs.get(rack_id, 1.0) for rack_id, _ in index.faces])
    often = np.exp(tuning.nearness * (trips.min() - trips))
    scaled: Reals = often / often.mean()
    return scaled


def _yielding(on_time: Reals, slack: Reals, tuning: Tuning) -> Reals:
    """What an average line loses as orders that are running out of time need the picker."""
    hurried = float(np.sum(on_time * (slack < tuning.hurry_seconds)))
    pressure = (hurried - tuning.few_hurried) / len(slack)
    price = min(tuning.most_price, tuning.price * max(0.0, pressure))
    return price * np.clip(slack / tuning.ample_seconds, 0, 1)


def _deadlines(window: Window, index: Index, slots: int) -> tuple[Reals, Reals]:
    """The chance that each order is on time if it ends in each slot, and its slack.

    That is the time until its deadline for starting, which is earlier the more it has to pick.
    """
    lines, pace = index.links.lines, window.pace
    sizes, units = np.diff(lines.start), np.add.reduceat(lines.units, lines.start[:-1])
    due = np.minimum([order.due_in for order in index.orders], _FAR)
    hurry_in = np.minimum([order.hurry_in for order in index.orders], _FAR)
    own = units * pace.unit_seconds
    racks = np.minimum(sizes, len(index.faces))
    others = np.maximum(pace.change_seconds, pace.visit_seconds - own / racks)
    needed = own + racks * others
    slack = np.minimum(hurry_in, due - needed - pace.visit_seconds)
    least = own + racks * pace.change_seconds
    ends = np.maximum(own[:, None] + others[:, None] * np.arange(1, slots + 1), least[:, None])
    spread = 0.25 * ends + 1e-3
    on_time = 0.5 + 0.5 * np.tanh((due[:, None] - ends) / spread)
    # A visit that is shorter than most may save it yet.
    on_time[:, 0] = np.maximum(on_time[:, 0], 0.5 * (due >= least))
    return on_time, slack


def _detours(window: Window, index: Index, tuning: Tuning) -> Reals:
    """What each face costs beyond the nearest. At its full cost, later slots would stay empty."""
    if (costs := window.rack_costs) is None:
        return np.zeros(len(index.faces))
    trips = np.array([costs.get(rack_id, 1.0) for rack_id, _ in index.faces])
    detours: Reals = tuning.trip_cost * (trips - trips.min())
    return detours


def _appeal(index: Index, line: Reals) -> Reals:
    lines, stock = index.links.lines, index.links.stock
    worth = np.bincount(lines.item, line, len(index.skus))
    wanted = np.bincount(lines.item, lines.units, len(index.skus))
    gives = worth[stock.item] * np.minimum(1, stock.units / wanted[stock.item])
    return np.bincount(row_numbers(stock), gives, len(index.faces)).astype(np.float64)
