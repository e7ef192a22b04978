"""Rows of a Markdown table: means over the seeds, with their ranges."""

from collections.abc import Mapping, Sequence
from statistics import fmean

from load.shifts.runs import Played
from pileon.simulation.results import PolicyResult

_COLUMNS = (
    "case",
    "policy",
    "racks ahead",
    "visits per order",
    "against dispatch, patient",
    "cycle, median / p95, min",
    "late",
    "orders finished",
    "orders an hour",
    "idle",
    "awaiting revision / call / rack",
    "metres per order",
    "robot seconds per order",
    "CPU s",
)
HEADER = f"| {' | '.join(_COLUMNS)} |\n{'| --- ' * len(_COLUMNS)}|"

Results = Sequence[PolicyResult]


def row(case: str, policy: str, runs: Mapping[str, Sequence[Played]]) -> str:
    """`runs` has each policy's runs of the case, one for each seed."""
    results = [run.result for run in runs[policy]]
    rivals = [name for name in ("dispatch", "patient") if name in runs and name != policy]

    def mean(field: str, form: str, unit: float = 1) -> str:
        return format(_mean(results, field) / unit, form)

    def against(field: str) -> str:
        theirs = (_mean([run.result for run in runs[name]], field) for name in rivals)
        return ", ".join(f"{_mean(results, field) / rival - 1:+.1%}" for rival in theirs if rival)

    on_a_floor, robots = _mean(results, "metres_per_order") > 0, "robot_seconds_per_order"
    unfinished = _mean(results, "orders_unfinished")
    cells = (
        case,
        policy,
        ", ".join(map(str, sorted({result.racks_ahead for result in results}))),
        _with_range(results, "visits_per_order", ".4f"),
        against("visits_per_order"),
        " / ".join(mean(f"cycle_seconds_{part}", ".1f", 60) for part in ("median", "p95")),
        _with_range(results, "late_orders", ",.0f"),
        mean("orders_finished", ",.0f") + (f", {unfinished:,.0f} left" if unfinished else ""),
        f"{mean('orders_per_hour', ',.0f')} {against('orders_per_hour')}".strip(),
        mean("station_idle_share", ".1%"),
        " / ".join(mean(f"{what}_wait_share", ".1%") for what in ("revision", "call", "rack")),
        mean("metres_per_order", ".1f") if on_a_floor else "",
        f"{mean(robots, '.1f')} {against(robots)}".strip() if on_a_floor else "",
        f"{fmean(run.cpu_seconds for run in runs[policy]):.0f}",
    )
    return f"| {' | '.join(cells)} |"


def _mean(results: Results, field: str) -> float:
    return fmean(getattr(result, field) for result in results)


def _with_range(results: Results, field: str, form: str) -> str:
    values = [getattr(result, field) for result in results]
    least, most = format(min(values), form), format(max(values), form)
    return format(fmean(values), form) + (f" ({least}–{most})" if least != most else "")
