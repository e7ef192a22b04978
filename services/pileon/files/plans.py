"""Plan files."""

import json
from dataclasses import dataclass, fields
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ConfigDict, TypeAdapter, with_config

from pileon.files.documents import Record, build, parse_document
from pileon.files.text import Note, collector_paused, log_note, read_text
from pileon.model import InputError, Plan, Station
from pileon.model.eligibility import has_skills_or_totes
from pileon.model.lots import names_lots
from pileon.model.problem import require_whole
from pileon_contracts.shapes import MAX_BINS


@dataclass(frozen=True)
class PlannedFor:
    """The stations of a plan, where they are not those of its problem file."""

    stations: tuple[Station, ...]
    min_total_orders: int | None = None


@dataclass(frozen=True)
class PlanFile:
    plan: Plan
    planned_for: PlannedFor | None
    left_out: frozenset[str]
    """The fields that the file does not give, so that `plan` holds only a default for them."""


@with_config(ConfigDict(allow_inf_nan=False))
@dataclass(frozen=True, kw_only=True)
class _Document(Plan):
    planned_for: PlannedFor | None = None


def plan_to_json(plan: Plan, planned_for: PlannedFor | None = None) -> str:
    """The text of a plan file. It is ASCII, so no id can steer a terminal that shows it."""
    version = 2 if plan.as_of or names_lots(plan) else 1
    if planned_for and has_skills_or_totes(planned_for.stations, ()):
        version = 3
    document = {"version": version, **TypeAdapter(Plan).dump_python(plan, mode="json")}
    if plan.as_of is None:
        del document["as_of"], document["shelf_life_days"], document["expired"]
    if plan.origin is None:
        del document["origin"]
    if not plan.status.solved:
        document.update(racks_used=None, rack_visits=None)
    for station in document["stations"]:
        for name in ("visits", "reserved"):
            if station[name] is None:
                del station[name]
    shares = (rack for station in document["stations"] for rack in station.get("reserved", ()))
    for rack in (*shares, *document.get("expired", ())):
        del rack["station_id"], rack["x"], rack["y"]
    if planned_for is not None:
        adapter = TypeAdapter(PlannedFor)
        document["planned_for"] = adapter.dump_python(planned_for, exclude_defaults=True)
    return json.dumps(document)


def read_plan(path: str | PathLike[str]) -> Plan:
    """Read a plan file. Only `check` can tell whether the plan is valid."""
    return read_plan_file(Path(path)).plan


def read_plan_file(path: Path, *, encoding: str | None = None, note: Note = log_note) -> PlanFile:
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".html"):
        raise InputError(f"{path}: a plan is read from JSON; save one with -o plan.json")
    with collector_paused():
        document = parse_document(read_text(path, encoding, note), path, "plan")
        if "orders" in document and "status" not in document:
            raise InputError(f"{path} is a problem, not a plan; `pileon plan` makes a plan of it")
        without_bins = [station for station in _records(document, "stations") if _no_bins(station)]
        for station in without_bins:
            station["bins"] = _highest_bin(station)
        found = build(_Document, document, path, note)
    for part in found.stations:
        require_whole(part.bins, f"{path}: the bins of station {part.station_id!r}", 1, MAX_BINS)
    names = [field.name for field in fields(Plan)]
    left_out = {name for name in names if name not in document}
    plan = Plan(**{name: getattr(found, name) for name in names})
    return PlanFile(plan, found.planned_for, frozenset(left_out | {"bins" for _ in without_bins}))


def _no_bins(station: Record) -> bool:
    return all(key.strip().casefold() != "bins" or value is None for key, value in station.items())


def _records(parent: Record, name: str) -> list[Record]:
    """The objects in a list that has not been validated yet."""
    items: Any = parent.get(name)
    return [item for item in items if isinstance(item, dict)] if isinstance(items, list) else []


def _highest_bin(station: Record) -> int:
    bins = [
        step.get("bin")
        for visit in _records(station, "visits")
        for name in ("theta", "delta", "phi", "omega")
        for step in _records(visit, name)
    ]
    return max((number for number in bins if isinstance(number, int)), default=1)
