import pytest

from pileon import InputError


def orders(header, *cells, quantity=2):
    rows = (f"W{n};PEN;{quantity};{cell}" for n, cell in enumerate(cells, 1))
    return "\n".join([f"Order;SKU;Qty;{header}", *rows])


def stock(header, *cells):
    return orders(header, *cells, quantity=9).replace("Order;", "Rack;").replace("\nW", "\nK")


@pytest.mark.parametrize(
    ("header", "kept", "left"),
    [
        ("Status", "open", "CANCELED"),
        ("order_status", "Not shipped", "Shipped"),
        ("Line Status", "", "Cancelled by customer"),
        ("Status", "10 - Released", "90 - Closed"),
        ("State", "confirmed", "done"),
        ("Auftragsstatus", "offen", "storniert"),
        ("Fulfilment status", "awaiting_shipment", "On Hold"),
        ("Payment status", "Completed", "Refunded"),
        ("Order type", "Amazon", "Return"),
        ("Docstatus", "1", "2"),
        ("Cancelled", "no", "yes"),
        ("Cancelled?", "", "x"),
        ("Cancelled", "0", "1"),
        ("is_canceled", "FALSE", "TRUE"),
        ("Cancelled at", "0000-00-00 00:00:00", "16/03/2026 08:00"),
        ("Cancel reason", "NULL", "customer"),
        ("Shipped", "N", "Y"),
        ("Shipped", "", "46097"),
        ("Date shipped", "-", "Mar 16, 2026"),
        ("On hold", "0", "1"),
        ("Open", "yes", "no"),
    ],
)
def test_an_order_that_is_not_to_be_picked_is_set_aside(wanted, told, header, kept, left):
    assert wanted(orders(header, kept, left)) == "W1 2 PEN"
    assert told(f"set aside 1 row whose {header!r} is {left!r}: row 3")
    assert wanted(orders(header, kept, left), all_rows=True) == "W1 2 PEN, W2 2 PEN"


@pytest.mark.parametrize(
    "column",
    [
        ("State", "Ohio", "OK"),
        ("State", "New York", "Delaware"),
        ("Estado", "Jalisco", "Sonora"),
        ("Ship date", "2026-03-16", "2026-03-17"),
        ("Cancel by", "2026-04-01", ""),
        ("Invoice status", "Invoiced", "Cancelled"),
        ("Payment status", "pending", "odd"),
        ("Type", "Note", "Credit"),
        ("Outstanding", "12.50", "0"),
        ("Unit", "4B", "12"),
        ("Site", "shop.de", "shop.fr"),
        ("Location", "A-01", "B-02"),
    ],
    ids=str,
)
def test_a_column_that_only_looks_like_one_changes_nothing(wanted, told, column):
    assert wanted(orders(*column)) == "W1 2 PEN, W2 2 PEN"
    assert told(f"not used: {column[0]!r}")


@pytest.mark.parametrize(
    ("header", "kept", "left"),
    [
        ("Status", "Available", "Quarantine"),
        ("Stock status", "Reserved", "QC hold"),
        ("Stock type", "F2", "Blocked"),
        ("Condition", "Used", "Damaged"),
        ("Disposition", "SELLABLE", "CUSTOMER_DAMAGED"),
        ("Blocked", "0", "1"),
        ("Hold code", "", "H7"),
        ("Pickable", "true", "false"),
        ("Available", "yes", "no"),
    ],
)
def test_stock_that_may_not_be_picked_is_set_aside(held, header, kept, left):
    assert held(stock(header, kept, left)) == "K1 9 PEN"
    assert held(stock(header, kept, left), all_rows=True) == "K1 9 PEN, K2 9 PEN"


def test_an_unknown_status_is_refused_with_the_flags_that_settle_it(wanted):
    content = orders("Order status", "Open", "Zone 9", "Cancelled")
    flags = "--where 'Order status'=Open --where 'Order status'='Zone 9'.*'Order status'!='Zone 9'"
    with pytest.raises(InputError, match=f"'Order status' holds 'Zone 9'.*{flags}"):
        wanted(content)
    assert wanted(content, where=["Order status!=Zone 9"]) == "W1 2 PEN"
    assert wanted(content, where=["status=open", "status=zone 9"]) == "W1 2 PEN, W2 2 PEN"
    assert wanted(content, where=["status=Cancelled"]) == "W3 2 PEN"
    assert wanted(content, columns={"status": ""}).count("PEN") == 3


def test_an_unknown_status_on_every_row_is_only_pointed_out(wanted, told):
    assert wanted(orders("Status", "A", "A")) == "W1 2 PEN, W2 2 PEN"
    assert told("'Status' holds 'A', which is not a known status")


def test_a_row_that_is_set_aside_cannot_stop_the_run(wanted):
    content = "Order,SKU,Qty,Status,Cancelled\nW1,PEN,1,Open,\nW2,#N/A,1.5,Odd,yes\n"
    assert wanted(content) == "W1 1 PEN"


def test_a_part_shipment_of_unknown_size_is_pointed_out(wanted, told):
    assert wanted(orders("Status", "Partially shipped")) == "W1 2 PEN"
    assert told("no column says how many units are left")


@pytest.mark.parametrize(
    ("headers", "cells", "units", "said"),
    [
        ("Financial Status,Lineitem fulfillment status", "partially_refunded,pending", 3, True),
        ("Payment status", "Partially refunded", 3, True),
        ("Status,Qty shipped", "Partially cancelled,1", 2, True),
        ("Financial Status,Qty refunded", "partially_refunded,1", 2, False),
        ("Financial Status,Qty open", "partially_refunded,1", 1, False),
        ("Financial Status,Quantity (- Refund)", "partially_refunded,1", 1, False),
        ("Financial Status", "partially_paid", 3, False),
    ],
)
def test_a_part_refund_of_unknown_size_is_pointed_out(wanted, told, headers, cells, units, said):
    assert wanted(f"Order,SKU,Qty,{headers}\nW1,PEN,3,{cells}\n") == f"W1 {units} PEN"
    assert told("in row 2, and no column says how many units are left") == said


@pytest.mark.parametrize(
    ("column", "message"),
    [
        (("Status", "Shipped", "Shipped"), "no row is left.*--all-rows"),
        (("Cancelled", "no", "perhaps"), "'perhaps', which is neither yes nor no"),
        (("Shipped", "0", "1"), "only 0 and 1.*--column shipped=Shipped.*--where Shipped!=1"),
    ],
)
def test_what_is_not_plain_is_refused(wanted, column, message):
    with pytest.raises(InputError, match=message):
        wanted(orders(*column))


def test_the_user_says_what_0_and_1_are(wanted):
    content = orders("Shipped", "0", "1")
    assert wanted(content, columns={"shipped": "Shipped"}) == "W1 2 PEN, W2 1 PEN"
    assert wanted(content, where=["Shipped!=1"]) == "W1 2 PEN"


def test_a_status_under_another_header_can_be_named(wanted):
    assert wanted(orders("Phase", "new", "void"), columns={"status": "Phase"}) == "W1 2 PEN"
