"""An order goes only to a station with its skills, and no tote is filled past its limits.

A station must open with the same skills and totes each time, and name the tote of each pick.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping

from load.verifier.findings import Breach, Finding
from load.verifier.history import Site, name_of, units_in
from pileon_contracts import (
    AssignmentIssued,
    OrderPlaced,
    OrderStatusChanged,
    StationOpened,
    VisitCompleted,
)

_ROUNDING = 1e-6


def check(site: Site) -> Iterator[Finding]:
    stations = {station.station_id: station for station in site.all(StationOpened)}
    orders = {order.order_id: order for order in site.all(OrderPlaced)}
    for issued in site.all(AssignmentIssued):
        skills = stations[issued.station_id].skills if issued.station_id in stations else ()
        for name in (order.order_id for order in issued.orders if order.order_id in orders):
            if lacking := set(orders[name].needs_skills).difference(skills):
                text = f"{name_of(issued)} gives {name} to a station without {min(lacking)}"
                yield Finding(Breach.EQUIPMENT, text)
    yield from _totes(site, stations, orders)


def _totes(
    site: Site, stations: Mapping[str, StationOpened], orders: Mapping[str, OrderPlaced]
) -> Iterator[Finding]:
    totes: defaultdict[str, defaultdict[int, Counter[str]]] = defaultdict(
        lambda: defaultdict(Counter)
    )
    for made in {made.visit_id: made for made in site.all(VisitCompleted)}.values():
        station = stations.get(made.station_id)
        if station is None or not (station.tote_litres or station.tote_kg):
            continue
        for pick in (pick for pick in made.picks if pick.quantity and pick.order_id in orders):
            units = totes[pick.order_id][pick.tote or 0]
            units[pick.sku] += pick.quantity
            if pick.tote is None or _is_overfull(units, orders[pick.order_id], station):
                what = f"overfills tote {pick.tote}" if pick.tote else "names no tote"
                yield Finding(Breach.EQUIPMENT, f"visit {made.visit_id} {what} of {pick.order_id}")
    for status in site.all(OrderStatusChanged):
        if status.status == "picked" and (filled := totes.get(status.order_id)):
            listed = {tote.tote: units_in(tote.lines) for tote in status.totes}
            whole = sum(listed.values(), units_in(status.short)) == site.orders[status.order_id]
            if not whole or any(listed.get(number) != units for number, units in filled.items()):
                yield Finding(Breach.EQUIPMENT, f"the totes of {status.order_id} are not as picked")


def _is_overfull(units: Counter[str], order: OrderPlaced, station: StationOpened) -> bool:
    lines = {line.sku: line for line in order.lines}
    litres = sum(count * (lines[sku].unit_litres or 0) for sku, count in units.items())
    kg = sum(count * (lines[sku].unit_kg or 0) for sku, count in units.items())
    loads = ((litres, station.tote_litres), (kg, station.tote_kg))
    return any(limit and load > limit + _ROUNDING * units.total() for load, limit in loads)
