"""The fewest visits by brute force: a picker who moves one unit at a time into real bins.

It knows nothing of the four sets or of the solvers' bin rules.
"""

from typing import NamedTuple


class Station(NamedTuple):
    bins: tuple
    """The order in each bin, or None."""
    missing: tuple
    """One (order, SKU) for every unit still to be picked."""
    stock: tuple
    """One (face, SKU) for every unit on the racks that could be of use."""
    shown: tuple = ()


def fewest_visits(assignment, max_revisits=None, *, spare_bin=False):
    """None if there is no sequence. `spare_bin` leaves a bin empty after each visit, as PRSF1."""
    layer, position = {_start(assignment)}, 0
    while layer:
        if position >= _last_pin(assignment) and any(not station.missing for station in layer):
            return position
        position += 1
        given = position <= len(assignment.first_visits)
        layer = {
            after if max_revisits is not None else after._replace(shown=())
            for before in layer
            for face, after in _visits(assignment, before, position)
            if (max_revisits is None or after.shown.count(face) <= max_revisits + 1)
            and (given or not spare_bin or None in after.bins)
            and _keeps_pins(assignment, position, face, before, after)
        }
    return None


def _start(assignment):
    bins = [None] * assignment.bins
    for used in assignment.open_bins:
        bins[used.bin - 1] = used.order_id
    missing = [
        (order.order_id, line.sku)
        for order in assignment.orders
        for line in order.lines
        for _ in range(line.quantity)
    ]
    stock = [
        ((rack.rack_id, row.face), row.sku)
        for rack in assignment.racks
        for row in rack.stock
        for _ in range(min(row.quantity, [sku for _, sku in missing].count(row.sku)))
    ]
    return Station(tuple(bins), tuple(missing), tuple(stock))


def _last_pin(assignment):
    positions = [fixed.position for fixed in assignment.fixed_visits]
    positions += [max(o.opens_at or 0, o.closes_at or 0) for o in assignment.fixed_orders]
    return max([len(assignment.first_visits), *positions])


def _without(items, item):
    place = items.index(item)
    return items[:place] + items[place + 1 :]


def _pick(station, face, order, sku):
    """The station after one unit has gone into the order's bin, or None if it cannot."""
    if (face, sku) not in station.stock or not {order, None} & set(station.bins):
        return None
    missing, bins = _without(station.missing, (order, sku)), list(station.bins)
    unfinished = any(waiting == order for waiting, _ in missing)
    bins[bins.index(order if order in bins else None)] = order if unfinished else None
    stock = _without(station.stock, (face, sku))
    return Station(tuple(sorted(bins, key=str)), missing, stock, station.shown)


def _visits(assignment, station, position):
    if position <= len(assignment.first_visits):
        visit = assignment.first_visits[position - 1]
        face = (visit.rack_id, visit.face)
        for step in visit.instructions:
            for line in step.picks:
                for _ in range(line.quantity):
                    station = _pick(station, face, step.order_id, line.sku)
        yield face, station._replace(shown=(*station.shown, face))
        return
    for face in {face for face, _ in station.stock}:
        shown = tuple(sorted((*station.shown, face), key=str))
        reached = set()
        fresh = {station._replace(shown=shown)}
        while fresh:
            fresh = {_pick(s, face, *unit) for s in fresh for unit in set(s.missing)} - {None}
            reached |= fresh
        yield from ((face, after) for after in reached)


def _keeps_pins(assignment, position, face, before, after):
    def finished(order, station):
        return all(waiting != order for waiting, _ in station.missing)

    def started(order, station):
        return order in station.bins or finished(order, station)

    for fixed in assignment.fixed_visits:
        if fixed.position == position and (fixed.rack_id, fixed.face) != face:
            return False
    return all(
        at != position or (has(fixed.order_id, after) and not has(fixed.order_id, before))
        for fixed in assignment.fixed_orders
        for at, has in ((fixed.opens_at, started), (fixed.closes_at, finished))
    )
