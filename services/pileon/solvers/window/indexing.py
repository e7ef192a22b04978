"""A window's orders, SKUs and faces, numbered for the kernels."""

from collections.abc import Iterable
from itertools import chain, count, repeat
from typing import NamedTuple

import numpy as np

from pileon.model import Face
from pileon.solvers.window.kernels.tables import Links, Numbers, Rows
from pileon.solvers.window.window import Window, WindowOrder


class Index(NamedTuple):
    orders: list[WindowOrder]
    skus: list[str]
    faces: list[Face]
    number_of: dict[Face, int]
    links: Links
    racks: Numbers
    """The number of each face's rack in the window's `rack_costs`, if it has any."""


def index_of(window: Window) -> Index:
    orders = sorted(window.orders, key=lambda order: not order.started)
    needs = [order.needs for order in orders]
    skus = list(dict.fromkeys(chain.from_iterable(needs)))
    supply = [window.supply[sku] for sku in skus]
    faces = list(dict.fromkeys(chain(window.called, *supply)))
    sku_number = dict(zip(skus, count()))
    number_of = dict(zip(faces, count()))
    lines = Rows(
        _starts(map(len, needs)),
        _numbers(map(sku_number.__getitem__, chain.from_iterable(needs))),
        _numbers(chain.from_iterable(units.values() for units in needs)),
    )
    holders = Rows(
        _starts(map(len, supply)),
        _numbers(map(number_of.__getitem__, chain.from_iterable(supply))),
        _numbers(chain.from_iterable(units.values() for units in supply)),
    )
    rack_ids = [rack_id for rack_id, _ in faces]
    idle = ~np.fromiter(map(window.busy_racks.__contains__, rack_ids), bool)
    known = window.rack_costs.number_of if window.rack_costs else {}
    links = Links(
        lines,
        _transposed(lines, len(skus)),
        _transposed(holders, len(faces)),
        _only(holders, idle[holders.item]),
        sum(order.started for order in orders),
        window.bins,
        window.most_opened,
    )
    return Index(
        orders, skus, faces, number_of, links, _numbers(map(known.get, rack_ids, repeat(-1)))
    )


def row_numbers(rows: Rows) -> Numbers:
    """The row of each entry."""
    return np.repeat(np.arange(len(rows.start) - 1), np.diff(rows.start))


def _numbers(values: Iterable[int]) -> Numbers:
    return np.fromiter(values, np.int64)


def _starts(lengths: Iterable[int]) -> Numbers:
    return np.cumsum(_numbers(chain((0,), lengths)))


def _transposed(rows: Rows, items: int) -> Rows:
    by_item = np.argsort(rows.item, kind="stable")
    start = np.searchsorted(rows.item[by_item], np.arange(items + 1))
    return Rows(start, row_numbers(rows)[by_item], rows.units[by_item])


def _only(rows: Rows, kept: np.ndarray) -> Rows:
    before = np.concatenate(([0], np.cumsum(kept)))
    return Rows(before[rows.start], rows.item[kept], rows.units[kept])
