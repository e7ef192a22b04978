"""Seeded problems, small enough for brute force, that mix every option of allocation."""

from dataclasses import replace
from random import Random

from pileon.model import Line, Order, Problem, Rack, Rules, Station, Stock

WORKLOADS = ("none", "capacity", "maximums", "orders", "units", "total", "mixed")
MOST_FACES = 6


def small_problem(seed: int) -> tuple[Problem, Rules]:
    random = Random(seed)
    skus = "ABCD"[: random.randint(2, 4)]
    workload = WORKLOADS[seed % len(WORKLOADS)]
    count = random.choice((1, 2, 2, 2, 3))
    stations = [_station(random, f"s{number}", workload) for number in range(count)]
    if random.random() < 0.4:
        stations = [replace(stations[0], station_id=station.station_id) for station in stations]
    orders = _orders(random, skus, stations)
    racks = _racks(random, skus, stations)
    has_total = workload == "total" or (workload == "mixed" and random.random() < 0.5)
    share_racks = random.random() < 0.45
    rules = Rules(
        one_face=random.random() < 0.35,
        share_racks=share_racks,
        rack_count=random.choice(("pairs", "distinct")) if share_racks else "pairs",
        strict=random.random() < 0.3,
    )
    total = random.randint(0, len(orders)) if has_total else None
    return Problem(orders, racks, tuple(stations), total), rules


def scaled(problem: Problem, factor: int) -> Problem:
    """The same problem, with every number of units multiplied by `factor`."""

    def rows(given):
        return tuple(replace(row, quantity=row.quantity * factor) for row in given)

    def units(limit):
        return limit and limit * factor

    return replace(
        problem,
        orders=tuple(replace(order, lines=rows(order.lines)) for order in problem.orders),
        racks=tuple(replace(rack, stock=rows(rack.stock)) for rack in problem.racks),
        stations=tuple(
            replace(station, min_units=units(station.min_units), max_units=units(station.max_units))
            for station in problem.stations
        ),
    )


def _station(random, name, workload):
    orders = sorted((random.randint(0, 2), random.randint(1, 3)))
    units = sorted((random.randint(0, 5), random.randint(2, 8)))
    limits = {
        "none": [None] * 4,
        "capacity": [orders[1], orders[1], None, None],
        "maximums": [None, random.choice((orders[1], None)), None, random.choice((units[1], None))],
        "orders": [*orders, None, None],
        "units": [None, None, *units],
        "total": [None, orders[1], None, None],
        "mixed": [random.choice((limit, None)) for limit in orders + units],
    }
    return Station(name, random.randint(1, 3), *limits[workload])


def _pin(random, stations, chance):
    return random.choice(stations).station_id if random.random() < chance else None


def _orders(random, skus, stations):
    required, pinned = random.choice((0, 0, 0.3)), random.choice((0, 0, 0, 0, 0.3, 0.3, 1))

    def lines():
        chosen = random.sample(skus, random.choices((0, 1, 2), (1, 24, 15))[0])
        return tuple(Line(sku, random.choice((1, 1, 1, 2, 3))) for sku in chosen)

    return tuple(
        Order(f"o{number}", lines(), random.random() < required, _pin(random, stations, pinned))
        for number in range(random.randint(2, 5 if len(stations) == 3 else 6))
    )


def _racks(random, skus, stations):
    two_faced, pinned = random.choice((0, 0.6)), random.choice((0, 0, 0.4))
    left = random.randint(3, MOST_FACES - (len(stations) == 3))
    racks = []
    while left:
        faces = ("front", "back") if left > 1 and random.random() < two_faced else (None,)
        left -= len(faces)
        stock = tuple(
            Stock(sku, random.randint(1, 4), face)
            for face in faces
            for sku in random.sample([*skus, "unordered"], random.randint(1, 3))
        )
        racks.append(Rack(f"r{len(racks)}", stock, _pin(random, stations, pinned)))
    return tuple(racks)
