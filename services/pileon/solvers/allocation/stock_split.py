"""The stock split: the units that each station may take from each of its faces."""

from collections import Counter, defaultdict

from ortools.graph.python import max_flow

from pileon.solvers.allocation.instance import NOWHERE, Instance, ints
from pileon.solvers.allocation.scoring import Allocation

StockSplit = dict[tuple[int, int], dict[int, int]]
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


def split_stock(instance: Instance, allocation: Allocation) -> StockSplit:
    """Each station gets all that it could use, so that sequencing has a choice of racks."""
    demand = station_demand(instance, allocation)
    stations_of: defaultdict[int, list[int]] = defaultdict(list)
    for face, station in allocation.shown.tolist():
        stations_of[face].append(station)

    shares: StockSplit = defaultdict(dict)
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


def spare_stock(
    instance: Instance, allocation: Allocation, shares: StockSplit
) -> list[Counter[int]]:
    """For each station and SKU, its shares less its demand."""
    demand = station_demand(instance, allocation)
    spare = [Counter({sku: -units for sku, units in needs.items()}) for needs in demand]
    for (_, station), units in shares.items():
        spare[station].update(units)
    return spare


def trimmed(instance: Instance, allocation: Allocation) -> Allocation:
    """Drop needless faces. CP-SAT gives out many while it minimises violations."""
    shares = split_stock(instance, allocation)
    spare, kept = spare_stock(instance, allocation, shares), []
    for (face, station), units in sorted(shares.items(), key=lambda share: sum(share[1].values())):
        if all(spare[station][sku] >= quantity for sku, quantity in units.items()):
            spare[station].subtract(units)
        else:
            kept.append((face, station))
    return Allocation(allocation.order_station, ints(kept).reshape(-1, 2))
