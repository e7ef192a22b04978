"""The arrays that the search reads and writes. Orders, SKUs and faces are numbered from 0."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pileon.model import Order
from pileon.solvers.allocation.instance import Ints, Rows, starts

Reals = NDArray[np.float64]
Flags = NDArray[np.bool_]


class Goal(NamedTuple):
    """A load is full with `units` and an order for each of the `bins`, or with `most_orders`."""

    units: int
    bins: int
    most_orders: int


class Tables(NamedTuple):
    lines: Rows
    """The SKUs of each order. Orders are packed in this order, and the required come first."""
    stock: Rows
    """The SKUs on each face."""
    holders: Rows
    """The faces that hold each SKU, the fullest first."""
    worth: Reals
    required: int

    def order_units(self) -> Ints:
        return np.diff(np.concatenate(([0], self.lines.quantity.cumsum()))[self.lines.start])


class Load(NamedTuple):
    faces: Flags
    orders: Flags
    supply: Ints
    """Units of each SKU on `faces`."""
    spare: Ints
    """What `orders` leave of them."""
    accepted_faces: Flags
    best_faces: Flags
    best_orders: Flags
    scores: Reals
    """Of the accepted faces, and of the best."""
    promise: Reals
    """By face: the best score of any load that had it."""
    gain: Reals
    """Scratch, by face: the worth that adding it would bring."""
    lines_met: Ints
    """Scratch, by face: how many of one order's lacking lines it could fill."""
    queued: Ints
    """Scratch, by SKU: units that worthier orders would take first from a new face."""


def tabulate(
    orders: Sequence[Order], worth: Sequence[float], faces: Sequence[Mapping[str, int]]
) -> Tables:
    skus: dict[str, int] = {}
    lines = _rows(
        [(skus.setdefault(ln.sku, len(skus)), ln.quantity) for ln in o.lines] for o in orders
    )
    stock = _rows([(skus[sku], n) for sku, n in face.items() if sku in skus] for face in faces)
    by_sku = np.lexsort((-stock.quantity, stock.column))
    face_of = stock.row_of_entries()
    holders = Rows(starts(stock.column, len(skus)), face_of[by_sku], stock.quantity[by_sku])
    return Tables(lines, stock, holders, np.array(worth, float), sum(o.required for o in orders))


def new_load(tables: Tables) -> Load:
    orders, faces, skus = (len(rows.start) - 1 for rows in tables[:3])
    return Load(
        faces=np.zeros(faces, bool),
        orders=np.zeros(orders, bool),
        supply=np.zeros(skus, np.int64),
        spare=np.zeros(skus, np.int64),
        accepted_faces=np.zeros(faces, bool),
        best_faces=np.zeros(faces, bool),
        best_orders=np.zeros(orders, bool),
        scores=np.zeros(2),
        promise=np.zeros(faces),
        gain=np.zeros(faces),
        lines_met=np.zeros(faces, np.int64),
        queued=np.zeros(skus, np.int64),
    )


def _rows(rows: Iterable[list[tuple[int, int]]]) -> Rows:
    start, entries = [0], []
    for row in rows:
        entries += row
        start.append(len(entries))
    item, units = np.array(entries, np.int64).reshape(-1, 2).T
    return Rows(np.array(start, np.int64), item.copy(), units.copy())
