"""Problem files."""

import json
import re
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Literal

from pydantic import ConfigDict, TypeAdapter, with_config

from pileon.files.documents import build, parse_document
from pileon.files.lookalikes import note_lookalikes
from pileon.files.plans import PlannedFor
from pileon.files.sbpo import parse_sbpo
from pileon.files.tables.table import SetAside
from pileon.files.text import Note, collector_paused, log_note, read_text
from pileon.model import (
    InputError,
    Order,
    Problem,
    Rack,
    Station,
)
from pileon.model.eligibility import has_skills_or_totes
from pileon.model.lots import has_lots
from pileon.model.one_station import Start
from pileon.model.station_overrides import StationOverrides
from pileon_contracts.shapes import MAX_ID_LENGTH

Format = Literal["json", "sbpo"]


@dataclass(frozen=True)
class ProblemFile:
    problem: Problem
    start: Start = field(default_factory=Start)
    wave_units: tuple[int, int] | None = None
    """The least and the most units of a wave, as an sbpo file gives them."""
    set_aside: tuple[SetAside, ...] = ()
    """The rows that were left out, if the problem was read from spreadsheets."""

    def wave(
        self, asked: StationOverrides, note: Note, default_bins: int | None = None
    ) -> tuple[Problem, PlannedFor | None]:
        """The problem to solve, and its stations if `check` could not find them in the file."""
        if self.start != Start():
            note("Open bins and first or fixed visits are for `pileon sequence`; ignored here.")
        overrides = asked.or_units(self.wave_units)
        if self.wave_units is not None:
            limits = "{:,} to {:,} units".format(*self.wave_units)
            note(
                f"One station takes the file's wave of {limits}."
                if overrides != asked
                else f"The station flags replace the file's wave of {limits}."
            )
        problem = overrides.apply(self.problem, default_bins)
        if problem == self.problem:
            return problem, None
        return problem, PlannedFor(problem.stations, problem.min_total_orders)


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
    if format is None and path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".xls", ".ods"):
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
    ordered = (line.sku for order in problem.orders for line in order.lines)
    note_lookalikes(ordered, (row.sku for rack in problem.racks for row in rack.stock), note)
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
    version = 2 if has_lots(problem.orders, problem.racks) else 1
    version = 3 if has_skills_or_totes(problem.stations, problem.orders) else version
    return json.dumps({"version": version, **fields}, separators=(",", ":"))
