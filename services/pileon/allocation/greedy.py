"""A first allocation: each order in turn, with whatever faces it still needs."""

from collections import Counter

from pileon.allocation.instance import NOWHERE, Instance, ints
from pileon.allocation.solution import Allocation


def greedy(instance: Instance) -> Allocation:
    stock = [dict(instance.stock.of(face)) for face in range(len(instance.faces))]
    holders: list[list[int]] = [[] for _ in instance.skus]
    for face, units in enumerate(stock):
        for sku in units:
            holders[sku].append(face)
    limits, stations = instance.limits, range(instance.station_count)
    slack: list[Counter[int]] = [Counter() for _ in stations]
    orders, load = [0] * len(slack), [0] * len(slack)
    allocation, shown, taken = Allocation.empty(instance), [], set()
    for order in sorted(range(len(instance.orders)), key=lambda o: not instance.required[o]):
        lines, size = instance.lines.of(order), int(instance.order_units[order])
        for station in sorted(stations, key=lambda s: orders[s] - limits.min_orders[s]):
            full = orders[station] >= limits.max_orders[station]
            if full or load[station] + size > limits.max_units[station]:
                continue
            if instance.order_pin[order] not in (NOWHERE, station):
                continue
            extra: dict[int, int] = {}
            have = Counter({sku: slack[station][sku] for sku, _ in lines})
            for sku, quantity in lines:
                for face in holders[sku]:
                    rack = int(instance.face_rack[face])
                    free = rack not in taken and rack not in extra
                    pin = instance.face_pin[face]
                    if have[sku] < quantity and free and pin in (NOWHERE, station):
                        extra[rack] = face
                        have.update(stock[face])
            if all(have[sku] >= quantity for sku, quantity in lines):
                for rack, face in extra.items():
                    taken.add(rack)
                    slack[station].update(stock[face])
                    shown.append((face, station))
                slack[station].subtract(dict(lines))
                allocation.order_station[order] = station
                orders[station] += 1
                load[station] += size
                break
    return Allocation(allocation.order_station, ints(shown).reshape(-1, 2))
