import pytest

from pileon import InputError


@pytest.mark.parametrize(
    ("headers", "first", "second"),
    [
        ("Qty,Qty shipped", "10,8", "4,4"),
        ("Ordered,Shipped,Cancelled", "10,7,1", "4,5,"),
        ("Quantity,Picked qty,Delivered qty", "10,8,5", "4,4,4"),
        ("Qty,Refunded qty", "10,-8", "4,-4"),
        ("Qty,Remaining", "10,2", "4,0"),
        ("Qty,Shipped qty,Open qty", "10,5,2", "4,4,"),
        ("Open quantity", "2", "0"),
        ("Open quantity,Shipped quantity", "2,8", "0,4"),
    ],
)
def test_only_what_is_left_is_picked(wanted, headers, first, second):
    assert wanted(f"Order,SKU,{headers}\nW1,PEN,{first}\nW2,PAD,{second}\n") == "W1 2 PEN"


def test_a_quantity_that_the_user_names_is_taken_as_it_is(wanted, told):
    content = "Order,SKU,Rest,Qty shipped\nW1,PEN,9,8\n"
    assert wanted(content, columns={"quantity": "Rest"}) == "W1 9 PEN"
    assert told("--column shipped='Qty shipped'")
    assert wanted(content, columns={"quantity": "Rest", "shipped": "Qty shipped"}) == "W1 1 PEN"


@pytest.mark.parametrize(
    ("headers", "cells", "units", "said"),
    [
        ("Qty,Blocked qty,Damaged", "10,3,2", 5, "'Qty' less 'Blocked qty' and 'Damaged'"),
        ("On hand,Available", "10,4", 10, "--column stock.quantity=Available"),
        ("On hand,Allocated", "10,4", 10, "--column stock.reserved=Allocated"),
        ("Available,Reserved,Blocked qty", "10,4,3", 10, "not used: 'Reserved', 'Blocked qty'"),
        ("Unrestricted,Blocked", "10,1", 10, "not used: 'Blocked'"),
    ],
)
def test_blocked_units_are_subtracted_once_and_reserved_ones_count(
    held, told, headers, cells, units, said
):
    assert held(f"Rack,SKU,{headers}\nK1,PEN,{cells}\n") == f"K1 {units} PEN"
    assert told(said)


MIXED = "Order,SKU,Qty,UoM\nW1,PEN,1.5,Dozen\nW2,PAD,3,EA\nW3,PAD,1,pcs\n"


def test_units_are_converted_in_both_files(wanted, held):
    assert wanted(MIXED, units={"dozens": 12}) == "W1 18 PEN, W2 3 PAD, W3 1 PAD"
    assert (
        held("Rack,SKU,Qty,Unit\nK1,PEN,2,Boxes\nK1,PEN,1,Each\n", units={"box": 6}) == "K1 13 PEN"
    )


def test_units_need_no_flag_where_they_can_be_compared(wanted, told):
    boxes = "Order,SKU,Qty,Unit\nW1,PEN,2,Box\n"
    assert wanted(boxes) == "W1 2 PEN"
    assert told("every 'Unit' is 'Box'")
    stock = "Rack,SKU,Qty,UOM\nK1,PEN,5,BOX\nK1,PAD,5,Nos\n"
    assert wanted(boxes + "W2,PAD,1,Each\n", stock) == "W1 2 PEN, W2 1 PAD"


@pytest.mark.parametrize(
    ("orders", "stock", "options", "message"),
    [
        (MIXED, "Rack,SKU,Qty\nK1,PEN,5\n", {}, r"orders.*'Dozen' \(row 2\).*--unit Dozen=12"),
        (
            "Order,SKU,Qty,UoM\nW1,PEN,1,Case\n",
            "Rack,SKU,Qty,UoM\nK1,PEN,5,EA\n",
            {},
            "--unit Case=N",
        ),
        (
            "Order,SKU,Qty\nW1,PEN,1\n",
            "Rack,SKU,Qty,Unit\nK1,PEN,5,Box of 6\nK1,INK,5,EA\n",
            {},
            "stock.*--unit 'Box of 6'=6",
        ),
        (MIXED, "Rack,SKU,Qty\nK1,PEN,5\n", {"units": {"Dozen": 1}}, "row 2.*not a whole number"),
        (MIXED, "Rack,SKU,Qty\nK1,PEN,5\n", {"units": {"Dozen": 0}}, "--unit.*from 1"),
        (
            "Order,SKU,Qty\nW1,PEN,1\n",
            "Rack,SKU,Qty\nK1,PEN,5\n",
            {"units": {"Box": 2}},
            "--column unit=",
        ),
    ],
)
def test_units_that_cannot_be_compared_are_refused(wanted, orders, stock, options, message):
    with pytest.raises(InputError, match=message):
        wanted(orders, stock, **options)


def test_a_negative_row_takes_back_its_own_line_and_is_otherwise_a_return(wanted, told):
    content = "Order,SKU,Qty\nW1,PEN,-2\nW1,PEN,5\nW2,PEN,-1\nW3,INK,2\nW3,INK,-3\nW1,PAD,-1\n"
    assert wanted(content) == "W1 3 PEN"
    assert told("netted 2 negative rows with the same order and SKU: rows 2, 3, 5, 6")
    assert told("set aside 3 rows with a negative quantity (returns): rows 4, 6, 7")
    assert wanted(content, all_rows=True) == "W1 5 PEN, W3 2 INK"


def test_a_cancelled_reversal_counts_unless_its_line_is_cancelled_too(wanted):
    head = "Order,SKU,Qty,Status\nW1,PEN,5,Open\nW1,PEN,-3,Cancelled\n"
    assert wanted(head) == "W1 2 PEN"
    assert wanted(head + "W1,PEN,3,Cancelled\n") == "W1 5 PEN"


def test_a_correction_stays_on_its_face(table):
    stock = "Rack,Face,SKU,Qty\nK1,A,PEN,5\nK1,B,PEN,5\nK1,A,PEN,-4\n"
    (rack,) = table("Order,SKU,Qty\nW1,PEN,1\n", stock).racks
    assert {row.face: row.quantity for row in rack.stock} == {"A": 1, "B": 5}
