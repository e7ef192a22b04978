"""The stock that each station of an allocation may take from each of its faces."""

from collections import Counter, defaultdict

from ortools.graph.python import max_flow

from pileon.solvers.allocation.instance import NOWHERE, Instance
from pileon.solvers.allocation.scoring import Allocation

Shares = dict[tuple[int, int], dict[int, int]]
"""Units per SKU, by face and station."""

_SOURCE, _SINK = 0, 1


def station_demand(instance: Instance, allocation: Allocation) -> list[Counter[int]]:
    demand: list[Counter[int]] = [Counter() for _ in range(instance.station_count)]
    lines = instance.lines
    stations = allocation.order_station[lines.row_of_entries()]
    placed = stations != NOWHERE
    columns = stations[placed].tolist(), lines.column[placed].tolist()
    for station, sku, quantity in zip(*columns, lines.quantity[placed].tolist(), strict=True):
        demand[station][sku] += quantity
    return demand


def shares_of(instance: Instance, allocation: Allocation) -> Shares:
    """Each station gets all that it could use, so that sequencing has a choice of racks."""
    demand = station_demand(instance, allocation)
    stations_of: defaultdict[int, list[int]] = defaultdict(list)
    for face, station in allocation.shown.tolist():
        stations_of[face].append(station)

    shares: Shares = defaultdict(dict)
    uncovered = [Counter(units) for units in demand]
    contested = []
    for face, stations in stations_of.items():
        for sku, quantity in instance.stock.of(face):
            takers = [station for station in stations if sku in demand[station]]
            if len(takers) > 1:
                contested.append((face, sku, quantity, takers))
            elif takers:
                shares[face, takers[0]][sku] = min(quantity, demand[takers[0]][sku])
                uncovered[takers[0]][sku] -= quantity

    flows = _split(contested, uncovered) if contested else []
    for (face, sku, quantity, takers), needed in zip(contested, flows, strict=True):
        spare = quantity - sum(needed)
        for station, units in zip(takers, needed, strict=True):
            extra = min(spare, demand[station][sku] - units)
            spare -= extra
            if units + extra:
                shares[face, station][sku] = units + extra
    return shares


def _split(
    contested: list[tuple[int, int, int, list[int]]], uncovered: list[Counter[int]]
) -> list[list[int]]:
    """The units of each contested stock row that each of its takers cannot do without."""
    network = max_flow.SimpleMaxFlow()
    add_arc = network.add_arc_with_capacity
    needs: dict[tuple[int, int], int] = {}
    arcs = []
    for node, (_, sku, quantity, takers) in enumerate(contested, 2):
        add_arc(_SOURCE, node, quantity)
        heads = (needs.setdefault((s, sku), 2 + len(contested) + len(needs)) for s in takers)
        arcs.append([add_arc(node, head, quantity) for head in heads])
    for (station, sku), node in needs.items():
        add_arc(node, _SINK, max(0, uncovered[station][sku]))
    network.solve(_SOURCE, _SINK)
    return [[network.flow(arc) for arc in row] for row in arcs]
