"""Which columns hold the SKUs. Where the headers leave a choice: those whose values meet."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, product

from pileon.files.interpretation.marks import is_blank
from pileon.files.interpretation.rivals import equally_fitting, undecided, use_alone
from pileon.files.lookalikes import loosely
from pileon.files.tables.cells import Cell, spelled_out
from pileon.files.tables.table import Table

_CODE_AND_NAME = re.compile(r"\[([^\]]+)\] .*", re.DOTALL)
"""How Odoo shows a product."""
_ROWS_SAMPLED = 2_000


@dataclass(frozen=True)
class _Reading:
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
        column = spelled_out(self.table.column(self.position), lambda _: None)
        return {loosely(str(self.sku(cell))) for cell in column.values()}

    @cached_property
    def counts_lines(self) -> bool:
        """Whether it runs 1, 2, 3 or 10, 20, 30 within each order."""
        owners, cells = self.table[self.table.layout.owner].cells, self.table.cells[self.position]
        seen: dict[Cell, int] = {}
        for owner, cell in islice(zip(owners, cells, strict=True), _ROWS_SAMPLED):
            seen[owner] = seen.get(owner, 0) + 1
            if cell != "" and str(cell).lstrip("0") not in (f"{seen[owner]}", f"{seen[owner]}0"):
                return False
        return True


def choose_skus(orders: Table, stock: Table) -> None:
    pairs = list(product(_readings(orders), _readings(stock)))
    usual = best = pairs[0]
    if len(pairs) > 1:
        best = max(pairs, key=_merit)
        best = best if _is_overruled(usual, best) else usual
    for side, chosen in enumerate(best):
        _require_decided(chosen, best, [pair for pair in pairs if pair[1 - side] is best[1 - side]])
        _use(chosen, usual[side], other=best[1 - side].table)
    _clear_placeholders(orders, stock)


def _clear_placeholders(orders: Table, stock: Table) -> None:
    """A fee may have `-` or `N/A` for its SKU, and would keep its whole order out of stock."""
    column = orders["sku"]
    if blanks := set(filter(is_blank, column.values())).difference(stock["sku"].cells):
        orders.cells[orders.used["sku"][0]] = ["" if sku in blanks else sku for sku in column.cells]


def _readings(table: Table) -> list[_Reading]:
    found = []
    for position in table.candidates("sku"):
        found.append(_Reading(table, position))
        if any(_CODE_AND_NAME.fullmatch(str(cell)) for cell in set(table.cells[position])):
            found.append(_Reading(table, position, in_brackets=True))
    return found


def _share_stocked(pair: tuple[_Reading, _Reading]) -> float:
    ordered, held = pair
    return len(ordered.values & held.values) / max(1, len(ordered.values))


def _merit(pair: tuple[_Reading, _Reading]) -> tuple[bool, float]:
    share = _share_stocked(pair)
    return share > 0 and not pair[0].counts_lines, share


def _is_overruled(usual: tuple[_Reading, _Reading], best: tuple[_Reading, _Reading]) -> bool:
    """Some SKUs are always out of stock, so a few more matches do not outweigh a better header."""
    if not _merit(best)[0]:
        return False
    if [each.rank for each in usual] == [each.rank for each in best]:
        return True
    if usual[0].rank == usual[1].rank == 0 and usual[0].values and usual[1].values:
        return False
    return not _share_stocked(usual) or (usual[0].rank > 0 and usual[0].counts_lines)


def _require_decided(
    chosen: _Reading, best: tuple[_Reading, _Reading], pairs: list[tuple[_Reading, _Reading]]
) -> None:
    table = chosen.table
    for pair in pairs:
        rival = next(each for each in pair if each.table is table)
        tied = rival.rank == chosen.rank and rival.position != chosen.position
        differs = tied and table.cells[rival.position] != table.cells[chosen.position]
        if differs and _merit(pair) >= _merit(best):
            raise undecided(table, "sku", *sorted((chosen.position, rival.position)))


def _use(chosen: _Reading, usual: _Reading, other: Table) -> None:
    table, position = chosen.table, chosen.position
    name = table.header.names[position]
    if chosen.in_brackets:
        table.cells[position] = table.column(position).convert(chosen.sku)
        table.remark(f"read the codes in brackets in {name!r} as the SKUs")
    if position != usual.position or len(equally_fitting(table, "sku")) > 1:
        rival = next(each for each in table.candidates("sku") if each != position)
        table.remark(
            f"took {name!r} for the SKU and not {table.header.names[rival]!r}, because its values "
            f"are in the {other.layout.name} file (--column {table.layout.name}.sku=HEADER chooses)"
        )
    use_alone(table, "sku", position)
