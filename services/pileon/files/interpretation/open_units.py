"""How much of an order line is left to pick."""

from pileon.files.interpretation.amounts import Amount, Amounts
from pileon.files.interpretation.marks import Counts
from pileon.files.tables.names import LESS_REFUNDS, UNITS
from pileon.files.tables.options import flag


def read_open_units(amounts: Amounts, counts: Counts) -> None:
    table = amounts.table
    amounts.read()
    key = table.key(table.used["quantity"][0])
    if table.layout.fields["open"].get(key) == UNITS:
        return
    if key == LESS_REFUNDS:
        counts.pop("cancelled", None)
    counts = {field: found for field, found in counts.items() if _applies(amounts, field, found[0])}
    ordered = table.quantities
    for field in ("shipped", "cancelled"):
        if field in counts:
            # What was delivered was also shipped, and picked before that.
            done = [amounts.sizes(field, position) for position in counts[field]]
            amounts.subtract(done[0] if len(done) == 1 else list(map(max, *done)))
    if "open" in counts:
        _take_open(amounts, counts["open"][0], ordered, "shipped" in counts)
    used: list[str] = [
        field for field in ("open", "shipped", "cancelled") if field in counts and field in table
    ]
    if used:
        name = table.header.names[counts[used[0]][0]]
        how = f"{name!r}" if used[0] == "open" else amounts.difference(counts, used)
        amounts.tell(ordered, how, "with nothing left to pick")


def _applies(amounts: Amounts, field: str, position: int) -> bool:
    """A quantity that the user named may already be what is left."""
    table = amounts.table
    if table.named(field) or not table.named("quantity"):
        return True
    name = table.header.names[position]
    table.remark(f"{name!r} is not taken into account; {flag('--column', field, name)} would")
    return False


def _take_open(amounts: Amounts, position: int, ordered: list[Amount], has_shipped: bool) -> None:
    table = amounts.table
    column = table.column(position, "open")
    left = amounts.of(column)
    rows = list(zip(ordered, left, table.quantities, strict=True))
    bare = table.rank("open", position) != UNITS
    if bare and any(n is not None and (n % 1 or n > max(0, whole)) for whole, n, _ in rows):
        return  # It is money.
    table.use("open", position)
    if None in left and not has_shipped and any(n is not None for n in left):
        raise column.fault(left.index(None), "the cell is empty, so what is left is not known")
    table.quantities = [
        rest if n is None else n if whole < 0 else max(0, n) for whole, n, rest in rows
    ]
