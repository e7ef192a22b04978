"""JSON documents: parsed, tidied and turned into dataclasses, with errors that say where."""

import dataclasses
import difflib
import json
import re
from collections import Counter
from collections.abc import Callable, Iterator
from datetime import datetime
from functools import cache
from itertools import chain
from pathlib import Path
from typing import Any, TypeVar, get_args, get_type_hints

from pydantic import AwareDatetime, TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from pileon.files.tables.cells import CellError, whole_number
from pileon.files.tables.dates import moment
from pileon.files.text import Note, brief
from pileon.model import InputError

FORMAT_VERSION = 3
"""Version 2 adds lots, and 3 skills and totes. A file gets the lowest version that holds it."""

Shape = TypeVar("Shape")
Record = dict[str, Any]

_LIKENESS_OF_A_TYPO = 0.85
_NO_TYPOS = ("slot",)


class _Fraction(float):
    """A number with a point or an exponent, which remembers how it was written."""

    written: str

    def __new__(cls, written: str) -> "_Fraction":
        number = super().__new__(cls, written)
        number.written = written
        return number


def parse_document(text: str, path: Path, kind: str) -> Record:
    """The top-level object, without its version."""
    try:
        document = json.loads(text, object_pairs_hook=_without_repeats, parse_float=_Fraction)
    except json.JSONDecodeError as error:
        where = f"{path}, line {error.lineno}, column {error.colno}"
        raise InputError(f"{where}: this is not valid JSON: {_syntax_fault(error)}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: {error}") from None
    if not isinstance(document, dict):
        raise InputError(f"{path}: a {kind} is one JSON object, between {{ and }}")
    version = document.pop("version", None)
    if version not in (None, *(form(n + 1) for n in range(FORMAT_VERSION) for form in (int, str))):
        raise InputError(
            f"{path}: this {kind} has format version {version!r}, and this Pileon reads up to "
            f"version {FORMAT_VERSION}; a newer file needs a newer Pileon"
        )
    return document


def _syntax_fault(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos :].strip()
    if not after:
        return "it ends too soon, as if it had been cut off"
    if after.startswith(("//", "/*", "#")):
        return "comments are not allowed"
    if (before.endswith(",") and after[0] in "]}") or re.match(r",\s*[]}]", after):
        return "no comma may follow the last item"
    if after[0] in "'\u201c\u201d":
        return 'text needs straight double quotation marks (")'
    return f"{error.msg.removesuffix(' at').lower()} at {brief(after[:20])}"


def _without_repeats(pairs: list[tuple[str, Any]]) -> Record:
    record = dict(pairs)
    if len(record) < len(pairs):
        ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
        values = " and ".join(brief(value) for name, value in pairs if name == key)
        raise InputError(f"one object gives {key!r} more than once: {values}")
    return record


def build(shape: type[Shape], document: Record, path: Path, note: Note) -> Shape:
    """The dataclass `shape`, from a document that may be changed on the way."""
    if ignored := sorted(set(_tidy([document], shape, path))):
        note(f"{path}: ignored the fields {', '.join(map(repr, ignored))}")
    try:
        return TypeAdapter(shape).validate_python(document)
    except ValidationError as error:
        fault = error.errors(include_url=False)[0]
        raise InputError(f"{path}: {_place(fault, document)}{_cause(fault)}") from None


@cache
def _fields(shape: type) -> dict[str, set[Any]]:
    """Each field's name, with every type that its annotation mentions."""

    def mentioned(annotation: Any) -> set[Any]:
        return {annotation}.union(*map(mentioned, get_args(annotation)))

    return {name: mentioned(annotation) for name, annotation in get_type_hints(shape).items()}


def _tidy(records: list[Record], shape: type, path: Path) -> Iterator[str]:
    """Settle what pydantic would misread or pass over, and yield the keys that mean nothing.

    It works on one field of all the records at a time, so a clean file costs little.
    """
    fields = _fields(shape)
    for key in set(chain.from_iterable(records)) - fields.keys():
        if not _rename(records, key, list(fields), path):
            yield key
    for name, types in fields.items():
        values = [record[name] for record in records if name in record]
        if inner := next(filter(dataclasses.is_dataclass, types), None):
            nested = chain.from_iterable(v if type(v) is list else (v,) for v in values)
            yield from _tidy([each for each in nested if type(each) is dict], inner, path)  # type: ignore[arg-type]
        if not set(map(type, values)) <= types | {list, dict}:
            for record in records:
                _settle(record, name, types)


def _rename(records: list[Record], key: str, names: list[str], path: Path) -> bool:
    """Take `orderId` for `order_id`. A near miss is refused: to ignore it would change the plan."""
    by_letters = {name.replace("_", ""): name for name in names}
    letters = re.sub(r"[\W_]", "", key.casefold())
    close = difflib.get_close_matches(letters, by_letters, 1, _LIKENESS_OF_A_TYPO)
    if not close:
        return False
    name, holders = by_letters[close[0]], [record for record in records if key in record]
    if letters not in by_letters:
        if letters in _NO_TYPOS or all(name in record for record in holders):
            return False
        raise InputError(f"{path}: there is no field {key!r}; did you mean {name!r}?")
    for record in holders:
        if name in record:
            raise InputError(f"{path}: one object gives both {key!r} and {name!r}")
        record[name] = record.pop(key)
    return True


def _settle(record: Record, name: str, types: set[Any]) -> None:
    value = record.get(name)
    if value is None:
        record.pop(name, None)
    elif str in types and type(value) in (int, _Fraction):
        record[name] = getattr(value, "written", str(value))
    elif datetime in types or AwareDatetime in types:
        record[name] = _checked(moment, str(value))
    elif int in types and type(value) in (bool, str):
        record[name] = _checked(whole_number, str(value).strip())


def _checked(parse: Callable[[str], object], text: str) -> object:
    """The value, or the error: no type accepts that, so pydantic finds its place."""
    try:
        return parse(text)
    except CellError as error:
        return error


def _place(fault: ErrorDetails, document: Record) -> str:
    """The path to the value, with the id of the order, rack or station that holds it."""
    place, owner = "", ""
    value: Any = document
    for step in fault["loc"]:
        place += f"[{step}]" if isinstance(step, int) else f".{step}"
        try:
            value = value[step]
        except (LookupError, TypeError):
            value = None
        if isinstance(value, dict) and not owner:
            kind = next((k for k in ("order", "rack", "station") if f"{k}_id" in value), None)
            owner = f" ({kind} {brief(value[f'{kind}_id'])})" if kind else ""
    return f"{place.lstrip('.')}{owner}: " if place else ""


def _cause(fault: ErrorDetails) -> str:
    if isinstance(fault["input"], CellError):
        return fault["input"].cause
    if fault["type"] == "value_error":
        return str(fault["ctx"]["error"])
    plain = {"tuple_type": "should be a list", "dataclass_type": "should be an object"}
    if fault["type"] == "missing":
        return "this field is missing"
    message = plain.get(fault["type"]) or fault["msg"].removeprefix("Input ")
    return f"{message}; found {brief(fault['input'])}"
