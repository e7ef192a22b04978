"""A warehouse's own record of the picks that it made."""

from dataclasses import dataclass
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple

from pileon.files.interpretation.columns import choose_columns, use_alone
from pileon.files.interpretation.filters import apply_conditions, mind_hidden_rows
from pileon.files.interpretation.quantities import Quantities
from pileon.files.interpretation.statuses import apply_statuses
from pileon.files.tables import cells, dates
from pileon.files.tables.headers import find_header
from pileon.files.tables.layouts import PICKS
from pileon.files.tables.options import TableOptions
from pileon.files.tables.table import SetAside, Table, accounted_for, sheets_of
from pileon.files.text import Note, collector_paused, log_note


class LoggedPick(NamedTuple):
    """One row of a pick log. Times are seconds, and are Unix times if the log gives dates."""

    time: float
    station_id: str
    rack_id: str
    order_id: str
    sku: str
    quantity: int
    """It is 0 where the rack came and nothing could be picked."""
    face: str | None = None
    arrival: float | None = None
    """When the order was placed."""
    due: float | None = None


@dataclass(frozen=True)
class PickLog:
    picks: tuple[LoggedPick, ...]
    """In the order of their times. Picks of the same time keep the order of the file."""
    set_aside: tuple[SetAside, ...] = ()


@collector_paused()
def read_pick_log(path: Path, options: TableOptions, note: Note = log_note) -> PickLog:
    table = Table(find_header(sheets_of(path, options.encoding), PICKS, options), options)
    with accounted_for([table], note):
        picks = _picks(table)
    return PickLog(tuple(sorted(picks, key=attrgetter("time"))), tuple(table.aside))


def _picks(table: Table) -> list[LoggedPick]:
    choose_columns(table)
    use_alone(table, "sku", table.candidates("sku")[0])
    pairs = zip(table["sku"].cells, table["quantity"].cells, strict=True)
    table.set_aside([pair == ("", "") for pair in pairs], "with no SKU and no quantity")
    mind_hidden_rows(table)
    apply_conditions([table])
    apply_statuses(table)
    Quantities(table).read()
    table.set_aside([units < 0 for units in table.quantities], "with a negative quantity")
    if not table.rows:
        raise table.fault("no row below the header is a pick")
    nothing = [None] * len(table.rows)
    times, arrivals, dues = (
        dates.seconds(table[field], table.options.dates, table.remark)
        if field in table
        else nothing
        for field in ("time", "arrival", "due")
    )
    if None in times:
        raise table["time"].fault(times.index(None), "the cell is empty, and a pick needs a time")
    ids = (table[field].ids() for field in ("station", "rack", "order", "sku"))
    faces = table["face"].convert(cells.optional_id) if "face" in table else nothing
    units = map(int, table.quantities)
    return list(map(LoggedPick._make, zip(times, *ids, units, faces, arrivals, dues, strict=True)))
