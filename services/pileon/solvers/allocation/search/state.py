"""Everything that one search knows, as arrays of records that the kernels change in place."""

from typing import NamedTuple

from pileon.solvers.engines.random import Generator
from pileon.solvers.engines.records import Records, record

# A field pair `first_x`, `end_x` is a range of indices into another array.
ORDER = record(
    "units",
    "number station required wanted position opens closes first_line end_line",
    "weight base",
)
LINE = record("quantity", "sku order")
FACE = record("free_at", "pin uses first_row end_row first_sibling end_sibling")
ROW = record("quantity", "sku face")
SKU = record("", "waiting shared first_asker end_asker first_holder end_holder")
BALANCE = record("supply demand")
PAIR = record("supplies", "station position earlier later carried passed", "loss")
STATION = record(
    "orders units required min_orders max_orders most_held min_units max_units bins first last",
    real="weight base growth",
)
CHANGE = record("units", "kind subject station sign first second")
SCORE = record("required left_out orders units racks unplaced")
TALLY = record(
    "step racks pairs missing missed short_orders short_units counted changes change_limit"
    " min_total",
    "copies one_face share_racks distinct every_order sequenced reversible opens closes",
    "cost rack_price unit_weight total_weight",
)


class Search(NamedTuple):
    orders: Records
    """An unplaced order costs its weight. A `wanted` order's grows from its base while it waits."""
    lines: Records
    askers: Records
    """The same lines sorted by SKU, with the most valuable first."""
    faces: Records
    """`uses` counts its stations; it stays where it is until step `free_at`."""
    rows: Records
    holders: Records
    """Indices of the rows, by SKU."""
    skus: Records
    """`waiting` counts the unplaced orders for it, `shared` its rows at several stations."""
    eligible: Records
    """By order and station: whether the station may take the order."""
    stations: Records
    """A station may hold up to `most_held` orders; those past its maximum count for nothing."""
    balance: Records
    """By SKU and station. Between moves, demand is never above supply."""
    pairs: Records
    """A pair is a face at a station. Each face has `copies` of them, so that it can be shared.

    `carried` counts the orders open after its visit, `passed` those open both before and after.
    """
    share: Records
    """By copy and row: the units that belong to that pair. An unused face has all in copy 0."""
    shown: Records
    """The pairs in use, in its first `tally.pairs` entries."""
    missing: Records
    """The wanted orders that are not placed, in its first `tally.missing` entries."""
    journal: Records
    """The changes made by the current move."""
    tally: Records
    """One record of totals and settings. `cost` is how much worse the current move has made it."""
    best: Records
    """One score, for the two arrays below."""
    best_order_station: Records
    best_shown: Records
    """Face and station, in the order of the rack sequences, up to a face of NOWHERE."""
    random: Generator
