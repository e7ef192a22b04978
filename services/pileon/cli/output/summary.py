"""A plan in a few lines, for people."""

from collections.abc import Iterator

from pileon.model import Plan, StationPlan, Status
from pileon.model.totals import REASONS, counted, gap_text, missed_minimums, reasons_of, totals_of
from pileon.text import printable

_STATIONS_SHOWN = 20
_EXAMPLES_SHOWN = 3


def summary(plan: Plan, *, saved: bool) -> Iterator[str]:
    if not plan.status.solved:
        hint = " A longer --time-limit or looser rules may give one."
        advice = hint if plan.status is Status.UNKNOWN else ""
        cause = f": {plan.detail.rstrip('.')}" if plan.detail else ""
        yield f"No plan ({plan.status}){cause}.{advice}"
        return
    yield f"Plan: {plan.status}, in {plan.solve_seconds:.2f} s"
    yield from (f"  {name:<9}{value}" for name, value in _figures(plan))
    if len(plan.stations) > 1:
        yield ""
        yield from _stations(plan.stations)
    if plan.unassigned:
        yield ""
        yield from _left_out(plan)
    if not saved and plan.rack_visits:
        yield ""
        yield "For the instructions, add -o picks.csv or --report plan.html."


def _figures(plan: Plan) -> Iterator[tuple[str, str]]:
    totals = totals_of(plan.stations)

    def bound(on: str, found: int) -> str:
        if plan.bound_on != on:
            return ""
        if found and not plan.lower_bound:
            return " (no bound was proved)"
        return f" (lower bound {plan.lower_bound:,}, gap {gap_text(found, plan.lower_bound)})"

    yield "Orders", f"{totals.orders:,} of {totals.orders + len(plan.unassigned):,}"
    yield "Racks", f"{plan.racks_used:,}{bound('racks', plan.racks_used)}"
    if totals.visits is not None:
        revisits = counted(totals.revisits or 0, "revisit")
        yield "Visits", f"{totals.visits:,}{bound('visits', totals.visits)}, with {revisits}"
    if totals.pile_on is not None:
        units = counted(totals.units or 0, "unit")
        yield "Pile-on", f"{totals.pile_on:.2f} units per visit, {units} in all"
    if missed := missed_minimums(plan.shortfall):
        yield "Missed", "; ".join(missed)


def _stations(parts: tuple[StationPlan, ...]) -> Iterator[str]:
    rows = [["Station", "Orders", "Racks", "Visits", "Pile-on"]]
    for part in parts[:_STATIONS_SHOWN]:
        row = [printable(part.station_id), f"{len(part.orders):,}", f"{len(part.racks):,}"]
        if part.visits is not None:
            row += [f"{len(part.visits):,}", f"{totals_of([part]).pile_on or 0:.2f}"]
        rows.append(row)
    width, columns = max(len(row[0]) for row in rows), len(rows[-1])
    for name, *figures in rows:
        yield f"  {name:<{width}}" + "".join(f"{figure:>9}" for figure in figures[: columns - 1])
    if len(parts) > _STATIONS_SHOWN:
        yield f"  and {len(parts) - _STATIONS_SHOWN:,} more"


def _left_out(plan: Plan) -> Iterator[str]:
    for reason, count in reasons_of(plan):
        yield f"Left out, because {REASONS[reason]}: {counted(count, 'order')} ({reason})"
        orders = [left for left in plan.unassigned if left.reason is reason]
        if count > 1 and len({left.detail for left in orders}) == 1:
            more = ", ..." if count > _EXAMPLES_SHOWN else ""
            yield f"  {', '.join(left.order_id for left in orders[:_EXAMPLES_SHOWN])}{more}"
            continue
        yield from (f"  {left.order_id}: {left.detail}" for left in orders[:_EXAMPLES_SHOWN])
        if count > _EXAMPLES_SHOWN:
            yield f"  and {count - _EXAMPLES_SHOWN:,} more"
