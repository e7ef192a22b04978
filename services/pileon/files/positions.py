"""Where a stock table says that its racks stand."""

from pileon.files.tables import cells
from pileon.files.tables.cells import Cell, CellError, DecimalMark
from pileon.files.tables.table import Table
from pileon.files.text import brief
from pileon.model import InputError
from pileon_contracts.shapes import MAX_METRES, Position

_AXES = ("x", "y")


def rack_positions(table: Table, ids: list[str]) -> dict[str, Position]:
    """Such short headers may mean anything, so columns that do not fit are only remarked on."""
    if not any(table.candidates(axis) for axis in _AXES):
        return {}
    try:
        positions = _read(table, ids)
    except InputError as error:
        if any(table.named(axis) for axis in _AXES):
            raise
        table.remark(f"read no positions: {str(error).removeprefix(table.where).lstrip(',: ')}")
        return {}
    for axis in _AXES:
        table.use(axis, table.candidates(axis)[0])
    return positions


def _read(table: Table, ids: list[str]) -> dict[str, Position]:
    if missing := [axis for axis in _AXES if not table.candidates(axis)]:
        raise table.fault(f"a position needs a column for {missing[0]} too")
    across, along = (table.column(table.candidates(axis)[0]) for axis in _AXES)
    mark = table.options.decimal or _decimal_mark([*across.texts(), *along.texts()])
    xs, ys = (column.convert(lambda cell: _metres(cell, mark)) for column in (across, along))
    positions: dict[str, Position] = {}
    for index, (rack_id, x, y) in enumerate(zip(ids, xs, ys, strict=True)):
        if x is None and y is None:
            continue
        if x is None or y is None:
            raise (across if x is None else along).fault(index, "a position needs both x and y")
        if positions.setdefault(rack_id, here := Position(x, y)) != here:
            raise across.fault(index, f"rack {rack_id!r} is at another place in an earlier row")
    return positions


def _decimal_mark(texts: list[str]) -> DecimalMark:
    """No floor is kilometres wide, so a mark in a position is a decimal one."""
    return "comma" if any("," in text and "." not in text for text in texts) else "point"


def _metres(cell: Cell, mark: DecimalMark) -> float | None:
    if cell == "":
        return None
    if not cells.is_number(cell) or abs(metres := float(cells.number(cell, mark))) > MAX_METRES:
        raise CellError(f"{brief(str(cell))} is not a number of metres")
    return metres
