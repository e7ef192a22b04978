"""Invented rows under the headers that shops and business systems write."""

import csv
import io
from pathlib import Path

import pytest

from pileon import Line

EXPORTS = Path(__file__).parent / "exports"
ORDERS = sorted(EXPORTS.glob("*-orders.*"))
STOCKS = sorted(EXPORTS.glob("*-stock.*"))
FIRST_IDS = {
    "shopify": "#1001",
    "amazon": "111-1",
    "woocommerce": "701",
    "odoo": "S01",
    "erpnext": "SO-1",
    "ebay": "11-1",
    "magento": "801",
    "central": "101005",
}


@pytest.mark.parametrize("path", ORDERS, ids=lambda path: path.stem)
def test_orders_need_no_flag(read, path):
    found = read(path, "Rack,SKU,Qty\nK1,PEN,9\nK1,INK,9\nK2,PAD,9\n", arrivals=True)
    assert [order.lines for order in found.problem.orders] == [(Line("PEN", 2),), (Line("INK", 3),)]
    assert found.problem.orders[0].order_id == FIRST_IDS[path.name.partition("-")[0]]
    assert len(found.arrivals) == 2


@pytest.mark.parametrize("path", STOCKS, ids=lambda path: path.stem)
def test_stock_needs_no_flag(held, path):
    assert held(path) == "K1 10 PEN, K2 5 INK"


@pytest.mark.parametrize("stock", STOCKS, ids=lambda path: path.stem)
def test_any_orders_meet_any_stock(table, stock):
    for orders in ORDERS:
        problem = table(orders, stock)
        ordered = {line.sku for order in problem.orders for line in order.lines}
        assert ordered == {row.sku for rack in problem.racks for row in rack.stock}, orders


@pytest.mark.parametrize("path", ORDERS + STOCKS, ids=lambda path: path.stem)
@pytest.mark.parametrize(("delimiter", "encoding"), [(";", "cp1252"), ("\t", "utf-16")])
def test_an_export_means_the_same_when_it_is_saved_again(table, write, path, delimiter, encoding):
    saved = io.StringIO()
    own = "\t" if path.suffix == ".txt" else ","
    rows = csv.reader(io.StringIO(path.read_text()), delimiter=own)
    csv.writer(saved, delimiter=delimiter).writerows(rows)
    again = write(saved.getvalue().encode(encoding), "again.csv")
    if path in ORDERS:
        assert table(again, STOCKS[0]) == table(path, STOCKS[0])
    else:
        assert table(ORDERS[0], again, decimal="point") == table(ORDERS[0], path)
