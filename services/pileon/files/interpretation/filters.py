"""The rows that the user leaves out: with `--where`, or by hiding them."""

from collections.abc import Sequence
from datetime import datetime

from pileon.files.tables.cells import Cell
from pileon.files.tables.options import Condition
from pileon.files.tables.profiles import letters_of
from pileon.files.tables.table import Table
from pileon.files.text import listed, rows_text
from pileon.model import InputError
from pileon.model.totals import counted


def mind_hidden_rows(table: Table) -> None:
    if not (hidden := table.header.sheet.looks.hidden):
        if table.options.visible_rows and not table.header.sheet.looks.is_known:
            raise table.fault("--visible-rows cannot see what an xls file hides; save it as xlsx")
        return
    if table.options.visible_rows:
        which = [row in hidden for row in table.rows]
        table.set_aside(which, "that the sheet hides", "leave out --visible-rows")
    elif rows := sorted(hidden.intersection(table.rows)):
        table.remark(
            f"read {counted(len(rows), 'row')} that the sheet hides: {rows_text(rows)}; "
            "--visible-rows leaves hidden rows out"
        )


def apply_conditions(tables: Sequence[Table]) -> None:
    """A row stays if each column has one of its `=` values, and none of its `!=` values."""
    alike: dict[tuple[str, str, bool], list[Condition]] = {}
    for each in tables[0].options.conditions(*(table.layout for table in tables)):
        alike.setdefault((each.table, letters_of(each.column), each.keeps), []).append(each)
    groups: dict[tuple[Table, int, bool], list[Condition]] = {}
    for conditions in alike.values():
        for table, position in _meant(conditions, tables):
            groups.setdefault((table, position, conditions[0].keeps), []).extend(conditions)
    for (table, position, keeps), conditions in groups.items():
        column, flags = table.use("where", position), " ".join(map(str, conditions))
        wanted = {_text(condition.value) for condition in conditions}
        failing = [cell for cell in column.distinct if (_text(cell) in wanted) != keeps]
        advice = f"{column.header!r} holds {listed(column.distinct)}"
        table.set_aside(table.having(position, failing), f"by {flags}", advice)
        if keeps:
            table.settled.add(position)


def _meant(conditions: list[Condition], tables: Sequence[Table]) -> list[tuple[Table, int]]:
    """Both files may have a `Status`; values that only one of them has are meant for that one."""
    places = _places(conditions[0], tables)
    present = [set(map(_text, set(table.cells[position]))) for table, position in places]
    for condition in conditions:
        if not any(_text(condition.value) in values for values in present):
            table, position = places[0]
            there = listed(table.cells[position])
            table.remark(f"no row has the value of {condition}; there are {there}")
    wanted = {_text(condition.value) for condition in conditions}
    wanted = wanted - {""} or wanted
    if any(p in table.header.candidates.get("warehouse", ()) for table, p in places):
        return places
    return [
        place for place, values in zip(places, present, strict=True) if wanted & values
    ] or places


def _places(condition: Condition, tables: Sequence[Table]) -> list[tuple[Table, int]]:
    allowed = [table for table in tables if condition.table in ("", table.layout.name)]
    found = [(table, _position(table, condition.column)) for table in allowed]
    if places := [(table, position) for table, position in found if position is not None]:
        return places
    known = (f"{table.where} has {listed(filter(None, table.names), 30)}" for table in allowed)
    raise InputError(f"{condition}: there is no column {condition.column!r}. {'; '.join(known)}")


def _position(table: Table, name: str) -> int | None:
    """A field's name stands for the column that was chosen for it."""
    field = name.lower()
    is_field = field in table and letters_of(name) not in map(letters_of, table.names)
    return table.position(field) if is_field else table.header.position_of(name)


def _text(cell: Cell) -> str:
    text = str(cell).removesuffix(" 00:00:00") if isinstance(cell, datetime) else str(cell)
    return " ".join(text.casefold().split())
