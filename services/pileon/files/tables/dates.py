"""Dates and times as people and spreadsheets write them. One with no zone is in UTC."""

import calendar
import re
import warnings
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import partial
from typing import Literal

from dateutil import parser

from pileon.files.tables.cells import Cell, CellError, Column
from pileon.files.tables.profiles import common, fits
from pileon.files.text import Note, brief

DateOrder = Literal["day-first", "month-first"]

_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?!\d)[,T ]*(.*)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)(?!\d)[,T ]*(.*)")
_NUMBER = re.compile(r"\d{1,14}([.,]\d+)?")
_TIME_OF_DAY = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")

_SPREADSHEET_EPOCH = datetime(1899, 12, 30, tzinfo=UTC)
_SPREADSHEET_DAYS = range(32_874, 73_051)  # 1990 to 2099
_UNIX_SECONDS = range(10**9, 4 * 10**9)


def moments(
    column: Column, order: DateOrder | None, *, local: bool = False
) -> list[datetime | None]:
    """With `local`, a time keeps the day and hour that were written, whatever its zone."""
    return column.convert(partial(moment, order=order or _order_shown(column), local=local))


def seconds(column: Column, order: DateOrder | None, note: Note) -> list[float | None]:
    """Times on any one scale: plain numbers of seconds, times of day, or dates."""
    cells = [cell for cell in column.distinct if cell != ""]
    numbers = [number for cell in cells if (number := _number(cell)) is not None]
    if len(numbers) == len(cells) and not all(map(_is_date, numbers)):
        note(f"read {column.header!r} as seconds")
        return column.convert(_number)
    if all(_time_of_day(cell) is not None for cell in cells):
        return column.convert(_time_of_day)
    return [None if found is None else found.timestamp() for found in moments(column, order)]


def moment(cell: Cell, order: DateOrder | None = None, *, local: bool = False) -> datetime | None:
    if cell == "":
        return None
    try:
        found = cell if isinstance(cell, datetime) else _parse(cell, order)
        return found.astimezone(UTC) if found.tzinfo and not local else found.replace(tzinfo=UTC)
    except (ValueError, ArithmeticError, parser.UnknownTimezoneWarning):
        example = "2026-01-31 14:30, with any zone as +01:00"
        raise CellError(f"{brief(cell)} is not a date such as {example}") from None


def _order_shown(column: Column) -> DateOrder | None:
    """One 31/01/2026 in a column shows how to read its 01/02/2026."""
    dates = [found for text in column.texts() if (found := _YEAR_LAST.fullmatch(text))]
    day_first = any(int(date[1]) > 12 for date in dates)
    if day_first == any(int(date[3]) > 12 for date in dates):
        return None
    return "day-first" if day_first else "month-first"


def _parse(cell: str | float, order: DateOrder | None) -> datetime:
    if (number := _number(cell)) is not None:
        return _from_number(number)
    text = _year_first(str(cell), order)
    with suppress(ValueError):
        return datetime.fromisoformat(text)
    # dateutil reads GMT+1 as POSIX does, an hour behind; people mean an hour ahead.
    text = re.sub(r"(?:GMT|UTC)(?=[-+]\d)", "", text)
    text = re.sub(r"([^\W\d]{3,})\.?", _english_month, text)
    with warnings.catch_warnings(action="error", category=parser.UnknownTimezoneWarning):
        # It also takes whatever is missing from a default, so two defaults expose a partial date.
        one, other = (parser.parse(text, default=datetime(2000 + n, n, n)) for n in (1, 3))  # noqa: DTZ001
    if one != other:
        raise ValueError(text)
    return one


def _english_month(word: re.Match[str]) -> str:
    months = enumerate(common().words["months"].split(), 1)
    return next(
        (calendar.month_abbr[n] for n, ways in months if fits([f"~{ways}"], word[1])), word[0]
    )


def _year_first(text: str, order: DateOrder | None) -> str:
    if found := _YEAR_FIRST.fullmatch(text):
        year, month, day, time = found.groups()
    elif found := _YEAR_LAST.fullmatch(text):
        day, separator, month, year, time = found.groups()
        if order is None and int(day) != int(month) and max(int(day), int(month)) <= 12:
            # Nobody writes the month first with points.
            if separator != ".":
                choice = "--dates day-first or --dates month-first"
                raise CellError(f"{text!r} could have its day or its month first", choice)
        elif order == "month-first" or (order is None and int(month) > 12):
            day, month = month, day
    else:
        return text
    time = re.sub(r"^(?=\d:)", "0", time)
    century = "20" if len(year) == 2 else ""
    return f"{century}{year}-{month:0>2}-{day:0>2} {time}".strip()


def _number(cell: Cell) -> float | None:
    if isinstance(cell, str) and _NUMBER.fullmatch(cell):
        return float(cell.replace(",", "."))
    return cell if isinstance(cell, float) else None


def _from_number(number: float) -> datetime:
    if int(number) in _SPREADSHEET_DAYS:
        return _SPREADSHEET_EPOCH + timedelta(seconds=round(number * 86_400))
    for unix in (number, number / 1000):
        if int(unix) in _UNIX_SECONDS:
            return datetime.fromtimestamp(unix, UTC)
    if digits := re.fullmatch(r"(20\d{6})(\d{4}|\d{6})?\.0", f"{number:.1f}"):
        return datetime.fromisoformat(f"{digits[1]}T{digits[2] or '00'}")
    raise ValueError(number)


def _is_date(number: float) -> bool:
    try:
        _from_number(number)
    except ValueError:
        return False
    return True


def _time_of_day(cell: Cell) -> float | None:
    if found := _TIME_OF_DAY.fullmatch(str(cell)):
        return int(found[1]) * 3600 + int(found[2]) * 60 + float(found[3] or 0)
    return None
