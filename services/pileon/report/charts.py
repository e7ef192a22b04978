"""The geometry of the simulation's charts. Lengths and positions are percentages of the plot."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from pileon.report.measures import Measure, time_unit
from pileon.simulation.results import FleetSize, PolicyResult

MOST_TICK_STEPS = 5


class Bar(NamedTuple):
    policy: str
    length: float
    text: str


class Tick(NamedTuple):
    position: float
    text: str


class LineChart(NamedTuple):
    name: str
    against: str
    across: list[Tick]
    up: list[Tick]
    lines: dict[str, list[tuple[float, float]]]


def bars(measure: Measure, policies: Mapping[str, PolicyResult]) -> list[Bar]:
    values = {name: measure.of(result) or 0 for name, result in policies.items()}
    longest = max(values.values()) or 1
    return [
        Bar(name, 100 * value / longest, measure.text(policies[name]))
        for name, value in values.items()
    ]


def line_chart(name: str, field: str, policies: Mapping[str, PolicyResult]) -> LineChart:
    """One field of the policies' samples against time, both axes from zero."""
    series = {
        policy: [(sample.seconds, getattr(sample, field)) for sample in result.timeline]
        for policy, result in policies.items()
    }
    length, unit = time_unit(max(1, *(s for line in series.values() for s, _ in line)))
    return _chart(name, "over time", series, length, unit)


def fleet_chart(fleets: Mapping[str, FleetSize]) -> LineChart:
    series = {
        policy: [(0, 0.0), *((trial.robots, trial.orders_per_hour) for trial in size.trials)]
        for policy, size in fleets.items()
    }
    return _chart("Orders per hour", "against robots", series, 1, "")


def _chart(
    name: str,
    against: str,
    series: Mapping[str, Sequence[tuple[float, float]]],
    length: int,
    unit: str,
) -> LineChart:
    """`unit` names the unit of the horizontal axis, and `length` is its size in the data."""
    points = [point for line in series.values() for point in line]
    end = max(1, *(x for x, _ in points))
    highest = max(1, *(value for _, value in points))
    rise = _round_step(highest)
    top = rise * math.ceil(highest / rise)
    ticks = range(0, int(end / length) + 1, _round_step(end / length))
    return LineChart(
        name,
        against,
        across=[Tick(100 * tick * length / end, f"{tick:,} {unit}".strip()) for tick in ticks],
        up=[Tick(100 * value / top, f"{value:,}") for value in range(0, top + 1, rise)],
        lines={
            policy: [(100 * x / end, 100 * value / top) for x, value in line]
            for policy, line in series.items()
        },
    )


def _round_step(span: float) -> int:
    """The least of 1, 2, 5, 10, 20, ... that covers the span in a few steps."""
    power = 1
    while span > 5 * power * MOST_TICK_STEPS:
        power *= 10
    return next(step for step in (power, 2 * power, 5 * power) if span <= step * MOST_TICK_STEPS)
