"""Limits in units that leave no station much more than its share."""

import math
from dataclasses import replace
from heapq import heapify, heappop, heappush

from pileon.model import Problem

_ROOM = 1.03
"""A cap is this many times an exact share, so that allocation has a choice."""


def capped(problem: Problem) -> Problem:
    """The problem with every order to be placed, and a maximum in units for each station."""
    floors = _floors(problem)
    level = _level(sorted(floors), sum(order.units for order in problem.orders))
    stations = []
    for station, floor in zip(problem.stations, floors, strict=True):
        cap = max(floor, math.ceil(level * _ROOM), station.min_units or 0)
        most = cap if station.max_units is None else min(cap, station.max_units)
        stations.append(replace(station, max_units=most))
    return replace(problem, stations=tuple(stations), min_total_orders=len(problem.orders))


def _floors(problem: Problem) -> list[int]:
    """What each station has in any case: its pinned orders, or one order above any fair share."""
    index = {station.station_id: n for n, station in enumerate(problem.stations)}
    floors = [0] * len(index)
    for order in problem.orders:
        if order.station_id is not None:
            floors[index[order.station_id]] += order.units
    emptiest = [(floor, n) for n, floor in enumerate(floors)]
    heapify(emptiest)
    free = sorted((o.units for o in problem.orders if o.station_id is None), reverse=True)
    for units in free[: len(floors)]:
        floor, n = heappop(emptiest)
        floors[n] = floor + units
        heappush(emptiest, (floors[n], n))
    return floors


def _level(floors: list[int], units: int) -> float:
    """The share of each station whose floor is below it. `floors` are in rising order."""
    while len(floors) > 1 and floors[-1] * len(floors) > units:
        units -= floors.pop()
    return units / len(floors)
