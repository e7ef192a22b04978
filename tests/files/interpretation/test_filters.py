import pytest
from openpyxl import Workbook

from pileon import InputError, read_tables

ORDERS = "Order,SKU,Qty,Carrier,Status\nW1,PEN,1,DHL,Open\nW2,PEN,2,UPS,Open\nW3,INK,3,,New\n"
STOCK = "Warehouse,Rack,SKU,Qty,Status\nNorth,K1,PEN,4,Available\nSouth,K2,PEN,5,Available\n"


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        (["Carrier=dhl"], "W1 1 PEN"),
        (["Carrier=DHL", "carrier = UPS"], "W1 1 PEN, W2 2 PEN"),
        (["Carrier!=DHL", "Carrier!="], "W2 2 PEN"),
        (["Carrier="], "W3 3 INK"),
        (["orders.sku=PEN", "Carrier!=UPS"], "W1 1 PEN"),
        (["Carrier!=Post"], "W1 1 PEN, W2 2 PEN, W3 3 INK"),
    ],
)
def test_where_keeps_rows_by_any_column(wanted, where, kept):
    assert wanted(ORDERS, where=where) == kept


def test_a_value_is_meant_for_the_file_that_has_it(table):
    problem = table(ORDERS, STOCK, where=["Status=New", "Status=Gone", "Warehouse=South"])
    assert [problem.orders[0].order_id, *(rack.rack_id for rack in problem.racks)] == ["W3", "K2"]


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("Carrier", "takes COLUMN=VALUE"),
        ("Courier=DHL", "there is no column 'Courier'.*'Carrier'"),
        ("stock.Carrier=DHL", "there is no column 'Carrier'"),
        ("Carrier=Post", "no row is left.*'Carrier' holds 'DHL', 'UPS'"),
    ],
)
def test_a_condition_that_cannot_be_meant_is_refused(wanted, where, message):
    with pytest.raises(InputError, match=message):
        wanted(ORDERS, where=[where])


@pytest.mark.parametrize("header", ["Warehouse", "Site", "Plant", "whse_code"])
def test_two_warehouses_are_never_one_floor_unless_the_user_says(held, header):
    stock = STOCK.replace("Warehouse", header)
    with pytest.raises(InputError, match=f"--where {header}=North"):
        held(stock)
    assert held(stock, where=[f"{header}=South"]) == "K2 5 PEN"
    assert held(stock, columns={"warehouse": ""}) == "K1 4 PEN, K2 5 PEN"


def test_a_location_is_a_warehouse_only_if_its_values_show_it(held):
    stock = "Location,Rack,SKU,Qty\n{},K1,PEN,4\n{},K1,PEN,5\n"
    assert held(stock.format("A-1", "A-2")) == held(stock.format("Top", "Bottom")) == "K1 9 PEN"
    with pytest.raises(InputError, match="--where Location=Leeds"):
        held(stock.format("Leeds", "York"))


def test_the_orders_may_choose_the_warehouse(held, wanted):
    orders = "Order,SKU,Qty,Warehouse\nW1,PEN,1,south\n"
    assert held(STOCK, orders) == "K2 5 PEN"
    assert wanted(orders + "W2,PEN,1,North\n", STOCK, where=["Warehouse=North"]) == "W2 1 PEN"
    with pytest.raises(InputError, match=r"orders\.csv: no row is left"):
        wanted(orders, STOCK, where=["Warehouse=North"])
    with pytest.raises(InputError, match=r"orders\.csv.*a plan is for one warehouse"):
        wanted(orders + "W2,PEN,1,North\n")


def test_read_tables_takes_the_flags_as_keywords(write, tmp_path):
    book = Workbook()
    rows = [["Order", "SKU", "Qty", "Unit", "Status"], ["W1", "PEN", 1, "Box", "Shipped"]]
    for row in [*rows, ["W2", "PEN", 1, "Each", "Open"]]:
        book.active.append(row)
    book.active.row_dimensions[3].hidden = True
    book.save(tmp_path / "o.xlsx")
    flags = {"units": {"Box": 3}, "all_rows": True, "visible_rows": True}
    for where in ("Warehouse=North", {"Warehouse": "North"}):
        problem = read_tables(tmp_path / "o.xlsx", write(STOCK), where=where, **flags)
        assert ([order.units for order in problem.orders], len(problem.racks)) == ([3], 1)
