"""Named lists of cases, and lists that users write.

The two `published_*.csv` tables hold settings and results from section 7 of C. A. Valle and
J. E. Beasley, "Order allocation, rack allocation and rack sequencing for pickers in a mobile rack
environment". `best_racks` is the best of their methods at 300 s each. `without_revisit` has a
letter for each of 2 to 10 bins: PRSF or PRSF1 found a sequence (y), PRSF proved that there is
none (n), or neither (?). Their problems were other draws than ours.
"""

import csv
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from load.bench.cases import Case, Draw, Reference
from load.bench.planted import Planted
from pileon.model import InputError

_LIST_COLUMNS = ("stations", "capacity", "min_units", "max_units", "bins", "best_racks")


@dataclass(frozen=True)
class Suite:
    about: str
    cases: Callable[[int], list[Case]]
    """Given the seed of the draws."""
    time_limits: tuple[float, ...] = (2,)
    methods: tuple[str, ...] = ("auto",)


def _published(table: str, seed: int) -> Iterator[tuple[Draw, dict[str, str]]]:
    with (Path(__file__).parent / f"published_{table}.csv").open() as file:
        for row in csv.DictReader(file):
            sizes = int(row["orders"]), int(row["skus"]), int(row["racks"])
            yield Draw(*sizes, seed, row["miniload"] == "1"), row


def _allocation(
    seed: int, orders: int | None = None, *, miniload: bool = False, least_stations: int = 1
) -> list[Case]:
    return [
        Case(
            source=draw,
            stations=int(row["stations"]),
            capacity=int(row["capacity"]),
            reference=Reference(racks=int(row["best_racks"]), proved=row["proved"] == "1"),
        )
        for draw, row in _published("allocation", seed)
        if orders in (None, draw.orders) and draw.miniload == miniload
        if int(row["stations"]) >= least_stations
    ]


def _sequencing(seed: int, orders: int | None = None, *, miniload: bool = False) -> list[Case]:
    return [
        Case(
            source=draw,
            sequencing=True,
            capacity=int(row["capacity"]),
            bins=bins,
            reference=Reference(racks=int(row["racks_sequenced"]), without_revisit=letter == "y"),
        )
        for draw, row in _published("sequencing", seed)
        if orders in (None, draw.orders) and draw.miniload == miniload
        for bins, letter in enumerate(row["without_revisit"], 2)
    ]


def _hardest(seed: int) -> list[Case]:
    return _allocation(seed, 200, least_stations=2)


def _few_bins(seed: int, bins: int) -> list[Case]:
    return [replace(case, bins=bins, reference=Reference()) for case in _hardest(seed)]


def _large(seed: int, scale: int) -> list[Case]:
    draw = Draw(2_000 * scale, 10_000, 5_000 * scale, seed)
    return [Case(source=draw, stations=20 * scale, capacity=100, own_process=True)]


def _planted(seed: int) -> list[Case]:
    return [
        Case(source=Planted(50_000, racks, 10 * seed + n), reference=Reference(racks=racks))
        for n, racks in enumerate((2, 3, 4, 6, 9, 12, 16, 20, 30, 25))
    ]


_JOINED_AND_APART = ("plan", "apart")
_AGAINST_THE_RULE = ("auto", "plan", "dispatch")
_EVERY_METHOD = ("auto:0.03,0.1,0.3,1,2,10", "exact", "spb", "pio", "portfolio")

SUITES = {
    "methods": Suite(
        "every third of hardest", lambda s: _hardest(s)[::3], (0.3, 2, 10), _EVERY_METHOD
    ),
    "allocation": Suite("the paper's 136 allocation settings", _allocation),
    "fifty": Suite("its 35 settings of 50 orders", lambda seed: _allocation(seed, 50), (10,)),
    "hardest": Suite("its 30 settings of 200 orders and 5 or 10 stations", _hardest, (0.2, 2)),
    "miniload": Suite("its 35 miniload settings", lambda s: _allocation(s, miniload=True)),
    "sequencing": Suite("its 720 sequencing cases", _sequencing, (1,)),
    "sequencing-150": Suite("the 225 drawn from 150 orders", lambda s: _sequencing(s, 150), (1,)),
    "miniload-sequencing": Suite(
        "its 180 miniload sequencing cases", lambda s: _sequencing(s, miniload=True), (1,)
    ),
    "two-bins": Suite("hardest, with 2 bins", lambda s: _few_bins(s, 2), (2,), _JOINED_AND_APART),
    "three-bins": Suite("hardest, with 3 bins", lambda s: _few_bins(s, 3), (2,), _JOINED_AND_APART),
    "planted": Suite("50,000 orders, 2 to 30 racks planted", _planted, (10,)),
    "large": Suite("2,000 orders, 5,000 racks", lambda s: _large(s, 1), (2,), _AGAINST_THE_RULE),
    "huge": Suite("20,000 orders, 50,000 racks", lambda s: _large(s, 10), (10,), _AGAINST_THE_RULE),
}


def suite_named(name: str) -> Suite:
    if name in SUITES:
        return SUITES[name]
    if not Path(name).is_file():
        raise InputError(f"{name!r} is neither a file nor one of the suites {', '.join(SUITES)}")
    cases = _read_list(Path(name))
    return Suite("listed cases", lambda seed: cases, (1,) if cases[0].sequencing else (2,))


def _read_list(path: Path) -> list[Case]:
    with path.open(newline="", encoding="utf-8-sig", errors="replace") as file:
        rows = list(csv.DictReader(file))
    if not rows or "file" not in rows[0]:
        raise InputError(f"{path}: a case list needs a 'file' column and at least one row")
    return [_listed(path, line, row) for line, row in enumerate(rows, 2)]


def _listed(path: Path, line: int, row: dict[str, str]) -> Case:
    source = path.parent / (row["file"] or "")
    if not source.is_file():
        raise InputError(f"{path}, line {line}: there is no file {source}")
    numbers = {}
    for column in _LIST_COLUMNS:
        if text := (row.get(column) or "").strip():
            if not text.isdecimal():
                raise InputError(f"{path}, line {line}: {column} is {text!r}, not a whole number")
            numbers[column] = int(text)
    reference = Reference(racks=numbers.pop("best_racks", None))
    sequencing = set(numbers) == {"bins"}
    return Case(source=source, sequencing=sequencing, reference=reference, **numbers)  # type: ignore[arg-type]
