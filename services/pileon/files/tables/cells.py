"""A table's column, and how its cells become ids, numbers and switches."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from functools import cached_property
from typing import Literal, TypeVar, cast

from pileon.files.text import Note, brief
from pileon.model import InputError
from pileon_contracts.shapes import MAX_ID_LENGTH, MAX_QUANTITY

Cell = str | float | datetime
"""Text, except for a workbook's dates and those of its numbers that cannot be ids."""
Value = TypeVar("Value")
DecimalMark = Literal["point", "comma"]

_MARKS: dict[DecimalMark, tuple[str, str]] = {"point": (".", ","), "comma": (",", ".")}
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|SPILL!|#+)")
_EXPONENT = re.compile(r"(\d)(?:[.,](\d+))?[Ee]\+(\d\d)")
_ODD_ID = re.compile("[+\xa0\u202f]|#[^\\d]")
_BLANKS = {
    "",
    "-",
    "--",
    "---",
    "–",
    "—",
    "n/a",
    "na",
    "null",
    "none",
    "nan",
    "nat",
    "not stocked",
    "\\n",
}
_DIGITS_A_SPREADSHEET_KEEPS = 15
_SWITCHES = {
    **dict.fromkeys(("true", "yes", "y", "1", "1.0", "x", "required"), True),
    **dict.fromkeys(("false", "no", "n", "0", "0.0", "-", ""), False),
}
_PRIORITIES = {"": 0, "low": -1, "normal": 0, "standard": 0, "medium": 0, "high": 1, "urgent": 2}


class CellError(Exception):
    """What is wrong with one value, and any flag that settles it. Its reader adds the place."""

    def __init__(self, cause: str, flags: str = "") -> None:
        super().__init__(f"{cause}; give {flags}" if flags else cause)
        self.cause = cause


@dataclass
class Column:
    where: str
    header: str
    rows: list[int]
    cells: list[Cell]
    optional_field: str = ""
    """The field that it is read for, if the user could skip that."""

    @cached_property
    def distinct(self) -> list[Cell]:
        return list(dict.fromkeys(self.cells))

    def values(self) -> list[Cell]:
        """Its distinct cells that are not empty, nor a placeholder such as N/A."""
        return [cell for cell in self.distinct if not is_blank(cell)]

    def texts(self) -> list[str]:
        return [cell for cell in self.distinct if isinstance(cell, str)]

    def convert(self, parse: Callable[[Cell], Value]) -> list[Value]:
        """Each cell's value. A column has few distinct cells, so each is parsed once."""
        values = {}
        for cell in self.distinct:
            try:
                values[cell] = parse(cell)
            except CellError as error:
                raise self.fault(self.cells.index(cell), str(error)) from None
        return list(map(values.__getitem__, self.cells))

    def ids(self) -> list[str]:
        """Its cells as ids. One search of them all shows whether any needs a closer look."""
        texts = self.texts()
        plain = len(texts) == len(self.distinct) and not _ODD_ID.search("\n".join(texts))
        if plain and all(texts) and max(map(len, texts), default=0) <= MAX_ID_LENGTH:
            return cast(list[str], self.cells)
        return self.convert(required_id)

    def fault(self, index: int, cause: str) -> InputError:
        place = f"{self.where}, row {self.rows[index]}, column {self.header!r}"
        advice = f" (--column {self.optional_field}= skips the column)"
        return InputError(f"{place}: {cause}{advice if self.optional_field else ''}")


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.casefold() in _BLANKS


def spelled_out(column: Column, note: Note) -> list[Cell]:
    """A column of ids, with 138 for 1.38E+02. Any that lost a digit stays, to be refused."""
    texts = column.texts()
    plain = {text: digits for text in texts if "+" in text and (digits := _every_digit(text))}
    # Beside 100, 1.00E+02 is not a number in another format but what became of an id such as 1E2.
    if not plain or not set(plain.values()).isdisjoint(texts):
        return column.cells
    text, digits = next(iter(plain.items()))
    note(f"read ids in {column.header!r} such as {text!r} as {digits!r}")
    return [plain.get(cell, cell) if isinstance(cell, str) else cell for cell in column.cells]


def _every_digit(text: str) -> str | None:
    """1.38E+02 can only be 138, but 1.38E+03 may have been any id from 1375 to 1384."""
    if not (found := _EXPONENT.fullmatch(text)):
        return None
    digits, length = found[1] + (found[2] or ""), int(found[3]) + 1
    kept = length <= min(len(digits), _DIGITS_A_SPREADSHEET_KEEPS)
    return digits[:length] if kept and not digits[length:].strip("0") else None


def optional_id(cell: Cell) -> str | None:
    return None if cell == "" else required_id(cell)


