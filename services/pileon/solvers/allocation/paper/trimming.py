"""Dropping the faces that an allocation can do without."""

from collections import Counter

from pileon.solvers.allocation.instance import Instance, ints
from pileon.solvers.allocation.scoring import Allocation
from pileon.solvers.allocation.shares import Shares, shares_of, station_demand


def spare_stock(instance: Instance, allocation: Allocation, shares: Shares) -> list[Counter[int]]:
    """For each station and SKU, its shares less its demand."""
    demand = station_demand(instance, allocation)
    spare = [Counter({sku: -units for sku, units in needs.items()}) for needs in demand]
    for (_, station), units in shares.items():
        spare[station].update(units)
    return spare


def trimmed(instance: Instance, allocation: Allocation) -> Allocation:
    """A solver that is still minimising misses may have given out every face that there is."""
    shares = shares_of(instance, allocation)
    spare, kept = spare_stock(instance, allocation, shares), []
    for (face, station), units in sorted(shares.items(), key=lambda share: sum(share[1].values())):
        if all(spare[station][sku] >= quantity for sku, quantity in units.items()):
            spare[station].subtract(units)
        else:
            kept.append((face, station))
    return Allocation(allocation.order_station, ints(kept).reshape(-1, 2))
