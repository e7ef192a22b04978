"""The page of a plan."""

from pileon.model import Plan
from pileon.model.lots import today
from pileon.model.plan import Origin, units_of
from pileon.model.totals import (
    REASONS,
    bounded_figure,
    gap_text,
    missed_minimums,
    reasons_of,
    shared_racks,
    totals_of,
)
from pileon.model.work import duration, imbalance_of, working_seconds
from pileon.pages.page import render
from pileon.report.timeline import STRIP_SLOTS, Timeline


def plan_report(plan: Plan) -> str:
    """One self-contained HTML page for any plan, sequenced or not, solved or not."""
    return render(
        "pileon.report",
        "plan.html",
        styles=["plan.css", "sets.css", "timeline.css"],
        scripts=["plan.js"],
        plan=plan,
        totals=totals_of(plan.stations),
        stations=[(part, totals_of([part])) for part in plan.stations],
        missed=missed_minimums(plan.shortfall),
        reasons=[(reason, REASONS[reason], number) for reason, number in reasons_of(plan)],
        origin=plan.origin or Origin(plan.as_of or today()),
        bounded=bounded_figure(plan),
        shared=shared_racks(plan),
        gap_text=gap_text,
        imbalance=imbalance_of(plan),
        working_seconds=working_seconds,
        duration=duration,
        expired_units=sum(row.quantity for rack in plan.expired for row in rack.stock),
        units_of=units_of,
        timeline_of=Timeline,
        strip_slots=STRIP_SLOTS,
    )
