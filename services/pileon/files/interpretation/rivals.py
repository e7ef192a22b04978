"""Where several headers fit a field equally well, their values choose."""

from pileon.files.tables.cells import Cell, is_number
from pileon.files.tables.table import Table
from pileon.model import InputError


def choose_columns(table: Table) -> None:
    """Settle every plain field but the SKU, which takes both tables to tell."""
    for field in table.layout.plain:
        if field != "sku" and (fitting := equally_fitting(table, field)):
            use_alone(table, field, _choose(table, field, fitting))


def equally_fitting(table: Table, field: str) -> list[int]:
    found = table.candidates(field)
    return [each for each in found if table.rank(field, each) == table.rank(field, found[0])]


def use_alone(table: Table, field: str, position: int) -> None:
    for other, positions in table.used.items():
        if position in positions:
            name = table.header.names[position]
            raise _fault(table, f"{name!r} cannot be both {other} and {field}")
    table.use(field, position)


def undecided(table: Table, field: str, first: int, second: int) -> InputError:
    name, rival = table.header.names[first], table.header.names[second]
    cure = f"choose with --column {field}=HEADER" if rival != name else "rename one"
    return _fault(table, f"{name!r} and {rival!r} could both be {field}; {cure}")


def _choose(table: Table, field: str, fitting: list[int]) -> int:
    if len(fitting) == 1:
        return fitting[0]
    cells, is_owner = table.cells, field == table.layout.owner
    left = [each for each in fitting if any(cells[each])] or fitting
    if field == "quantity":
        left = [each for each in left if any(map(is_number, set(cells[each])))] or left
    if is_owner:
        left = [each for each in left if all(cells[each])] or left
        # People know an order by its number, and the database knows it by its id.
        left.sort(key=lambda each: not table.key(each).endswith(("number", "no")))
    first, *others = left
    for other in others:
        if not (_group_alike if is_owner else list.__eq__)(cells[first], cells[other]):
            raise undecided(table, field, *sorted((first, other)))
    return first


def _group_alike(ids: list[Cell], others: list[Cell]) -> bool:
    return len(set(ids)) == len(set(others)) == len(set(zip(ids, others, strict=True)))


def _fault(table: Table, cause: str) -> InputError:
    return InputError(f"{table.where}, row {table.header.row}: {cause}")
