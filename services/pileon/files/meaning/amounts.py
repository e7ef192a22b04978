"""How much of each row is there to pick: less what has shipped, or is blocked."""

from decimal import Decimal
from functools import partial
from itertools import compress
from operator import ne

from pileon.files.meaning.marks import Counts, is_blank
from pileon.files.tables.cells import Cell, Column, DecimalMark, decimal_mark, is_number, number
from pileon.files.tables.names import UNITS
from pileon.files.tables.options import flag
from pileon.files.tables.table import Table, rows_text

Amount = int | Decimal


class Amounts:
    """Reads a table's numbers. Made before rows are set aside, as any may show the decimal mark."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._mark = table.options.decimal or self._mark_shown(table["quantity"])

    def read(self, counts: Counts) -> None:
        table = self._table
        if table.layout.name == "stock":
            unstocked = [cell for cell in table["quantity"].texts() if cell == "not stocked"]
            table.set_aside(table.having(table.used["quantity"][0], unstocked), "not stocked")
        table.quantities = table["quantity"].convert(partial(number, mark=self._mark))
        if table.layout.name == "stock":
            self._less_unusable(counts)
        else:
            self._less_done(counts)

    def of(self, column: Column) -> list[Amount | None]:
        """The numbers of a column that may have gaps."""
        mark = self._mark or self._mark_shown(column)

        def read(cell: Cell) -> Amount | None:
            return None if is_blank(cell) else number(cell, mark)

        return column.convert(read)

    def _mark_shown(self, column: Column) -> DecimalMark | None:
        table = self._table
        commas = table.header.sheet.delimiter == ","
        # ERPNext gives every quantity three decimals.
        usual: DecimalMark | None = "point" if commas and table.system == "erpnext" else None
        return decimal_mark(column, commas, table.remark) or usual

    def _less_done(self, counts: Counts) -> None:
        table = self._table
        key = table.key(table.used["quantity"][0])
        if table.layout.fields["open"].get(key) == UNITS:
            return
        if key == "quantityrefund":
            counts.pop("cancelled", None)
        counts = {field: found for field, found in counts.items() if self._applies(field, found[0])}
        ordered = table.quantities
        for field in ("shipped", "cancelled"):
            if field in counts:
                # What was delivered was also shipped, and picked before that.
                done = [self._sizes(field, position) for position in counts[field]]
                self._subtract(done[0] if len(done) == 1 else list(map(max, *done)))
        if "open" in counts:
            self._take_open(counts["open"][0], ordered, "shipped" in counts)
        used: list[str] = [
            field
            for field in ("open", "shipped", "cancelled")
            if field in counts and field in table
        ]
        if used:
            name = table.header.names[counts[used[0]][0]]
            how = f"{name!r}" if used[0] == "open" else self._difference(counts, used)
            self._tell(ordered, how, "with nothing left to pick")

    def _applies(self, field: str, position: int) -> bool:
        """A quantity that the user named may already be what is left."""
        table = self._table
        if table.named(field) or not table.named("quantity"):
            return True
        name = table.header.names[position]
        table.remark(f"{name!r} is not taken into account; {flag('--column', field, name)} would")
        return False

    def _take_open(self, position: int, ordered: list[Amount], has_shipped: bool) -> None:
        table = self._table
        column = table.column(position, "open")
        left = self.of(column)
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

    def _less_unusable(self, counts: Counts) -> None:
        table, held = self._table, self._table.quantities
        is_net = table.key(table.used["quantity"][0]) in table.layout.fields["available"]
        counts = {
            "blocked": counts.get("blocked", []),
            "reserved": table.candidates("reserved"),
            "available": counts.get("available", []),
        }
        taken = [field for field in ("blocked", "reserved") if table.named(field) and counts[field]]
        if counts["blocked"] and not taken.count("blocked") and not is_net:
            taken.insert(0, "blocked")
        for field in taken:
            # "Unavailable" is the sum of the other kinds.
            sums = [each for each in counts[field] if table.key(each) == "unavailable"]
            counts[field] = sums or counts[field]
            for position in counts[field]:
                self._subtract(self._sizes(field, position))
        if taken:
            self._tell(held, self._difference(counts, taken), "with nothing free to pick")
        if not is_net and "reserved" not in taken:
            self._remark_on_reserved(counts)

    def _remark_on_reserved(self, counts: Counts) -> None:
        table, why = self._table, "as they may be for these very orders"
        for position in counts["reserved"]:
            column = table.column(position)
            if any(is_number(cell) and str(cell).strip("0.,") for cell in column.values()):
                cure = flag("--column", "stock.reserved", column.header)
                table.remark(f"the units in {column.header!r} count, {why}; {cure} subtracts them")
                return
        for position in counts["available"][:1]:
            column = table.column(position)
            if column.cells != table["quantity"].cells:
                cure = flag("--column", "stock.quantity", column.header)
                table.remark(f"units beyond {column.header!r} count, {why}; {cure} leaves them out")

    def _sizes(self, field: str, position: int) -> list[Amount]:
        """Some exports give what was refunded a minus sign."""
        return [max(n, -n) if n else 0 for n in self.of(self._table.use(field, position))]

    def _subtract(self, less: list[Amount]) -> None:
        """A row never falls below nothing; that would make it a reversal."""
        pairs = zip(self._table.quantities, less, strict=True)
        self._table.quantities = [max(0, n - gone) if gone and n > 0 else n for n, gone in pairs]

    def _difference(self, counts: Counts, fields: list[str]) -> str:
        names = self._table.header.names
        less = " and ".join(repr(names[each]) for field in fields for each in counts[field])
        return f"{self._table['quantity'].header!r} less {less}"

    def _tell(self, before: list[Amount], how: str, emptied: str) -> None:
        table = self._table
        changed = list(map(ne, before, table.quantities))
        if rows := list(compress(table.rows, changed)):
            table.remark(f"took {how} as the quantity, which changes {rows_text(rows)}")
            gone = [other and not n for other, n in zip(changed, table.quantities, strict=True)]
            table.set_aside(gone, emptied, "--all-rows reads them")
