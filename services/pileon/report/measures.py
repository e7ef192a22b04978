"""The figures by which policies are compared, and how each is written."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Literal

from pileon.pages.page import NO_FIGURE, figure
from pileon.simulation.results import PolicyResult


@dataclass(frozen=True, slots=True)
class Measure:
    name: str
    field: str
    better: Literal["higher", "lower"] | None = None
    write: Callable[[float], str] = figure
    cases: str | None = None
    """The field that counts the cases behind the figure. With no cases, no figure is shown."""

    def of(self, result: PolicyResult) -> float | None:
        if self.field in result.unmeasured or (self.cases and not getattr(result, self.cases)):
            return None
        value = getattr(result, self.field)
        return float(sum(value.values()) if isinstance(value, Mapping) else value)

    def text(self, result: PolicyResult) -> str:
        value = self.of(result)
        return NO_FIGURE if value is None else self.write(value)

    def spread(self, runs: Collection[PolicyResult]) -> str:
        """The range of the figure over several seeds; empty if it does not vary."""
        values = [value for run in runs if (value := self.of(run)) is not None] or [0.0]
        least, most = self.write(min(values)), self.write(max(values))
        return f"{least} to {most}" if least != most else ""


def time_unit(seconds: float) -> tuple[int, str]:
    """The largest unit of which this time holds at least two."""
    for length, name in (3600, "h"), (60, "min"):
        if seconds >= 2 * length:
            return length, name
    return 1, "s"


def duration(seconds: float) -> str:
    length, name = time_unit(seconds)
    return f"{figure(seconds / length, 0 if length == 1 else 1)} {name}"


_ratio = partial(figure, decimals=2)
_fine_ratio = partial(figure, decimals=3)

HEADLINE = (
    Measure("Visits per order", "visits_per_order", "lower", _fine_ratio, "orders_finished"),
    Measure("Orders per hour", "orders_per_hour", "higher"),
    Measure("Median cycle time", "cycle_seconds_median", "lower", duration, "orders_finished"),
    Measure("Late orders", "late_orders", "lower"),
)
CHARTED = (
    *HEADLINE,
    Measure("Pile-on", "pile_on", "higher", _ratio, "visits"),
    Measure("Cycle time, p95", "cycle_seconds_p95", "lower", duration, "orders_finished"),
    Measure("Longest wait", "longest_wait_seconds", "lower", duration),
    Measure("Station idle time", "station_idle_share", "lower", "{:.1%}".format),
)
_OF_ROBOTS = (
    Measure("Metres per order", "metres_per_order", "lower", partial(figure, decimals=1)),
    Measure("Robot time per order", "robot_seconds_per_order", "lower", "{:,.1f} s".format),
    Measure("Distance weight", "distance_weight", write="{:g}".format, cases="distance_weight"),
)
_OF_CHANGES = (
    Measure("Calls after change", "calls_after_change", write=lambda on: "yes" if on else "no"),
    Measure("Reserve", "reserve_seconds", write=duration, cases="reserve_seconds"),
    Measure("Orders unfinished", "orders_unfinished"),
    Measure("Orders amended", "orders_amended"),
    Measure("Units expired", "units_expired", "lower"),
)
ALL = (
    Measure("Orders finished", "orders_finished"),
    Measure("Units picked", "units_picked"),
    Measure("Visits", "visits", "lower"),
    *CHARTED,
    *_OF_ROBOTS,
    Measure("Awaiting a revision", "revision_wait_share", "lower", "{:.2%}".format),
    Measure("Awaiting a call", "call_wait_share", "lower", "{:.2%}".format),
    Measure("Awaiting a rack", "rack_wait_share", "lower", "{:.2%}".format),
    Measure("Revisions", "revisions"),
    Measure("Revisions crossed", "crossed_share", "lower", "{:.1%}".format, "revisions"),
    Measure("Racks ahead", "racks_ahead"),
    Measure("Short picks", "short_picks"),
    Measure("Orders cancelled", "orders_cancelled"),
    *_OF_CHANGES,
    Measure("Notices", "notices"),
    Measure("Never arrived", "orders_never_arrived"),
)


def shown(results: Collection[PolicyResult]) -> list[Measure]:
    """The measures to show. Those of robots or changes are left out if the shift had none."""
    optional = (*_OF_ROBOTS, *_OF_CHANGES)
    return [m for m in ALL if m not in optional or any(m.of(result) for result in results)]
