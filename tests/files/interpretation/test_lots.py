import pytest

from pileon import InputError

ORDERS = "Order,SKU,Qty\nW1,PEN,1\n"


def dated(problem):
    rows = (row for rack in problem.racks for row in rack.stock)
    return [(r.quantity, r.lot, r.expires_at and f"{r.expires_at:%Y-%m-%d}") for r in rows]


@pytest.mark.parametrize(
    "headers",
    ["lot,expires", "Batch No,Expiry Date", "Lot/Serial Number,Best before", "Charge,MHD"],
)
def test_lots_under_their_usual_names(table, headers):
    stock = f"Rack,SKU,Qty,{headers}\nK1,PEN,5,007,31.01.2027\nK1,PEN,4,,\nK1,PEN,-2,007,\n"
    assert dated(table(ORDERS, stock)) == [(3, "007", "2027-01-31"), (4, None, None)]


@pytest.mark.parametrize(
    ("cell", "day"),
    [("02/2028", "2028-02-29"), ("2027-03", "2027-03-31"), ("31.12.9999", None), ("n/a", None)],
)
def test_spellings_of_an_expiry(table, cell, day):
    assert dated(table(ORDERS, f"Rack,SKU,Qty,Expiry\nK1,PEN,5,{cell}\n")) == [(5, None, day)]


def test_an_expiry_that_is_no_date_is_refused(table):
    with pytest.raises(InputError, match=r"row 2.*'soon' is not a date.*--column expires="):
        table(ORDERS, "Rack,SKU,Qty,Expiry\nK1,PEN,5,soon\n")


def test_dates_stand_in_for_lots_where_the_picker_must_choose(table):
    stock = "Rack,SKU,Qty,Expiry\nK1,PEN,5,2027-01-01\nK1,PEN,4,2027-06-01\nK2,PEN,3,2027-01-01\n"
    assert [lot for _, lot, _ in dated(table(ORDERS, stock))] == ["2027-01-01", "2027-06-01", None]


@pytest.mark.parametrize(
    ("header", "cell", "in_stock", "lot"),
    [
        ("Lot", "L9", "Lot", "L9"),
        ("Batch", "L1", "Lot", "L1"),
        ("Batch", "wave 3", "Lot", None),
        ("Lot", "L1", "Note", None),
    ],
)
def test_a_line_names_a_lot_only_if_the_stock_has_such_lots(table, header, cell, in_stock, lot):
    files = f"Order,SKU,Qty,{header}\nW1,PEN,1,{cell}\n", f"Rack,SKU,Qty,{in_stock}\nK1,PEN,5,L1\n"
    assert table(*files).orders[0].lines[0].lot == lot
