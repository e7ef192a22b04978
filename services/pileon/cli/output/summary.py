"""A plan in a few lines, for people."""

from collections.abc import Iterator

from pileon.model import Plan, StationPlan, Status
from pileon.model.totals import (
    REASONS,
    bounded_figure,
    counted,
    gap_text,
    missed_minimums,
    reasons_of,
    shared_racks,
    totals_of,
)
from pileon.model.work import Imbalance, duration, imbalance_of, working_seconds
from pileon.text import printable

_STATIONS_SHOWN = 20
_EXAMPLES_SHOWN = 3
_TIME_WIDTH = 14


def summary(plan: Plan, *, saved: bool, balanced: bool = False) -> Iterator[str]:
    if not plan.status.solved:
        hint = " A longer --time-limit or looser rules may give one."
        advice = hint if plan.status is Status.UNKNOWN else ""
        cause = f": {plan.detail.rstrip('.')}" if plan.detail else ""
        yield f"No plan ({plan.status}){cause}.{advice}"
        yield from _expired(plan) if plan.expired else ()
        return
    yield f"Plan: {plan.status}, in {plan.solve_seconds:.2f} s"
    yield from (f"  {name:<9}{value}" for name, value in _figures(plan))
    if len(plan.stations) > 1:
        yield ""
        yield from _stations(plan.stations)
    if imbalance := imbalance_of(plan):
        yield ""
        yield from _lopsided(imbalance, balanced)
    if plan.expired:
        yield ""
        yield from _expired(plan)
    if plan.unassigned:
        yield ""
        yield from _left_out(plan)
    if not saved and plan.rack_visits:
        yield ""
        yield "For the instructions, add -o picks.csv or --report plan.html."


def _figures(plan: Plan) -> Iterator[tuple[str, str]]:
    totals = totals_of(plan.stations)

    def bound(on: str, found: int) -> str:
        if bounded_figure(plan)[0] != on:
            return ""
        if on == "rack" and totals.revisits:
            return " (the fewest possible)"
        if found and not plan.lower_bound:
            return " (no bound was proved)"
        return f" (lower bound {plan.lower_bound:,}, gap {gap_text(found, plan.lower_bound)})"

    yield "Orders", f"{totals.orders:,} of {totals.orders + len(plan.unassigned):,}"
    yield "Racks", f"{plan.racks_used:,}{bound('rack', plan.racks_used)}"
    if shared := shared_racks(plan):
        in_use = len({rack for part in plan.stations for rack in part.racks})
        yield "Shared", f"{counted(shared, 'rack')} between stations, of {in_use:,} in use"
    if totals.visits is not None:
        revisits = counted(totals.revisits or 0, "revisit")
        yield "Visits", f"{totals.visits:,}{bound('visit', totals.visits)}, with {revisits}"
    if totals.pile_on is not None:
        units = counted(totals.units or 0, "unit")
        yield "Pile-on", f"{totals.pile_on:.2f} units per visit, {units} in all"
    if len(plan.stations) == 1 and (seconds := working_seconds(plan.stations[0])):
        yield "Work", duration(seconds)
    if missed := missed_minimums(plan.shortfall):
        yield "Missed", "; ".join(missed)


def _stations(parts: tuple[StationPlan, ...]) -> Iterator[str]:
    rows = [["Station", "Orders", "Racks", "Visits", "Pile-on", f"{'Work':>{_TIME_WIDTH}}"]]
    for part in parts[:_STATIONS_SHOWN]:
        row = [printable(part.station_id), f"{len(part.orders):,}", f"{len(part.racks):,}"]
        if part.visits is not None:
            row += [f"{len(part.visits):,}", f"{totals_of([part]).pile_on or 0:.2f}"]
            row.append(f"{duration(working_seconds(part) or 0):>{_TIME_WIDTH}}")
        rows.append(row)
    width, columns = max(len(row[0]) for row in rows), len(rows[-1])
    for name, *figures in rows:
        yield f"  {name:<{width}}" + "".join(f"{figure:>9}" for figure in figures[: columns - 1])
    if len(parts) > _STATIONS_SHOWN:
        yield f"  and {len(parts) - _STATIONS_SHOWN:,} more"


def _lopsided(found: Imbalance, balanced: bool) -> Iterator[str]:
    yield (
        f"The work is lopsided: {found.station_id} has {duration(found.seconds)}, "
        f"and the mean is {duration(found.mean_seconds)}."
    )
    order = f"{found.order_id} alone takes {duration(found.order_seconds)}"
    if not balanced:
        yield "  This plan saves racks. --balance gives the stations about equal work."
    if found.is_one_orders:
        yield f"  No plan is even: an order is never split, and order {order}."
    elif balanced:
        yield f"  Orders are never split, and pins and limits hold. Its longest order: {order}."


def _expired(plan: Plan) -> Iterator[str]:
    rows = [(rack.rack_id, row) for rack in plan.expired for row in rack.stock]
    units = counted(sum(row.quantity for _, row in rows), "unit")
    margin = f", or within {plan.shelf_life_days:g} days of it" if plan.shelf_life_days else ""
    yield f"Stock left out as expired by {plan.as_of}{margin}: {units}"
    for rack_id, row in rows[:_EXAMPLES_SHOWN]:
        lot = f", lot {row.lot}," if row.lot else ""
        yield f"  {rack_id}: {row.quantity:,} of {row.sku}{lot} dated {row.expires_at:%Y-%m-%d}"
    if len(rows) > _EXAMPLES_SHOWN:
        yield f"  and {len(rows) - _EXAMPLES_SHOWN:,} more"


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
