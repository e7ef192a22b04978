import pytest

from pileon import InputError, read_tables
from tests.cli.commands import pileon

ORDERS = "Beleg;Ware;Gr;Stk;ME;Phase;Filiale\nW1;BOOT;42;1;Karton;10;1\nW2;BOOT;38;1;Karton;90;1\n"
STOCK = "Fach;Ware;Gr;Stk;ME;Halle\nK1;BOOT;42;9;ST;1\nRAMPE;BOOT;42;9;ST;1\nK2;BOOT;42;9;ST;2\n"
PROFILE = """
columns = { sku = "Ware+Gr", quantity = "Stk" }
units = { Karton = 6 }
[orders]
columns = { order = "Beleg", status = "Phase" }
pick = "10"
leave = ["90"]
[stock]
columns.rack = "Fach"
not_storage = "Rampe"
where = ["Halle=1"]
"""


def test_a_profile_says_all_that_flags_would(write):
    problem = read_tables(write(ORDERS), write(STOCK, "s.csv"), profile=write(PROFILE, "p.toml"))
    assert [(o.order_id, o.lines[0].sku, o.units) for o in problem.orders] == [("W1", "BOOT-42", 6)]
    assert [rack.rack_id for rack in problem.racks] == ["K1"]


@pytest.mark.parametrize(
    ("orders", "stock"),
    [
        ("Order,SKU,Qty,Status\nW1,A,1,Open\nW2,A,1,Odd\n", ""),
        ('Order,SKU,Qty,"Sync ""x"" status"\nW1,A,1,a\nW2,A,1,b\n', ""),
        ("Order,SKU,Qty,UoM\nW1,A,1,Dozen\nW2,A,1,Each\n", ""),
        ("Order,SKU,HEADER\nW1,A,1\n", ""),
        ("Order,SKU,Qty\nW1,A,1\n", "Site,Rack,SKU,Qty\nN,K1,A,1\nS,K2,A,1\n"),
        (
            "Order,SKU,Qty\nW1,A,1\n",
            "Storage Bin,Product,Quantity,Stock Type\nK,A,1,F2\nK,A,1,Z1\n",
        ),
    ],
)
def test_a_refusal_prints_the_line_of_a_profile_that_settles_it(write, orders, stock):
    files = write(orders), write(stock or "Rack,SKU,Qty\nK1,A,20\n", "stock.csv")
    with pytest.raises(InputError) as refusal:
        read_tables(*files)
    line = str(refusal.value).partition("the line is: ")[2]
    assert read_tables(*files, profile=write(line, "p.toml")).orders[0].order_id == "W1"


def test_a_profile_can_keep_a_place_that_would_be_set_aside(write):
    files = write("Order,SKU,Qty\nW1,A,1\n"), write("Rack,SKU,Qty\nDock-1,A,1\n", "stock.csv")
    assert read_tables(*files).racks == ()
    assert len(read_tables(*files, profile=write('storage = "Dock*"', "p.toml")).racks) == 1


@pytest.mark.parametrize(
    ("flags", "profile", "message"),
    [
        ((), "columns = [", "p.toml: this is not valid TOML"),
        ((), "[orders]\ncolums = 1", "p.toml: orders.colums: Extra inputs"),
        ((), 'stock.columns.due = "A"', "stock have no field 'due'"),
        ((), 'ignore = "~("', "faulty pattern"),
        (("--ignore", "Nothing"), "", "--ignore: neither"),
    ],
)
def test_a_faulty_profile_or_flag_is_refused(write, flags, profile, message):
    orders, stock = write("Order,SKU,Qty\nW1,A,1\n"), write("Rack,SKU,Qty\nK1,A,1\n", "stock.csv")
    files = ("--orders", orders, "--stock", stock, "--profile", write(f"#\n{profile}", "p.toml"))
    assert message in pileon("plan", *files, "--bins", 1, *flags, status=2).stderr
