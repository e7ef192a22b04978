"""One small export for each way in which a row can mean more than its three columns."""

import json
from collections import Counter
from pathlib import Path

import pytest

from tests.cli.commands import QUICK, pileon

CASES = Path(__file__).parent / "cases"


def plan(name, *flags, status=0):
    orders, stock = ("orders.csv", name) if name.startswith("stock-") else (name, "stock.csv")
    files = ("--orders", CASES / orders, "--stock", CASES / stock)
    return pileon("plan", *files, "--bins", 2, *QUICK, "--json", *flags, status=status)


def picks(result):
    found = Counter()
    for visit in json.loads(result.stdout)["stations"][0]["visits"]:
        for step in visit["theta"] + visit["delta"] + visit["phi"] + visit["omega"]:
            for pick in step["picks"]:
                found[f"{step['order_id']} {pick['sku']} {visit['rack_id']}"] += pick["quantity"]
    return found


@pytest.mark.parametrize(
    ("name", "flags", "picked", "said"),
    [
        (
            "status-cancelled.csv",
            (),
            {"W1 PEN K1": 1},
            "'Status' is 'Cancelled', 'Shipped': rows 3, 4",
        ),
        (
            "status-cancelled.csv",
            ("--all-rows",),
            {"W1 PEN K1": 1, "W2 PAD K2": 2, "W3 CLIP K3": 3},
            "not used: 'Status'",
        ),
        ("open-quantity.csv", (), {"W1 PEN K1": 2}, "took 'Qty open' as the quantity"),
        (
            "unit-of-measure.csv",
            ("--unit", "Dozens=6"),
            {"W1 PEN K1": 12, "W2 PEN K1": 3},
            "converted 'Dozens'",
        ),
        ("order-line-reversed.csv", (), {"W1 INK K1": 1}, "netted 1 negative row"),
        (
            "item-number-is-a-line-number.csv",
            (),
            {"7001 PEN K1": 1, "7001 INK K1": 2, "7002 PAD K2": 1},
            "took 'Material' for the SKU",
        ),
        ("stock-reserved.csv", (), {"W1 PEN K1": 8}, "--column stock.reserved='Reserved Quantity'"),
        (
            "stock-reserved.csv",
            ("--column", "stock.reserved=Reserved Quantity"),
            {},
            "less 'Reserved Quantity'",
        ),
        (
            "stock-two-warehouses.csv",
            ("--where", "Warehouse=North"),
            {},
            "by --where Warehouse=North: row 3",
        ),
        (
            "stock-correction.csv",
            (),
            {},
            "netted 1 negative row with the same rack and SKU: rows 2, 3",
        ),
        ("shop-style.csv", (), {"#9001 PEN K1": 1}, "whose 'Cancelled at' is"),
        (
            "order-id-on-first-line-only.csv",
            (),
            {"S901 PEN K1": 1, "S901 INK K1": 2, "S902 PAD K2": 1},
            "from the row above where it is empty: row 3",
        ),
        (
            "line-without-sku.csv",
            (),
            {"W1 PEN K1": 1, "W2 PAD K2": 2},
            "with no SKU in 'SKU': row 3",
        ),
        (
            "hash-header.csv",
            ("--column", "quantity=AMOUNT"),
            {"1 PEN K1": 6, "2 PAD K2": 2},
            "order = '#ORDER_ID'",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) and value.endswith(".csv") else "",
)
def test_what_is_picked_and_said(name, flags, picked, said):
    result = plan(name, *flags)
    assert picks(result) == picked
    assert said in result.stderr


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("unit-of-measure.csv", ("'Unit of Measure'", "--unit Dozens=12")),
        ("stock-two-warehouses.csv", ("'North', 'South'", "--where Warehouse=North")),
        ("hash-header.csv", ("no column for quantity among", "with --column quantity=HEADER")),
    ],
)
def test_what_is_refused(name, said):
    error = plan(name, status=2).stderr.splitlines()[-1]
    assert all(part in error for part in said)


def test_two_dozen_are_24(wanted):
    assert wanted(CASES / "unit-of-measure.csv", units={"Dozens": 12}) == "W1 24 PEN, W2 3 PEN"


def test_rows_that_a_filter_hides_are_read_unless_the_user_says():
    result = plan("filtered-rows.xlsx", "--all-rows")
    assert picks(result) == {"W1 PEN K1": 1, "W2 PAD K2": 2, "W3 CLIP K3": 3}
    for said in (result.stderr, plan("filtered-rows.xlsx").stderr):
        assert "that the sheet hides: rows 3, 4; --visible-rows" in said
    assert picks(plan("filtered-rows.xlsx", "--all-rows", "--visible-rows")) == {"W1 PEN K1": 1}


@pytest.mark.parametrize(
    "rows", ["K1,PEN,9,OK,0\nK1,PEN,-9,OK,0", "K1,PEN,9,Damaged,0", "K1,PEN,9,OK,9"]
)
def test_stock_of_which_nothing_is_left_gives_a_plan_that_says_so(write, rows):
    stock = write(f"Rack,SKU,Qty,Status,Blocked qty\n{rows}\n")
    files = ("--orders", CASES / "orders.csv", "--stock", stock)
    assert "W1: needs 8 of PEN; 0 free" in pileon("plan", *files, "--bins", 2, *QUICK).stdout
