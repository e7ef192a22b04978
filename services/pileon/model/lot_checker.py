"""Checks what a plan says of lots. The rest of the checker counts units by SKU alone."""

from collections import Counter
from collections.abc import Iterable, Iterator

from pileon.model.lots import Freshness, has_lots, today
from pileon.model.plan import Plan, StationPlan
from pileon.model.problem import Order, Problem, Rack
from pileon.model.replay import InvalidPlanError
from pileon_contracts.shapes import Stock

_Place = tuple[str, str | None, str, str | None]
"""A rack, a face, a SKU, and a lot or `None` for all of them together."""


def check_lots(problem: Problem, plan: Plan) -> None:
    """Raise `InvalidPlanError` if it takes expired stock, or another lot than an order names."""
    taken = [row for part in plan.stations for row in _taken(part)]
    if not has_lots(problem.orders, problem.racks) and not any(row.lot for _, row in taken):
        return
    freshness = Freshness(plan.as_of or today(), plan.shelf_life_days)
    rows = [(rack.rack_id, row) for rack in problem.racks for row in rack.stock]
    held, usable = _units(rows), _units(each for each in rows if freshness.allows(each[1]))
    for place, units in _units(taken).items():
        if units > usable[place]:
            rack, _, sku, lot = place
            what = f"{units} of {sku!r}" + (f", lot {lot!r}," if lot else "")
            stale = (
                f" that may be picked on {freshness.as_of}" if held[place] > usable[place] else ""
            )
            raise InvalidPlanError(
                f"it takes {what} from rack {rack!r}, which has {usable[place]}{stale}"
            )
    orders = {order.order_id: order for order in problem.orders}
    racks = {rack.rack_id: rack for rack in problem.racks}
    for part in plan.stations:
        if part.visits is None:
            share = part.reserved or [racks[rack] for rack in part.racks]
            _check_cover(part, [orders[order] for order in part.orders], share, freshness)
        else:
            _check_named(part, [orders[order] for order in part.orders])


def _taken(part: StationPlan) -> Iterator[tuple[str, Stock]]:
    if part.visits is None:
        yield from ((rack.rack_id, row) for rack in part.reserved or () for row in rack.stock)
    for visit in part.visits or ():
        for pick in (pick for step in visit.instructions for pick in step.picks):
            yield visit.rack_id, Stock(pick.sku, pick.quantity, visit.face, pick.lot)


def _units(rows: Iterable[tuple[str, Stock]]) -> Counter[_Place]:
    units: Counter[_Place] = Counter()
    for rack_id, row in rows:
        for lot in dict.fromkeys((row.lot, None)):
            units[rack_id, row.face, row.sku, lot] += row.quantity
    return units


def _check_named(part: StationPlan, orders: list[Order]) -> None:
    got: Counter[tuple[str, str, str | None]] = Counter()
    for step in (step for visit in part.visits or () for step in visit.instructions):
        for pick in step.picks:
            got[step.order_id, pick.sku, pick.lot] += pick.quantity
    for order in orders:
        for line in order.lines:
            if line.lot and (units := got[order.order_id, line.sku, line.lot]) < line.quantity:
                raise InvalidPlanError(
                    f"order {order.order_id!r} needs {line.quantity} of {line.sku!r} from lot "
                    f"{line.lot!r}, and gets {units}"
                )


def _check_cover(
    part: StationPlan, orders: list[Order], share: Iterable[Rack], freshness: Freshness
) -> None:
    rows = (row for rack in share for row in rack.stock if freshness.allows(row))
    supply = _units(("", Stock(row.sku, row.quantity, lot=row.lot)) for row in rows)
    lines = (line for order in orders for line in order.lines)
    for place, units in _units(("", Stock(n.sku, n.quantity, lot=n.lot)) for n in lines).items():
        if units > supply[place]:
            lot = f" from lot {place[3]!r}" if place[3] else ""
            raise InvalidPlanError(
                f"station {part.station_id!r} needs {units} of {place[2]!r}{lot}, but its racks "
                f"have {supply[place]} that may be picked"
            )
