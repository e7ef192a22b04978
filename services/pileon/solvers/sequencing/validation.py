"""Refusing an assignment that makes no sense, as opposed to one that has no sequence."""

from pileon.model import Assignment, InputError
from pileon.model.problem import require_unique, require_whole
from pileon_contracts.shapes import MAX_BINS

MAX_POSITION = 100_000


def validate(assignment: Assignment) -> None:
    require_whole(assignment.bins, f"station {assignment.station_id!r}: bins", 1, MAX_BINS)
    require_unique((order.order_id for order in assignment.orders), "order")
    require_unique((rack.rack_id for rack in assignment.racks), "rack")
    if assignment.open_bins:
        _validate_open_bins(assignment)
    if assignment.fixed_visits:
        _validate_fixed_visits(assignment)
    if assignment.fixed_orders:
        _validate_fixed_orders(assignment)


def _require_unfinished(assignment: Assignment, order_ids: list[str], role: str) -> None:
    require_unique(order_ids, role)
    orders = {order.order_id: order for order in assignment.orders}
    for order_id in order_ids:
        if order_id not in orders:
            raise InputError(f"{role} {order_id!r} is not among the assignment's orders")
        if not orders[order_id].lines:
            raise InputError(f"{role} {order_id!r} has nothing left to pick; leave it out")


def _validate_open_bins(assignment: Assignment) -> None:
    _require_unfinished(assignment, [used.order_id for used in assignment.open_bins], "open order")
    holders: dict[int, str] = {}
    for used in assignment.open_bins:
        require_whole(used.bin, f"the bin of open order {used.order_id!r}", 1, assignment.bins)
        if (other := holders.setdefault(used.bin, used.order_id)) != used.order_id:
            raise InputError(f"bin {used.bin} holds both order {other!r} and {used.order_id!r}")


def _validate_fixed_visits(assignment: Assignment) -> None:
    faces = {(rack.rack_id, row.face) for rack in assignment.racks for row in rack.stock}
    taken = set()
    for fixed in assignment.fixed_visits:
        rack = f"rack {fixed.rack_id!r}" + ("" if fixed.face is None else f" face {fixed.face!r}")
        require_whole(fixed.position, f"the fixed position of {rack}", 1, MAX_POSITION)
        if (fixed.rack_id, fixed.face) not in faces:
            raise InputError(f"{rack} is fixed as visit {fixed.position} but holds no stock here")
        if fixed.position in taken:
            raise InputError(f"visit {fixed.position} is fixed twice; give each position one rack")
        taken.add(fixed.position)


def _validate_fixed_orders(assignment: Assignment) -> None:
    order_ids = [fixed.order_id for fixed in assignment.fixed_orders]
    _require_unfinished(assignment, order_ids, "fixed order")
    already_open = {used.order_id for used in assignment.open_bins}
    for fixed in assignment.fixed_orders:
        order = f"fixed order {fixed.order_id!r}"
        if fixed.opens_at is not None:
            require_whole(fixed.opens_at, f"{order}: opens_at", 1, MAX_POSITION)
            if fixed.order_id in already_open:
                raise InputError(f"{order} is in an open bin already; give it no opens_at")
        if fixed.closes_at is not None:
            require_whole(fixed.closes_at, f"{order}: closes_at", fixed.opens_at or 1, MAX_POSITION)
