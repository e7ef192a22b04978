"""Problem files."""

import json
import re
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Literal

from pydantic import ConfigDict, TypeAdapter, with_config

from pileon.files.documents import FORMAT_VERSION, build, parse_document
from pileon.files.lookalikes import note_lookalikes
from pileon.files.sbpo import parse_sbpo
from pileon.files.text import Note, collector_paused, log_note, read_text
from pileon.model import (
    FixedOrder,
    FixedVisit,
    InputError,
    OpenBin,
    Order,
    Problem,
    Rack,
    Station,
    Visit,
)
from pileon_contracts.shapes import MAX_ID_LENGTH

Format = Literal["json", "sbpo"]


@dataclass(frozen=True, kw_only=True)
class Start:
    """What is already settled at the station that `pileon sequence` plans."""

    open_bins: tuple[OpenBin, ...] = ()
    first_visits: tuple[Visit, ...] = ()
    fixed_visits: tuple[FixedVisit, ...] = ()
    fixed_orders: tuple[FixedOrder, ...] = ()


@dataclass(frozen=True)
class ProblemFile:
    problem: Problem
    start: Start = Start()
    wave_units: tuple[int, int] | None = None
    """The least and the most units of a wave, as an sbpo file gives them."""


@with_config(ConfigDict(str_min_length=1, str_max_length=MAX_ID_LENGTH))
@dataclass(frozen=True, kw_only=True)
class _Document(Start):
    orders: tuple[Order, ...]
    racks: tuple[Rack, ...]
    stations: tuple[Station, ...] = ()
    min_total_orders: int | None = None


def read_problem(path: str | PathLike[str], format: Format | None = None) -> Problem:
    """Read a JSON or sbpo problem. Without `format`, the file's content tells which it is."""
    return read_problem_file(Path(path), format).problem


def read_problem_file(
    path: Path, format: Format | None = None, *, encoding: str | None = None, note: Note = log_note
) -> ProblemFile:
    if format not in (None, "json", "sbpo"):
        raise InputError(f"the format must be 'json' or 'sbpo', not {format!r}")
    if format is None and path.suffix.lower() in (".csv", ".tsv", ".xlsx"):
        raise InputError(f"{path}: give spreadsheets as --orders FILE --stock FILE")
    text = read_text(path, encoding, note)
    with collector_paused():
        if format == "sbpo" or (format is None and re.match(r"\s*\d", text)):
            problem, wave_units = parse_sbpo(text, path)
            return ProblemFile(problem, wave_units=wave_units)
        return _parse_json(text, path, note)


def _parse_json(text: str, path: Path, note: Note) -> ProblemFile:
    document = parse_document(text, path, "problem")
    if "status" in document and "orders" not in document:
        raise InputError(f"{path} is a plan, not a problem")
    found = build(_Document, document, path, note)
    try:
        problem = Problem(found.orders, found.racks, found.stations, found.min_total_orders)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    note_lookalikes(problem, note)
    start = Start(
        open_bins=found.open_bins,
        first_visits=found.first_visits,
        fixed_visits=found.fixed_visits,
        fixed_orders=found.fixed_orders,
    )
    return ProblemFile(problem, start)


def problem_to_json(problem: Problem) -> str:
    """The text of a problem file. Fields at their defaults are left out."""
    fields = TypeAdapter(Problem).dump_python(problem, mode="json", exclude_defaults=True)
    return json.dumps({"version": FORMAT_VERSION, **fields}, separators=(",", ":"))
