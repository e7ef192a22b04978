"""The page of a simulation."""

from collections.abc import Mapping

from pileon.pages.page import render
from pileon.report import measures
from pileon.report.charts import bars, fleet_chart, line_chart
from pileon.simulation.results import Comparison, PolicyResult

OVER_TIME = {
    "Orders finished": "orders_finished",
    "Visits": "visits",
    "Unfinished orders": "backlog",
}


def simulation_report(comparison: Comparison) -> str:
    """One self-contained HTML page with the policies side by side."""
    policies = dict(sorted(comparison.policies.items(), key=lambda item: item[0] != "pileon"))
    sampled = any(result.timeline for result in policies.values())
    fleets = {name: comparison.fleets[name] for name in policies if name in comparison.fleets}
    return render(
        "pileon.report",
        "simulation.html",
        styles=["simulation.css"],
        scenario=comparison.scenario,
        policies=policies,
        measures=measures,
        against_best_other=_against_best_other,
        bars=bars,
        fleets=fleets,
        fleet_chart=fleet_chart(fleets) if fleets else None,
        line_charts=[line_chart(*chart, policies) for chart in OVER_TIME.items() if sampled],
    )


def _against_best_other(measure: measures.Measure, policies: Mapping[str, PolicyResult]) -> str:
    """How the first policy stands to the best of the rest, for better or worse."""
    (_, own), *rest = ((name, measure.of(result)) for name, result in policies.items())
    others = {name: value for name, value in rest if value is not None}
    if own is None or not others:
        return ""
    name = (max if measure.better == "higher" else min)(others, key=others.__getitem__)
    other = others[name]
    if own == other:
        return f"the same as {name}"
    if not own or not other or abs(own / other - 1) < 0.005:
        return f"against {measure.write(other)} with {name}"
    return f"{abs(own / other - 1):.0%} {'above' if own > other else 'below'} {name}"
