"""Exports that put all the lines of an order in one row, as those of WooCommerce do."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from pileon.files.tables.cells import Cell
from pileon.files.tables.names import letters_of

_Line = tuple[Cell, Cell]
"""A SKU and a quantity."""

_NUMBERED = re.compile(r"(?:productitem|lineitem|item|product)?(\d*)(sku|quantity|qty)(\d*)")
_PACKED = re.compile(r"lineitem(s|\d+)")
_NEXT_LINE = re.compile(r";(?=(?:id|name):)")
_PROPERTY = re.compile(r"(?:^|\|)(sku|quantity):([^|]*)")


@dataclass(frozen=True)
class WideRows:
    columns: list[int]
    """Those that hold the lines."""
    titles: tuple[str, str]
    """Headers for the SKUs and the quantities."""
    lines: Callable[[list[Cell]], Iterator[_Line]]

    def unfold(self, cells: list[Cell]) -> list[list[Cell]]:
        """A row for each line, with its SKU and quantity at the end."""
        lines = [line for line in self.lines(cells) if line != ("", "")]
        return [[*cells, *line] for line in lines or [("", "")]]


def wide_rows(names: list[str]) -> WideRows | None:
    keys = list(map(letters_of, names))
    numbered: dict[str, dict[bool, int]] = {}
    for column, key in enumerate(keys):
        if (found := _NUMBERED.fullmatch(key)) and (number := found[1] + found[3]):
            numbered.setdefault(number, {})[found[2] == "sku"] = column
    packed = [column for column, key in enumerate(keys) if _PACKED.fullmatch(key)]
    if numbered and all(len(pair) == 2 for pair in numbered.values()):
        pairs = [(pair[True], pair[False]) for pair in numbered.values()]
        sku, quantity = (f"{names[column]}, ..." for column in pairs[0])
        columns = [column for pair in pairs for column in pair]
        return WideRows(columns + packed, (sku, quantity), partial(_in_pairs, pairs))
    if packed:
        titles = f"sku in {names[packed[0]]}, ...", f"quantity in {names[packed[0]]}, ..."
        return WideRows(packed, titles, partial(_in_text, packed))
    return None


def _in_pairs(pairs: list[tuple[int, int]], cells: list[Cell]) -> Iterator[_Line]:
    return ((cells[sku], cells[quantity]) for sku, quantity in pairs)


def _in_text(columns: list[int], cells: list[Cell]) -> Iterator[_Line]:
    """Lines such as `name:Pen|sku:PEN|quantity:2`. Other text is refused, as a quantity."""
    for column in columns:
        for line in _NEXT_LINE.split(str(cells[column]).strip()):
            found = dict(reversed(_PROPERTY.findall(line)))
            yield (found.get("sku", ""), found["quantity"]) if "quantity" in found else (line, line)
