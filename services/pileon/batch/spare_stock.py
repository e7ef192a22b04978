"""Giving stations the stock that an allocation leaves over, so that they can save revisits.

Allocation uses as few racks as it can. With orders of many lines those racks must come again and
again, and a wider choice of racks often needs fewer visits.
"""

from collections import Counter, defaultdict
from dataclasses import replace

from pileon.model import Plan, Problem, Rack, Rules, Stock
from pileon.model.problem import totals
from pileon.model.totals import totals_of

_Needs = dict[str, dict[str, int]]
"""By SKU and station: the units that the station's orders need."""


def with_spare_stock(problem: Problem, draft: Plan) -> Plan:
    """Each station that has revisits gets more racks, within the rules. Its visits stay valid."""
    orders = {order.order_id: order for order in problem.orders}
    needs: _Needs = defaultdict(dict)
    reserved: defaultdict[str, dict[str, Rack]] = defaultdict(dict)
    for part in draft.stations:
        for rack in part.reserved or ():
            reserved[rack.rack_id][part.station_id] = rack
        if totals_of([part]).revisits:
            lines = (line for order in part.orders for line in orders[order].lines)
            for sku, units in totals(lines).items():
                needs[sku][part.station_id] = units
    shares: defaultdict[str, list[Rack]] = defaultdict(list)
    for rack in problem.racks:
        for station, rows in _split(rack, reserved[rack.rack_id], needs, draft.rules).items():
            shares[station].append(Rack(rack.rack_id, tuple(rows)))
    parts = (
        replace(part, racks=tuple(rack.rack_id for rack in share), reserved=tuple(share))
        for part in draft.stations
        for share in [shares[part.station_id]]
    )
    return replace(draft, stations=tuple(parts))


def _split(
    rack: Rack, reserved: dict[str, Rack], needs: _Needs, rules: Rules
) -> dict[str, list[Stock]]:
    """What each station may take from one rack: what it had, and what it can use of the rest."""
    shares = {station: list(share.stock) for station, share in reserved.items()}
    wanted = [(row, station) for row in rack.stock for station in needs.get(row.sku, ())]
    if rack.station_id is not None:
        wanted = [each for each in wanted if each[1] == rack.station_id]
    if wanted and not rules.share_racks:
        owner = next(iter(reserved), None) or Counter(s for _, s in wanted).most_common(1)[0][0]
        wanted = [each for each in wanted if each[1] == owner]
    if wanted and rules.one_face:
        rows = [row for share in shares.values() for row in share] or [row for row, _ in wanted]
        face = Counter(row.face for row in rows).most_common(1)[0][0]
        wanted = [each for each in wanted if each[0].face == face]
    taken = Counter[tuple[str | None, str, str | None]]()
    for station, share in shares.items():
        for row in share:
            taken.update(
                dict.fromkeys([(s, row.sku, row.face) for s in (station, None)], row.quantity)
            )
    for row, station in wanted:
        spare = row.quantity - taken[None, row.sku, row.face]
        if (units := min(spare, needs[row.sku][station] - taken[station, row.sku, row.face])) > 0:
            taken[None, row.sku, row.face] += units
            shares.setdefault(station, []).append(replace(row, quantity=units))
    return shares
