"""Where several headers fit a field, their values choose the column."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, product

from pileon.files.lookalikes import loosely
from pileon.files.tables.cells import Cell, is_blank, is_number, spelled_out
from pileon.files.tables.headers import Header
from pileon.files.tables.profiles import profile_line
from pileon.files.tables.table import Table
from pileon.model import InputError

_CODE_AND_NAME = re.compile(r"\[([^\]]+)\] .*", re.DOTALL)
"""Odoo shows a product as `[PEN] Blue pen`."""
_ROWS_SAMPLED = 2_000
_LAST_RANK = 99


def choose_columns(table: Table) -> None:
    """Choose a column for every plain field but the SKU, which takes both tables to tell."""
    for field in table.layout.plain:
        if field != "sku" and (fitting := equally_fitting(table, field)):
            use_alone(table, field, _choose(table, field, fitting))


def equally_fitting(table: Table, field: str) -> list[int]:
    found = table.candidates(field)
    return [each for each in found if table.rank(field, each) == table.rank(field, found[0])]


def use_alone(table: Table, field: str, position: int) -> None:
    for other, positions in table.used.items():
        if position in positions:
            raise table.fault(f"{table.names[position]!r} cannot be both {other} and {field}")
    table.use(field, position)


def _undecided(table: Table, field: str, *positions: int) -> InputError:
    name, rival = (table.names[position] for position in sorted(positions))
    line = profile_line(f"{table.layout.name}.columns", {field: "HEADER"})
    cure = f"choose with --column {field}=HEADER{line}" if rival != name else "rename one"
    return table.fault(f"{name!r} and {rival!r} could both be {field}; {cure}")


def _choose(table: Table, field: str, fitting: list[int]) -> int:
    cells, is_owner = table.cells, field == table.layout.owner
    left = [each for each in fitting if any(cells[each])] or fitting
    if field == "quantity":
        left = [each for each in left if any(map(is_number, table.column(each).distinct))] or left
    if is_owner:
        left = [each for each in left if all(cells[each])] or left
        # People know an order by its number, and the database knows it by its id.
        left.sort(key=lambda each: not table.key(each).endswith(("number", "no")))
    first, *others = left
    for other in others:
        if not (_group_alike if is_owner else list.__eq__)(cells[first], cells[other]):
            raise _undecided(table, field, first, other)
    return first


def _group_alike(ids: list[Cell], others: list[Cell]) -> bool:
    return len(set(ids)) == len(set(others)) == len(set(zip(ids, others, strict=True)))


@dataclass(frozen=True)
class _SkuColumn:
    """One way to get a table's SKUs."""

    table: Table
    position: int
    in_brackets: bool = False

    @property
    def rank(self) -> int:
        return self.table.rank("sku", self.position)

    def sku(self, cell: Cell) -> Cell:
        found = self.in_brackets and _CODE_AND_NAME.fullmatch(str(cell))
        return found[1] if found else cell

    @cached_property
    def values(self) -> set[str]:
        cells = set(spelled_out(self.table.column(self.position), lambda _: None)) - {""}
        return {loosely(str(self.sku(cell))) for cell in cells}

    @cached_property
    def counts_lines(self) -> bool:
        """Whether the column runs 1, 2, 3 or 10, 20, 30 within each order."""
        owners, cells = self.table[self.table.layout.owner].cells, self.table.cells[self.position]
        seen: dict[Cell, int] = {}
        for owner, cell in islice(zip(owners, cells, strict=True), _ROWS_SAMPLED):
            seen[owner] = seen.get(owner, 0) + 1
            if cell != "" and str(cell).lstrip("0") not in (f"{seen[owner]}", f"{seen[owner]}0"):
                return False
        return True


_Pair = tuple[_SkuColumn, _SkuColumn]


def add_sku_candidates(orders: Header, stock: Table) -> None:
    """Under any header, a column of the orders may be the SKU if it holds SKUs of the stock."""
    stocked = {cell for each in stock.candidates("sku") for cell in stock.column(each).distinct}
    known = orders.ignored.union(*orders.candidates.values())
    for position in () if "sku" in orders.named else sorted(set(range(orders.width)) - known):
        values = orders.sample(position)
        if 2 * sum(len(value) > 2 and value in stocked for value in values) > len(values):
            orders.candidates["sku"][position] = _LAST_RANK


def choose_skus(orders: Table, stock: Table) -> None:
    """Where the headers leave a choice, take the two columns whose values meet."""
    pairs = list(product(_sku_columns(orders), _sku_columns(stock)))
    usual = best = pairs[0]
    if len(pairs) > 1:
        best = max(pairs, key=_merit)
        best = best if _is_overruled(usual, best) else usual
    for side, chosen in enumerate(best):
        table = chosen.table
        for pair in (each for each in pairs if each[1 - side] is best[1 - side]):
            rival = pair[side]
            differs = table.cells[rival.position] != table.cells[chosen.position]
            if rival.rank == chosen.rank and differs and _merit(pair) >= _merit(best):
                raise _undecided(table, "sku", chosen.position, rival.position)
        _use(chosen, usual[side], other=best[1 - side].table)
    # A fee may have "-" or "N/A" for its SKU.
    if blanks := set(filter(is_blank, orders["sku"].distinct)) - {"", *stock["sku"].distinct}:
        skus = orders["sku"].cells
        orders.cells[orders.position("sku")] = ["" if sku in blanks else sku for sku in skus]


def _sku_columns(table: Table) -> list[_SkuColumn]:
    found = []
    for position in table.candidates("sku"):
        found.append(_SkuColumn(table, position))
        if any(map(_CODE_AND_NAME.fullmatch, table.column(position).texts())):
            found.append(_SkuColumn(table, position, in_brackets=True))
    return found


def _merit(pair: _Pair) -> tuple[bool, float]:
    """Whether the pair can be the SKUs, and the share of the ordered values that are stocked."""
    ordered, held = pair
    share = len(ordered.values & held.values) / max(1, len(ordered.values))
    return share > 0 and not ordered.counts_lines, share


def _is_overruled(usual: _Pair, best: _Pair) -> bool:
    """Some SKUs are always out of stock, so a few more matches do not outweigh a better header."""
    if not _merit(best)[0]:
        return False
    if [each.rank for each in usual] == [each.rank for each in best]:
        return True
    if all(each.rank == 0 and each.values for each in usual):
        return False
    return not _merit(usual)[1] or (usual[0].rank > 0 and usual[0].counts_lines)


def _use(chosen: _SkuColumn, usual: _SkuColumn, other: Table) -> None:
    table, position = chosen.table, chosen.position
    name = table.names[position]
    if chosen.in_brackets:
        table.cells[position] = table.column(position).convert(chosen.sku)
        table.remark(f"read the codes in brackets in {name!r} as the SKUs")
    if position != usual.position or len(equally_fitting(table, "sku")) > 1:
        rival = next(each for each in table.candidates("sku") if each != position)
        table.remark(
            f"took {name!r} for the SKU and not {table.names[rival]!r}, because its values "
            f"are in the {other.layout.name} file (--column {table.layout.name}.sku=HEADER chooses)"
        )
    use_alone(table, "sku", position)
