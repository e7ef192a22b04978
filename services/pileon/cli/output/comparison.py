"""A simulation on the terminal: its progress, and the table of its figures."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import Progress

from pileon.report.measures import shown
from pileon.simulation.results import Comparison
from pileon.simulation.scenario import Scenario
from pileon.simulation.warehouse.demand import Demand


@contextmanager
def progress_bar(name: str, scenario: Scenario) -> Iterator[Callable[[float], None]]:

    with Progress(
        console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()
    ) as bars:
        task = bars.add_task(name, total=scenario.seconds if scenario.hours else None)
        yield lambda now: bars.update(task, completed=now)


def table(comparison: Comparison) -> Iterator[str]:

    results = comparison.policies.values()
    yield f"{'':<20}" + "".join(f"{name:>12}" for name in comparison.policies)
    for measure in shown(results):
        yield f"{measure.name:<20}" + "".join(f"{measure.text(result):>12}" for result in results)
    if comparison.fleets:
        needed = (
            f"{size.robots:,}" if size.robots else "none enough"
            for size in comparison.fleets.values()
        )
        yield f"{'Robots needed':<20}" + "".join(f"{robots:>12}" for robots in needed)


def orders_left(comparison: Comparison, scenario: Scenario, demand: Demand) -> Iterator[str]:
    """What keeps the figures from being those of the whole file."""
    for name, result in comparison.policies.items():
        if result.orders_never_arrived:
            advice = " Leave out --hours to run the whole file." if scenario.hours else ""
            yield (
                f"{name}: {result.orders_never_arrived:,} of the {demand.order_count:,} orders "
                f"never arrived.{advice}"
            )
        if result.orders_unfinished and (scenario.hours is None or demand.counted):
            cause = "it fell so far behind" if scenario.hours else "nothing was being picked"
            yield f"{name}: given up with {result.orders_unfinished:,} unfinished, as {cause}."
