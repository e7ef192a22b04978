import pytest
from openpyxl import Workbook

from pileon import InputError


def test_what_only_an_orders_first_line_says_holds_for_the_rest(table):
    (order,) = table(
        "Order,Status,Priority,SKU,Qty\n"
        "W1,Cancelled,,PEN,1\n,,,INK,1\nW2,Open,3,,\n,,,PEN,2\n,,,Total care,1\nTotal,,,,5\n"
    ).orders
    assert (order.order_id, order.units, order.priority) == ("W2", 3, 3)


def test_a_mark_on_one_line_is_for_that_line(wanted):
    content = "Order,SKU,Qty,{}\nW1,PEN,2,{}\nW1,INK,2,\nW2,PAD,2,\n"
    assert wanted(content.format("Cancelled", "yes")) == "W1 2 INK, W2 2 PAD"
    assert wanted(content.format("Qty shipped", "2")) == "W1 2 INK, W2 2 PAD"
    assert wanted(content.format("Cancellation date", "2026-03-16")) == "W2 2 PAD"
    assert wanted(content.format("Order status", "Cancelled")) == "W2 2 PAD"


def test_an_id_that_was_lost_is_not_guessed(wanted):
    content = "Order,SKU,Qty\nW1,PEN,1\nW1,INK,1\n,PAD,1\n"
    with pytest.raises(InputError, match=r"row 4.*--where orders\.Order!="):
        wanted(content)
    assert wanted(content, where=["orders.Order!="]) == "W1 1 PEN, W1 1 INK"


def test_a_rack_is_carried_down_and_an_empty_bin_is_not(held):
    assert held("Rack,SKU,Qty\nK1,PEN,1\n,INK,2\n") == "K1 1 PEN, K1 2 INK"
    assert held("Bin,SKU,Qty\nK1,PEN,1\n,INK,2\n") == "K1 1 PEN"


def test_merged_cells_hold_for_each_of_their_rows(wanted, tmp_path):
    book = Workbook()
    for row in (
        ["Order", "Status", "SKU", "Qty"],
        ["W1", "Open", "PEN", 1],
        ["W1", "Open", "INK", 1],
        ["W2", "Shipped", "PAD", 1],
        ["W3", None, "PAD", 1],
        ["W4", "Open", "PEN", 2],
        [None, "Open", None, 3],
    ):
        book.active.append(row)
    for cells in ("B4:B5", "A6:A7", "C6:C7"):
        book.active.merge_cells(cells)
    book.save(tmp_path / "o.xlsx")
    assert wanted(tmp_path / "o.xlsx") == "W1 1 PEN, W1 1 INK, W4 5 PEN"


@pytest.mark.parametrize(
    ("orders", "stock", "lines"),
    [
        ("Item No,Article No\nW1,1,x,PEN", "SKU\nK1,9,PEN", "W1 1 PEN"),
        ("SKU,EAN\nW1,1,PEN,401", "EAN\nK1,9,401", "W1 1 401"),
        ("Material\nW1,1,PEN", "Item ID,Material\nK1,9,77,PEN", "W1 1 PEN"),
        (
            "Item No,Material\nW1,1,10,500\nW1,1,20,10",
            "SKU\nK1,9,10\nK1,9,20\nK1,9,500",
            "W1 1 500, W1 1 10",
        ),
        ("SKU,Item\nW1,1,500,1", "SKU\nK1,9,1", "W1 1 500"),
        ("SKU,Product\nW1,1,PEN-RED,Pen", "SKU,Product\nK1,9,PEN-BLUE,Pen", "W1 1 PEN-RED"),
        ("Item code,Product\nW1,1,007,Pen", "Item code,Product\nK1,9,7,Pen", "W1 1 007"),
        ("Product\nW1,1,[PEN] Pen", "Product\nK1,9,[PEN] Pen", "W1 1 [PEN] Pen"),
    ],
)
def test_the_values_choose_the_sku_where_the_headers_leave_a_choice(wanted, orders, stock, lines):
    assert wanted(f"Order,Qty,{orders}", f"Rack,Qty,{stock}") == lines


def test_two_headers_for_one_thing_need_no_choice(wanted):
    content = "Order ID,Order number,SKU,Qty,Pcs\n1,W1,PEN,2,2\n1,W1,INK,1,1\n"
    assert wanted(content) == "W1 2 PEN, W1 1 INK"


@pytest.mark.parametrize(
    "content",
    [
        "Order ID,Order no,SKU,Qty\n1,10,PEN,2\n1,20,INK,1\n",
        "Order,Item no,Part no,Qty\nW1,PEN,INK,1\n",
        "Order,Item no,Part no,Qty\nW1,a,b,1\n",
    ],
)
def test_values_that_do_not_decide_leave_the_choice_to_the_user(wanted, content):
    with pytest.raises(InputError, match="could both be"):
        wanted(content)


def test_a_placeholder_is_no_sku_unless_it_is_stocked(wanted):
    content = "Order,SKU,Qty,Name\nW1,PEN,1,Pen\nW1,-,1,Handling fee\nW1,NA,1,Sodium\n"
    assert wanted(content, "Rack,SKU,Qty\nK1,NA,1\n") == "W1 1 PEN, W1 1 NA"


def test_a_cancellation_flag_beside_a_carried_id_is_the_orders(wanted):
    assert wanted("Order,Cancelled,SKU,Qty\nW1,1,PEN,2\n,,INK,2\nW2,0,PAD,2\n") == "W2 2 PAD"


def test_a_warehouse_that_is_given_once_is_carried_down(held):
    stock = "Warehouse,Rack,SKU,Qty\nNorth,K1,PEN,1\n,K2,PEN,2\nSouth,K1,PEN,3\n,K2,PEN,4\n"
    assert held(stock, where=["Warehouse=North"]) == "K1 1 PEN, K2 2 PEN"
