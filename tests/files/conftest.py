from pathlib import Path

import pytest

from pileon.files import TableOptions, read_both


@pytest.fixture
def notes():
    return []


@pytest.fixture
def write(tmp_path):
    def write(content, name="orders.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


@pytest.fixture
def read(write, notes):
    def read(orders, stock="rack,sku,qty\nr1,A,1\n", arrivals=False, **options):
        orders = orders if isinstance(orders, Path) else write(orders)
        stock = stock if isinstance(stock, Path) else write(stock, "stock.csv")
        files = (orders, stock, TableOptions(**options))
        return read_both(*files, arrivals=arrivals, note=notes.append)

    return read


@pytest.fixture
def table(read):
    return lambda *files, **options: read(*files, **options).problem


STOCK = "Rack,SKU,Qty\nK1,PEN,99\nK1,INK,99\nK2,PAD,99\n"


@pytest.fixture
def wanted(table):
    """The lines of a file of orders, as in `W1 2 PEN, W2 1 INK`."""

    def wanted(orders, stock=STOCK, **options):
        found = table(orders, stock, **options).orders
        return ", ".join(f"{o.order_id} {n.quantity} {n.sku}" for o in found for n in o.lines)

    return wanted


@pytest.fixture
def held(table):
    """The rows of a file of stock, as in `K1 5 PEN, K2 1 INK`."""

    def held(stock, orders="Order,SKU,Qty\nW1,PEN,1\n", **options):
        found = table(orders, stock, **options).racks
        return ", ".join(f"{r.rack_id} {n.quantity} {n.sku}" for r in found for n in r.stock)

    return held


@pytest.fixture
def told(notes):
    return lambda text: any(text in note for note in notes)
