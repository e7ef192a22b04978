"""Dropping the faces that an allocation can do without."""

from collections import Counter

from pileon.allocation.instance import Instance, ints
from pileon.allocation.shares import shares_of, station_demand
from pileon.allocation.solution import Allocation


def trimmed(instance: Instance, allocation: Allocation) -> Allocation:
    """A solver that is still minimising misses may have given out every face that there is."""
    shares = shares_of(instance, allocation)
    demand = station_demand(instance, allocation)
    spare = [Counter({sku: -units for sku, units in needs.items()}) for needs in demand]
    for (_, station), units in shares.items():
        spare[station].update(units)
    kept = []
    for (face, station), units in sorted(shares.items(), key=lambda share: sum(share[1].values())):
        if all(spare[station][sku] >= quantity for sku, quantity in units.items()):
            spare[station].subtract(units)
        else:
            kept.append((face, station))
    return Allocation(allocation.order_station, ints(kept).reshape(-1, 2))
