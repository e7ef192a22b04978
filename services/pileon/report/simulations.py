"""The page of a simulation."""

from functools import partial

from pileon.pages.page import render
from pileon.report import measures
from pileon.report.charts import bars, fleet_chart, line_chart
from pileon.report.verdict import MEANINGS, Finding, rival_of, verdict
from pileon.simulation.results import Comparison

OVER_TIME = {
    "Orders finished": "orders_finished",
    "Visits": "visits",
    "Unfinished orders": "backlog",
}


_ABOUT_THE_SAME = 0.02


def simulation_report(comparison: Comparison) -> str:
    """One self-contained HTML page: the verdict, and then the policies side by side."""
    policies = dict(sorted(comparison.policies.items(), key=lambda item: item[0] != "pileon"))
    sampled = {name: result for name, result in policies.items() if result.timeline}
    fleets = {name: comparison.fleets[name] for name in policies if name in comparison.fleets}
    rival = rival_of(comparison)
    return render(
        "pileon.report",
        "simulation.html",
        styles=["simulation.css"],
        comparison=comparison,
        verdict=verdict(comparison),
        meanings=MEANINGS,
        policies=policies,
        colours={name: number for number, name in enumerate(policies)},
        sampled=sampled,
        rival=rival,
        measures=measures,
        against_rival=partial(_against, comparison, rival),
        bars=bars,
        fleets=fleets,
        fleet_chart=fleet_chart(fleets) if fleets else None,
        line_charts=[line_chart(*chart, sampled) for chart in OVER_TIME.items() if sampled],
    )


def _against(comparison: Comparison, rival: str | None, measure: measures.Measure) -> Finding:
    """How Pileon stands to its rival, and whether that is better or worse."""
    if rival is None:
        return Finding("")
    own, other = (measure.of(comparison.policies[name]) for name in ("pileon", rival))
    if own is None or other is None:
        return Finding("")
    if measure.write(own) == measure.write(other):
        return Finding(f"the same as {rival}")
    if abs(own - other) < _ABOUT_THE_SAME * other:
        return Finding(f"about the same as {rival}'s {measure.write(other)}")
    is_better = (own > other) == (measure.better == "higher")
    text = f"{'better' if is_better else 'worse'} than {rival}'s {measure.write(other)}"
    return Finding(text, "good" if is_better else "bad")
