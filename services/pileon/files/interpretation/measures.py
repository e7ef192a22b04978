"""Where racks stand, and how large and heavy the ordered units are.

Their headers are short and may mean other things. So a column that does not fit is an error only
if its header is beyond doubt or the user named it, and is otherwise passed over with a remark.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from pileon.files.tables.cells import measures
from pileon.files.tables.layouts import PERHAPS
from pileon.files.tables.table import Table
from pileon.model import InputError
from pileon_contracts.shapes import MAX_METRES, MAX_SIZE


def rack_positions(stock: Table) -> dict[str, tuple[float, float]]:
    if not (found := {axis: at[0] for axis in "xy" if (at := stock.candidates(axis))}):
        return {}
    with _passed_over(stock, "positions", unless=stock.named("x") or stock.named("y")):
        if missing := {"x", "y"} - found.keys():
            raise stock.fault(f"a position needs a column for {missing.pop()} too")
        columns = [stock.column(position) for position in found.values()]
        xs, ys = (measures(each, stock.options.decimal, "metres", MAX_METRES) for each in columns)
        positions: dict[str, tuple[float, float]] = {}
        for index, (rack, x, y) in enumerate(zip(stock["rack"].ids(), xs, ys, strict=True)):
            if (x is None) != (y is None):
                raise columns[y is None].fault(index, "a position needs both x and y")
            if x is not None and y is not None and positions.setdefault(rack, (x, y)) != (x, y):
                raise columns[0].fault(
                    index, f"rack {rack!r} is at another place in an earlier row"
                )
        stock.used |= {axis: [position] for axis, position in found.items()}
        return positions
    return {}


def unit_sizes(orders: Table, field: str) -> list[float | None]:
    """The `unit_litres` or `unit_kg` of each row."""
    for position in orders.candidates(field)[:1]:
        sure, column = orders.rank(field, position) < PERHAPS, orders.column(position, field)
        with _passed_over(orders, field, unless=sure):
            sizes = measures(column, orders.options.decimal, field.removeprefix("unit_"), MAX_SIZE)
            if negative := [index for index, size in enumerate(sizes) if size and size < 0]:
                raise column.fault(negative[0], "a size cannot be negative")
            if not sure and orders.varies_within("sku", position):
                raise orders.fault(f"{column.header!r} varies for one SKU, so it is not of a unit")
            orders.use(field, position)
            return sizes
    return [None] * len(orders.rows)


@contextmanager
def _passed_over(table: Table, what: str, *, unless: bool) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if unless:
            raise
        table.remark(f"read no {what}: {str(error).removeprefix(table.where).lstrip(',: ')}")