def required_id(cell: Cell) -> str:
    if isinstance(cell, datetime):
        raise CellError(f"the id has been turned into the date {cell:%Y-%m-%d}; store ids as text")
    text = str(cell).replace("\xa0", " ").replace("\u202f", " ")
    if not text:
        raise CellError("the cell is empty, and the row needs an id")
    if _EXPONENT.fullmatch(text) or (isinstance(cell, float) and not cell % 1):
        raise CellError(f"a spreadsheet has made this id the number {text}; store ids as text")
    if _SPREADSHEET_ERROR.fullmatch(text):
        raise CellError(f"{text} is a spreadsheet's error, not an id")
    if len(text) > MAX_ID_LENGTH:
        raise CellError(f"an id may have {MAX_ID_LENGTH} characters, and this has {len(text)}")
    return text


def switch(cell: Cell) -> bool:
    if (value := _SWITCHES.get(str(cell).casefold())) is None:
        raise CellError(f"{brief(cell)} is neither yes nor no")
    return value


def priority(cell: Cell) -> int:
    word = _PRIORITIES.get(str(cell).casefold())
    return whole_number(cell) if word is None else word


def decimal_mark(column: Column, commas: bool, note: Note) -> DecimalMark | None:
    """The mark that a column's numbers show. `commas` says that commas separate the cells."""
    texts = column.texts()
    marked = [text for text in texts if not text.isdecimal()]
    # 2.0 and 1,234,567 can each be read in only one way, and so show how to read 1,000.
    shown = {next(iter(found)) for text in marked if len(found := _readings(text)) == 1}
    if len(shown) == 1:
        return shown.pop()
    if not shown and commas and len(marked) < len(texts):
        unclear = [text for text in marked if len(set(_readings(text).values())) > 1]
        if unclear and all("," in text for text in unclear):
            note(f"read the comma in {unclear[0]!r} as separating thousands")
            return "point"
    return None


def measures(column: Column, mark: DecimalMark | None, unit: str, most: int) -> list[float | None]:
    """Metres, litres or kilograms. They are never in the thousands, so a mark is a decimal one."""
    commas = any("," in text and "." not in text for text in column.texts())
    mark = mark or ("comma" if commas else "point")

    def measure(cell: Cell) -> float:
        if not is_number(cell) or abs(value := float(number(cell, mark))) > most:
            raise CellError(f"{brief(str(cell))} is not a number of {unit}")
        return value

    return column.convert(lambda cell: None if is_blank(cell) else measure(cell))


def is_number(cell: Cell) -> bool:
    return bool(_readings(cell)) if isinstance(cell, str) else isinstance(cell, float)


def whole_number(cell: Cell) -> int:
    if not isinstance(found := number(cell), int):
        raise CellError(not_whole(cell))
    return found


def not_whole(cell: Cell) -> str:
    return f"{brief(str(cell))} is not a whole number"


def number(cell: Cell, mark: DecimalMark | None = None) -> int | Decimal:
    """A number of either sign, as an `int` if it is whole."""
    if cell == "":
        raise CellError("the cell is empty")
    found: dict[DecimalMark, Decimal] = {}
    if isinstance(cell, str):
        found = _readings(cell)
    elif isinstance(cell, float):
        # A formula can leave 3 as 3.0000000000000004.
        found = {"point": Decimal(f"{cell:.14g}")}
    value, *others = {found[mark]} if mark in found else set(found.values()) or {Decimal("nan")}
    if others:
        low, high = sorted((value, *others))
        raise CellError(
            f"{cell!r} could be {low.normalize():f} or {high.normalize():f}",
            "--decimal point or --decimal comma",
        )
    if value.is_nan():
        raise CellError(not_whole(cell))
    if abs(value) > MAX_QUANTITY:
        raise CellError(f"{brief(str(cell))} is above the limit of {MAX_QUANTITY:,}")
    return value if value % 1 else int(value)


def _readings(cell: str) -> dict[DecimalMark, Decimal]:
    """The number, for each decimal mark with which the text is one."""
    text = unicodedata.normalize("NFKC", cell).replace("−", "-")
    if negative := re.fullmatch(r"\((.+)\)|(.+)-", text):
        text = f"-{negative[1] or negative[2]}"
    readings = {}
    for name, (mark, group) in _MARKS.items():
        whole = rf"(?=[{mark}]\d)|\d+|[1-9]\d{{0,2}}(?:[{group} '\u2019]\d{{3}})+(?!.*[Ee])"
        if parts := re.fullmatch(rf"([-+]?(?:{whole}))(?:[{mark}](\d*))?([Ee][-+]?\d\d?)?", text):
            digits = re.sub(r"[^-\d]", "", parts[1])
            readings[name] = Decimal(f"{digits}.{parts[2] or 0}{parts[3] or ''}")
    return readings
