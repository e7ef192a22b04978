"""How much of a stock row may be picked."""

from pileon.files.interpretation.amounts import Amounts
from pileon.files.interpretation.marks import Counts
from pileon.files.tables.cells import is_number
from pileon.files.tables.options import flag


def read_free_units(amounts: Amounts, counts: Counts) -> None:
    table = amounts.table
    # Shopify lists every product at every location.
    table.set_aside(table.having(table.used["quantity"][0], ["not stocked"]), "not stocked")
    amounts.read()
    held = table.quantities
    is_net = table.key(table.used["quantity"][0]) in table.layout.fields["available"]
    less: Counts = {}
    if (blocked := counts.get("blocked")) and (table.named("blocked") or not is_net):
        # "Unavailable" is the sum of the other kinds.
        less["blocked"] = [each for each in blocked if table.key(each) == "unavailable"] or blocked
    if table.named("reserved"):
        less["reserved"] = table.candidates("reserved")
    elif not is_net:
        _remark_on_reserved(amounts, counts.get("available", []))
    for field, positions in less.items():
        for position in positions:
            amounts.subtract(amounts.sizes(field, position))
    if less:
        amounts.tell(held, amounts.difference(less, list(less)), "with nothing free to pick")


def _remark_on_reserved(amounts: Amounts, available: list[int]) -> None:
    table, why = amounts.table, "as they may be for these very orders"
    for position in table.candidates("reserved"):
        column = table.column(position)
        if any(is_number(cell) and str(cell).strip("0.,") for cell in column.values()):
            cure = flag("--column", "stock.reserved", column.header)
            table.remark(f"the units in {column.header!r} count, {why}; {cure} subtracts them")
            return
    for position in available[:1]:
        column = table.column(position)
        if column.cells != table["quantity"].cells:
            cure = flag("--column", "stock.quantity", column.header)
            table.remark(f"units beyond {column.header!r} count, {why}; {cure} leaves them out")
