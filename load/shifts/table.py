"""Rows of a Markdown table: means over the seeds, with their ranges."""

from collections.abc import Sequence
from statistics import fmean

from pileon.simulation.results import PolicyResult

_COLUMNS = (
    "case",
    "policy",
    "racks ahead",
    "visits per order",
    "against the rule",
    "orders finished",
    "orders an hour",
    "late",
    "cycle, median / p95, min",
    "idle",
    "awaiting revision / call / rack",
    "revisions crossed",
    "metres per order",
    "robot seconds per order",
)
HEADER = f"| {' | '.join(_COLUMNS)} |\n{'| --- ' * len(_COLUMNS)}|"

Results = Sequence[PolicyResult]


def row(case: str, policy: str, results: Results, rule: Results | None) -> str:
    def mean(field: str, form: str, unit: float = 1) -> str:
        return format(_mean(results, field) / unit, form)

    on_a_floor, robots = _mean(results, "metres_per_order") > 0, "robot_seconds_per_order"
    cells = (
        case,
        policy,
        ", ".join(map(str, sorted({result.racks_ahead for result in results}))),
        _with_range(results, "visits_per_order", ".4f"),
        _against(results, rule, "visits_per_order"),
        _with_range(results, "orders_finished", ",.0f"),
        mean("orders_per_hour", ",.0f"),
        _with_range(results, "late_orders", ",.0f"),
        " / ".join(mean(f"cycle_seconds_{part}", ".1f", 60) for part in ("median", "p95")),
        mean("station_idle_share", ".1%"),
        " / ".join(mean(f"{what}_wait_share", ".2%") for what in ("revision", "call", "rack")),
        mean("crossed_share", ".1%") if _mean(results, "revisions") else "",
        mean("metres_per_order", ".1f") if on_a_floor else "",
        f"{_with_range(results, robots, '.1f')} {_against(results, rule, robots)}" * on_a_floor,
    )
    return f"| {' | '.join(cells)} |"


def _mean(results: Results, field: str) -> float:
    return fmean(getattr(result, field) for result in results)


def _with_range(results: Results, field: str, form: str) -> str:
    values = [getattr(result, field) for result in results]
    least, most = format(min(values), form), format(max(values), form)
    return format(fmean(values), form) + (f" ({least}–{most})" if least != most else "")


def _against(results: Results, rule: Results | None, field: str) -> str:
    if not rule or rule is results or not _mean(rule, field):
        return ""
    return f"{_mean(results, field) / _mean(rule, field) - 1:+.1%}"
