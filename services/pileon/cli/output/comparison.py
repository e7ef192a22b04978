"""A simulation on the terminal: its progress, its verdict and the table of its figures."""

import sys
import textwrap
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

from rich.console import Console
from rich.progress import Progress

from pileon.report.measures import ALL, HEADLINE, shown
from pileon.report.verdict import MEANINGS, verdict
from pileon.simulation.results import Comparison
from pileon.simulation.scenario import Scenario
from pileon.simulation.warehouse.demand import Demand

_WIDTH = 100


@contextmanager
def progress_bar(name: str, total: float | None = None) -> Iterator[Callable[[float], None]]:
    with Progress(
        console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()
    ) as bars:
        task = bars.add_task(name, total=total)
        yield lambda done: bars.update(task, completed=done)


def summary(comparison: Comparison) -> Iterator[str]:
    """The verdict, the table of figures, and then what the policies are and what was assumed."""
    if findings := verdict(comparison):
        yield from textwrap.wrap(findings[0].text, _WIDTH)
        yield from _listed([finding.text for finding in findings[1:]])
        yield ""
    yield from _table(comparison)
    yield ""
    yield from _listed([f"{name}: {MEANINGS[name]}" for name in comparison.policies])
    if comparison.assumptions:
        yield from ("", "What was assumed:", *_listed(list(comparison.assumptions)))


def as_json(comparison: Comparison) -> dict[str, Any]:
    """A figure that a pick log does not show is null. Several seeds add each figure's range."""
    policies = {name: asdict(result) for name, result in comparison.policies.items()}
    for figures in policies.values():
        figures |= dict.fromkeys(figures.pop("unmeasured"))
    ranges: dict[str, dict[str, list[float]]] = {name: {} for name in comparison.runs}
    for name, runs in comparison.runs.items():
        for measure in ALL:
            if values := [value for run in runs if (value := measure.of(run)) is not None]:
                ranges[name][measure.field] = [min(values), max(values)]
    return {
        "verdict": [finding.text for finding in verdict(comparison)],
        "assumptions": comparison.assumptions,
        "scenario": comparison.scenario,
        "policies": policies,
        "ranges": ranges,
        "fleets": {name: asdict(size) for name, size in comparison.fleets.items()},
    }


def orders_left(comparison: Comparison, scenario: Scenario, demand: Demand) -> Iterator[str]:
    """What keeps the figures from being those of all the orders."""
    for name, result in comparison.policies.items():
        if result.orders_never_arrived:
            advice = " Leave out --hours to run the whole file." if scenario.hours else ""
            yield (
                f"{name}: {result.orders_never_arrived:,.0f} of the {demand.order_count:,} orders "
                f"never arrived.{advice}"
            )
        if result.orders_unfinished and (scenario.hours is None or demand.counted):
            cause = "it fell so far behind" if scenario.hours else "nothing was being picked"
            yield f"{name}: given up with {result.orders_unfinished:,.0f} unfinished, as {cause}."


def _listed(sentences: list[str]) -> Iterator[str]:
    for sentence in sentences:
        yield from textwrap.wrap(sentence, _WIDTH, initial_indent="- ", subsequent_indent="  ")


def _table(comparison: Comparison) -> Iterator[str]:
    policies = comparison.policies
    rows = [["", *policies]]
    for measure in shown(policies.values()):
        rows.append([measure.name, *map(measure.text, policies.values())])
        if comparison.runs and measure in HEADLINE:
            rows.append(
                ["  range", *(measure.spread(comparison.runs.get(n, ())) for n in policies)]
            )
    if fleets := comparison.fleets:
        needed = {
            name: f"{size.robots:,}" if size.robots else "none enough"
            for name, size in fleets.items()
        }
        rows.append(["Robots needed", *(needed.get(name, "") for name in policies)])
    width = max(10, *(len(cell) for _, *cells in rows for cell in cells)) + 2
    for name, *cells in rows:
        yield f"{name:<20}" + "".join(f"{cell:>{width}}" for cell in cells)
