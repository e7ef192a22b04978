"""Short ways to write problems."""

from dataclasses import replace

from pileon.generator import generate
from pileon.model import Line, Order, Rack, Station, Stock


def order(name, **units):
    return Order(name, tuple(Line(sku, quantity) for sku, quantity in units.items()))


def rack(name, face=None, **units):
    return Rack(name, tuple(Stock(sku, quantity, face) for sku, quantity in units.items()))


def wave(orders=60, capacity=20, bins=3):
    stations = [Station(f"s{n}", bins, capacity, capacity) for n in range(3)]
    return replace(generate(orders=orders, skus=300, racks=120, seed=4), stations=stations)
