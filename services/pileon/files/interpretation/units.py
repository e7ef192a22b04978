"""Units of measure: two dozen are not two."""

import re
from collections.abc import Sequence
from functools import cache

from pileon.files.interpretation.quantities import Amount, Quantities
from pileon.files.tables.cells import Cell, is_blank
from pileon.files.tables.layouts import PERHAPS
from pileon.files.tables.options import flag
from pileon.files.tables.profiles import common, fits, letters_of, profile_line, word_lists
from pileon.files.tables.table import Table
from pileon.files.text import listed, rows_text
from pileon.model import InputError

_SINGLE = "each"
_AS_STOCKED = "as stocked"
"""The unit of a row that its file's own factor has converted."""


def _name(cell: Cell) -> str:
    """One spelling for `Dozens`, `dozen` and `Dozen(s)`, and one for all that mean a piece."""
    word = re.sub(r"(?<=x)es$|(?<=..)(?<!s)s$", "", letters_of(str(cell)))
    return _SINGLE if is_blank(cell) or fits(word_lists("one_piece"), word) else word


def convert_units(amounts: Sequence[Quantities]) -> None:
    """Multiply by the sizes that are given, and refuse units that cannot be compared without."""
    tables = [each.table for each in amounts]
    options = tables[0].options
    sizes = {
        _name(name): size for name, size in (*options.profile.units.items(), *options.units.items())
    }
    found = {table: _find_column(table, sizes) for table in tables}
    if options.units and not any(found.values()):
        raise InputError("--unit: neither file has a column of units; give --column unit=HEADER")
    names = {
        t: _convert(t, read, sizes) for t, read in zip(tables, amounts, strict=True) if found[t]
    }
    seen = {_name(cell) for table in names for cell in table["unit"].values()}
    for name in options.units:
        if _name(name) not in seen:
            next(iter(names)).remark(f"no row is in {name!r}, so that --unit changes nothing")
    if not options.all_rows and any(set(each) - {_SINGLE, _AS_STOCKED} for each in names.values()):
        _require_comparable(tables, names)


def _find_column(table: Table, sizes: dict[str, int]) -> bool:
    known = [_SINGLE, *sizes, *common().units, *word_lists("packagings")]
    for position in table.candidates("unit"):
        values = table.column(position).values()
        # A bare "Unit" may be a price, or part of an address.
        plain = table.rank("unit", position) < PERHAPS or any(
            len(str(cell)) > 1 and fits(known, _name(str(cell).split()[0])) for cell in values
        )
        if values and plain and position not in table.used["quantity"]:
            table.use("unit", position)
            return True
    return False


def _convert(table: Table, amounts: Quantities, sizes: dict[str, int]) -> list[str]:
    """Multiply the quantities, and return the unit that each row then is in."""
    column = table["unit"]
    names = list(map(cache(_name), column.cells))
    factors: list[Amount | None] = list(map(sizes.get, names))
    how = "--unit"
    for position in table.candidates("factor")[:1]:
        in_file = amounts.of(table.use("factor", position))
        factors = [given or own for given, own in zip(factors, in_file, strict=True)]
        how = repr(table["factor"].header) + (" and --unit" if sizes else "")
    if not any(factors):
        return names
    table.quantities = [n * (by or 1) for n, by in zip(table.quantities, factors, strict=True)]
    if changed := [index for index, by in enumerate(factors) if by and by != 1]:
        units, rows = (column.cells[n] for n in changed), [table.rows[n] for n in changed]
        table.remark(f"converted {listed(units)} in {column.header!r} by {how}: {rows_text(rows)}")
    return [
        _SINGLE if name in sizes else _AS_STOCKED if by else name
        for name, by in zip(names, factors, strict=True)
    ]


def _require_comparable(tables: Sequence[Table], names: dict[Table, list[str]]) -> None:
    """A SKU may be counted in boxes, if it is in both files or if everything is."""
    by_sku: dict[Table, dict[Cell, set[str]]] = {table: {} for table in tables}
    for table, units in names.items():
        for sku, unit in set(zip(table["sku"].cells, units, strict=True)):
            by_sku[table].setdefault(sku, set()).add(unit)
    wanted = set(tables[0]["sku"].cells) & set(tables[1]["sku"].cells)
    for table, units in names.items():
        other = tables[1] if table is tables[0] else tables[0]
        unclear: set[str] = set()
        if other in names:
            for sku in wanted:
                if len((by_sku[table][sku] | by_sku[other][sku]) - {_AS_STOCKED}) > 1:
                    unclear |= by_sku[table][sku]
        elif len(set(units)) > 1:
            skus = by_sku[table].keys() if table is tables[0] else wanted
            unclear = unclear.union(*(by_sku[table][sku] for sku in skus))
        else:
            column = table["unit"]
            table.remark(
                f"every {column.header!r} is {listed(column.cells)}, and the {other.layout.name} "
                f"file is taken to count in the same; if not, give {_flags(column.values()[:1])}"
            )
        if unclear := unclear - {_SINGLE, _AS_STOCKED}:
            raise _unclear(table, units, unclear)


def _unclear(table: Table, units: list[str], unclear: set[str]) -> InputError:
    column = table["unit"]
    found = [index for index, unit in enumerate(units) if unit in unclear]
    values = list({units[index]: column.cells[index] for index in found}.values())
    return table.fault(
        f"{column.header!r} holds {listed(column.values())}, and the size of {listed(values)} "
        f"({rows_text([table.rows[index] for index in found])}) is not given; "
        f"say how many pieces that is, with {_flags(values)}"
        + profile_line("units", {str(value): _likely_size(value) for value in values[:8]})
    )


def _likely_size(unit: Cell) -> int | str:
    digits = re.findall(r"\d{1,9}", str(unit))
    return common().units.get(_name(unit), int(digits[0]) if len(digits) == 1 else "N")


def _flags(values: list[Cell]) -> str:
    return " ".join(flag("--unit", str(value), _likely_size(value)) for value in values[:8])
