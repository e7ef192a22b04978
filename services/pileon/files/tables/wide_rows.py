"""Exports that put all the lines of an order in one row, as those of WooCommerce do."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from pileon.files.tables.cells import Cell
from pileon.files.tables.profiles import letters_of

FIELDS = ("sku", "quantity", "description")

_PARTS = {"sku": 0, "quantity": 1, "qty": 1, "name": 2}
_NUMBERED = re.compile(r"(?:productitem|lineitem|item|product)?(\d*)(sku|quantity|qty|name)(\d*)")
_PACKED = re.compile(r"lineitem(s|\d+)")
_NEXT_LINE = re.compile(r";(?=(?:id|name):)")
_PROPERTY = re.compile(r"(?:^|\|)(sku|quantity|name):([^|]*)")


@dataclass(frozen=True)
class WideRows:
    groups: list[dict[int, int]]
    """For each numbered line, the columns of its `FIELDS`."""
    packed: list[int]
    """The columns with text such as `name:Pen|sku:PEN|quantity:2`."""

    @property
    def columns(self) -> list[int]:
        return [*(column for group in self.groups for column in group.values()), *self.packed]

    def lines(self, cells: Mapping[int, list[Cell]], row: int) -> Iterator[list[Cell]]:
        """The `FIELDS` of each line in a row. Packed text of another form is a faulty quantity."""
        for group in self.groups:
            yield [cells[group[part]][row] if part in group else "" for part in range(len(FIELDS))]
        for column in () if self.groups else self.packed:
            for line in _NEXT_LINE.split(str(cells[column][row])):
                found: dict[str, str] = dict(reversed(_PROPERTY.findall(line)))
                sku = found.get("sku", "") if "quantity" in found else line
                yield [sku, found.get("quantity", line), found.get("name", "")]


def wide_rows(names: list[str]) -> WideRows | None:
    keys = list(map(letters_of, names))
    numbered: dict[str, dict[int, int]] = {}
    for column, key in enumerate(keys):
        if (found := _NUMBERED.fullmatch(key)) and (number := found[1] + found[3]):
            numbered.setdefault(number, {})[_PARTS[found[2]]] = column
    groups = [group for group in numbered.values() if group.keys() & {0, 1}]
    groups = groups if all(group.keys() >= {0, 1} for group in groups) else []
    packed = [column for column, key in enumerate(keys) if _PACKED.fullmatch(key)]
    return WideRows(groups, packed) if groups or packed else None
