"""The state of one climb, as arrays that the kernels change in place."""

from typing import NamedTuple

import numpy as np

from pileon.solvers.allocation.instance import NOWHERE, Instance, Ints, starts
from pileon.solvers.engines.random import Generator
from pileon.solvers.engines.records import Records, record, records

CANDIDATES = 8
"""How many faces one step weighs up in full."""

# A field pair `first_x`, `end_x` is a range of indices into another array.
ORDER = record("mark", "station position first_line end_line", "weight")
LINE = record("", "sku quantity order support")
ROW = record("", "sku quantity holder")
HOLDER = record("", "face quantity row")
SKU = record("", "waiting first_asker end_asker first_holder end_shown end_holder")
FACE = record("moved_at", "station pin position first_row end_row first_sibling end_sibling")
SHOWN = record("", "face station served stale relieved", "loss relief")
STATION = record("orders least room faces", real="price")
CANDIDATE = record("face", real="gain")
TALLY = record("step mark missing shown surplus cursor one_face", real="unevenness")


class State(NamedTuple):
    orders: Records
    """An unplaced order costs its weight, which grows slowly while it waits."""
    lines: Records
    """`support` is the face that the line's order would be unplaced without, if one is known."""
    askers: Records
    """Indices of the lines, by SKU."""
    rows: Records
    holders: Records
    """The rows again, by SKU, those of shown faces first."""
    skus: Records
    """`waiting` counts the unplaced orders for it."""
    faces: Records
    shown: Records
    """The faces in use, in its first `tally.shown` entries, with what dropping each would lose."""
    stations: Records
    """A station may exceed its `room` for a while. `price` is what it pays for an order."""
    slack: Records
    """By station and SKU: supply less demand. Between moves it is never negative."""
    missing: Records
    """The unplaced orders, in its first `tally.missing` entries."""
    gain: Records
    """Scratch, by face."""
    scratch: Records
    candidates: Records
    tally: Records
    random: Generator


def empty_state(instance: Instance, room: Ints, random: Generator) -> State:
    lines, stock, racks = instance.lines, instance.stock, instance.face_rack
    orders, faces, skus = len(instance.orders), len(instance.faces), len(instance.skus)
    by_sku = np.argsort(stock.column.astype(np.min_scalar_type(skus)), kind="stable")
    holder = np.empty_like(by_sku)
    holder[by_sku] = np.arange(len(by_sku))
    return State(
        orders=records(
            ORDER,
            orders,
            station=NOWHERE,
            position=np.arange(orders),
            first_line=lines.start[:-1],
            end_line=lines.start[1:],
            weight=1.0,
        ),
        lines=records(
            LINE,
            len(lines.column),
            sku=lines.column,
            quantity=lines.quantity,
            order=lines.row_of_entries(),
            support=NOWHERE,
        ),
        askers=np.argsort(lines.column, kind="stable").astype(np.int32),
        rows=records(ROW, len(by_sku), sku=stock.column, quantity=stock.quantity, holder=holder),
        holders=records(
            HOLDER,
            len(by_sku),
            face=stock.row_of_entries()[by_sku],
            quantity=stock.quantity[by_sku],
            row=by_sku,
        ),
        skus=_skus(starts(lines.column, skus), starts(stock.column, skus)),
        faces=records(
            FACE,
            faces,
            station=NOWHERE,
            pin=instance.face_pin,
            first_row=stock.start[:-1],
            end_row=stock.start[1:],
            first_sibling=np.searchsorted(racks, racks, "left"),
            end_sibling=np.searchsorted(racks, racks, "right"),
        ),
        shown=records(SHOWN, faces),
        stations=records(STATION, len(room), least=instance.limits.min_orders, room=room),
        slack=np.zeros((len(room), skus), np.int32),
        missing=np.arange(orders, dtype=np.int32),
        gain=np.zeros(faces, np.float32),
        scratch=np.zeros(1 + max(faces, orders), np.int32),
        candidates=records(CANDIDATE, CANDIDATES + 1),
        tally=records(TALLY, 1, step=1, missing=orders, one_face=instance.rules.one_face),
        random=random,
    )


def _skus(askers: Ints, holders: Ints) -> Records:
    return records(
        SKU,
        len(askers) - 1,
        waiting=np.diff(askers),
        first_asker=askers[:-1],
        end_asker=askers[1:],
        first_holder=holders[:-1],
        end_shown=holders[:-1],
        end_holder=holders[1:],
    )
