"""How many of a row's units are still to be picked, or are free to be picked."""

from decimal import Decimal
from functools import partial
from itertools import compress
from operator import ne

from pileon.files.interpretation.marks import Counts
from pileon.files.tables.cells import Column, DecimalMark, decimal_mark, is_blank, is_number, number
from pileon.files.tables.layouts import UNITS
from pileon.files.tables.options import flag
from pileon.files.tables.profiles import fits, word_lists
from pileon.files.tables.table import Table
from pileon.files.text import rows_text

Amount = int | Decimal


class Quantities:
    """Reads a table's numbers. Make it before rows are set aside: any may show the decimal mark."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self._mark = table.options.decimal or self._mark_shown(table["quantity"])

    def read(self) -> list[Amount]:
        """Give the table its quantities as their column has them, and return them."""
        self.table.quantities = self.table["quantity"].convert(partial(number, mark=self._mark))
        return self.table.quantities

    def of(self, column: Column) -> list[Amount | None]:
        """The numbers of a column that may have gaps."""
        mark = self._mark or self._mark_shown(column)
        return column.convert(lambda cell: None if is_blank(cell) else number(cell, mark))

    def keep_open_units(self, counts: Counts) -> None:
        """Take off what has been shipped or cancelled."""
        table, ordered = self.table, self.read()
        if fits(word_lists("open_units"), table["quantity"].header):
            return
        less = []
        for field in ("shipped", "cancelled"):
            if field in counts and not (field == "cancelled" and table.is_net_of_refunds()):
                less += self._subtract(field, counts[field])
        if "open" in counts and self._take_open(counts["open"][0], ordered, "shipped" in counts):
            self._tell(ordered, repr(table["open"].header), "with nothing left to pick")
        elif less:
            self._tell(ordered, self._difference(less), "with nothing left to pick")

    def keep_free_units(self, counts: Counts) -> None:
        """Take off what is blocked and, if the user asks, what is reserved."""
        table = self.table
        # Shopify lists every product at every location.
        table.set_aside(table.having(table.position("quantity"), ["not stocked"]), "not stocked")
        held, less = self.read(), []
        is_net = fits(["available", *word_lists("free_units")], table["quantity"].header)
        if (blocked := counts.get("blocked")) and (table.named("blocked") or not is_net):
            # "Unavailable" is the sum of the other kinds.
            for position in [p for p in blocked if table.key(p) == "unavailable"] or blocked:
                less += self._subtract("blocked", [position])
        if table.named("reserved"):
            for position in table.candidates("reserved"):
                less += self._subtract("reserved", [position])
        elif not is_net:
            self._remark_on_reserved(counts.get("available", []))
        if less:
            self._tell(held, self._difference(less), "with nothing free to pick")

    def _mark_shown(self, column: Column) -> DecimalMark | None:
        header = self.table.header
        commas = header.sheet.delimiter == ","
        usual = next((system.decimal for system in header.systems if commas), None)
        return decimal_mark(column, commas, self.table.remark) or usual

    def _applies(self, field: str, position: int) -> bool:
        """A quantity that the user named on an order may already be what is left."""
        table, name = self.table, self.table.names[position]
        if table.named(field) or not table.named("quantity") or field == "blocked":
            return True
        table.remark(f"{name!r} is not taken into account; {flag('--column', field, name)} would")
        return False

    def _subtract(self, field: str, positions: list[int]) -> list[int]:
        """Subtract the largest of the columns: what was delivered was also shipped and picked."""
        table = self.table
        if not self._applies(field, positions[0]):
            return []
        most = map(max, [0] * len(table.rows), *(self._units(field, each) for each in positions))
        # A row never falls below nothing, as that would make it a reversal.
        pairs = zip(table.quantities, most, strict=True)
        table.quantities = [max(0, n - gone) if gone and n > 0 else n for n, gone in pairs]
        return positions

    def _units(self, field: str, position: int) -> list[Amount]:
        """A column's numbers in the row's own unit. Some exports give refunds a minus sign."""
        table = self.table
        units: list[Amount] = [max(n, -n) if n else 0 for n in self.of(table.use(field, position))]
        for factor in table.candidates("factor")[:1] if "instockuom" in table.key(position) else ():
            pairs = zip(units, self.of(table.column(factor)), strict=True)
            units = [Decimal(n) / (size or 1) for n, size in pairs]
        return units

    def _take_open(self, position: int, ordered: list[Amount], has_shipped: bool) -> bool:
        table, column = self.table, self.table.column(position, "open")
        if not self._applies("open", position):
            return False
        left = self.of(column)
        rows = list(zip(ordered, left, table.quantities, strict=True))
        bare = table.rank("open", position) > UNITS
        if bare and any(n is not None and (n % 1 or n > max(0, whole)) for whole, n, _ in rows):
            return False  # It is money.
        table.use("open", position)
        if None in left and not has_shipped and any(n is not None for n in left):
            raise column.fault(left.index(None), "the cell is empty, so what is left is not known")
        table.quantities = [
            rest if n is None else n if whole < 0 else max(0, n) for whole, n, rest in rows
        ]
        return True

    def _remark_on_reserved(self, available: list[int]) -> None:
        table, why = self.table, "as they may be for these very orders"
        for column in map(table.column, table.candidates("reserved")):
            if any(is_number(cell) and str(cell).strip("0.,") for cell in column.values()):
                cure = flag("--column", "stock.reserved", column.header)
                table.remark(f"the units in {column.header!r} count, {why}; {cure} subtracts them")
                return
        for column in map(table.column, available[:1]):
            if column.cells != table["quantity"].cells:
                cure = flag("--column", "stock.quantity", column.header)
                table.remark(f"units beyond {column.header!r} count, {why}; {cure} leaves them out")

    def _difference(self, less: list[int]) -> str:
        names = " and ".join(repr(self.table.names[position]) for position in less)
        return f"{self.table['quantity'].header!r} less {names}"

    def _tell(self, before: list[Amount], how: str, emptied: str) -> None:
        """Say how the quantities have changed, and set aside the rows that have none left."""
        table = self.table
        changed = list(map(ne, before, table.quantities))
        if rows := list(compress(table.rows, changed)):
            table.remark(f"took {how} as the quantity, which changes {rows_text(rows)}")
            gone = [other and not n for other, n in zip(changed, table.quantities, strict=True)]
            table.set_aside(gone, emptied, "--all-rows reads them" if "order" in table else "")
