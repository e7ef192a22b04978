"""A table's quantities, and sums on them."""

from decimal import Decimal
from functools import partial
from itertools import compress
from operator import ne

from pileon.files.interpretation.marks import Counts, is_blank
from pileon.files.tables.cells import Cell, Column, DecimalMark, decimal_mark, number
from pileon.files.tables.table import Table, rows_text

Amount = int | Decimal


class Amounts:
    """Reads a table's numbers. Made before rows are set aside, as any may show the decimal mark."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self._mark = table.options.decimal or self._mark_shown(table["quantity"])

    def read(self) -> None:
        """Give the table its quantities, as their column has them."""
        self.table.quantities = self.table["quantity"].convert(partial(number, mark=self._mark))

    def of(self, column: Column) -> list[Amount | None]:
        """The numbers of a column that may have gaps."""
        mark = self._mark or self._mark_shown(column)

        def read(cell: Cell) -> Amount | None:
            return None if is_blank(cell) else number(cell, mark)

        return column.convert(read)

    def _mark_shown(self, column: Column) -> DecimalMark | None:
        table = self.table
        commas = table.header.sheet.delimiter == ","
        # ERPNext gives every quantity three decimals.
        usual: DecimalMark | None = "point" if commas and table.system == "erpnext" else None
        return decimal_mark(column, commas, table.remark) or usual

    def sizes(self, field: str, position: int) -> list[Amount]:
        """Some exports give what was refunded a minus sign."""
        return [max(n, -n) if n else 0 for n in self.of(self.table.use(field, position))]

    def subtract(self, less: list[Amount]) -> None:
        """A row never falls below nothing; that would make it a reversal."""
        pairs = zip(self.table.quantities, less, strict=True)
        self.table.quantities = [max(0, n - gone) if gone and n > 0 else n for n, gone in pairs]

    def difference(self, counts: Counts, fields: list[str]) -> str:
        names = self.table.header.names
        less = " and ".join(repr(names[each]) for field in fields for each in counts[field])
        return f"{self.table['quantity'].header!r} less {less}"

    def tell(self, before: list[Amount], how: str, emptied: str) -> None:
        """Say how the quantities have changed, and set aside the rows that have none left."""
        table = self.table
        changed = list(map(ne, before, table.quantities))
        if rows := list(compress(table.rows, changed)):
            table.remark(f"took {how} as the quantity, which changes {rows_text(rows)}")
            gone = [other and not n for other, n in zip(changed, table.quantities, strict=True)]
            table.rule_out(gone, emptied, "--all-rows reads them")
