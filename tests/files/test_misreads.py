"""Shapes of real exports that are easily misread, each with other members of its kind."""

import re
import shlex
from pathlib import Path

import pytest

from pileon import InputError
from tests.cli.commands import QUICK, pileon
from tests.files.test_cases import picks

CASES = Path(__file__).parent / "misreads"


def plan(name, *flags, status=0):
    orders, stock = ("orders.csv", name) if name.startswith("stock-") else (name, "stock.csv")
    stock = "variant-stock.csv" if name == "variant.csv" else stock
    files = ("--orders", CASES / orders, "--stock", CASES / stock, "--as-of", "2027-02-09")
    return pileon("plan", *files, "--bins", 2, *QUICK, "--json", *flags, status=status)


@pytest.mark.parametrize(
    ("name", "picked", "said"),
    [
        ("stock-coded-type.csv", {}, "whose 'Stock Type' is 'B6'"),
        ("stock-expiry-header.csv", {}, "expires = 'Shelf Life Exp. Date'"),
        ("stock-not-storage.csv", {}, "'WH/Output', 'WH/Packing Zone', 'WH/Input': rows 3, 4, 5"),
        ("stock-local-midnight.csv", {"W1 PEN K1": 8}, ""),
        ("shipped-header.csv", {"11-20001-30002 INK K2": 1}, "'Shipped On Date' is 'Feb-02-27'"),
        ("custom-label.csv", {"11-20001-30003 PEN K1": 2, "11-20001-30004 INK K2": 1}, "eBay"),
        ("parent-and-child.csv", {"801 PEN K1": 2, "802 INK K2": 1}, "parent row stands: row 3"),
        ("goods-without-sku.csv", {"#703 INK K2": 1}, "set aside 1 row with no SKU"),
        ("picked-and-drop-shipped.csv", {"SO-1 PEN K1": 2}, "nothing left to pick: row 3"),
    ],
)
def test_what_is_picked_and_said(name, picked, said):
    result = plan(name)
    assert picks(result) == picked
    assert said in result.stderr


def test_orders_with_goods_that_have_no_sku_are_left_out_by_name():
    left_out = re.findall(
        r'"(#\d+)", "reason": "out_of_stock", "detail": "(.*?)"',
        plan("goods-without-sku.csv").stdout,
    )
    assert [order for order, _ in left_out] == ["#701", "#702"]
    assert "Desk lamp" in left_out[0][1]


@pytest.mark.parametrize(
    ("name", "said", "flag", "picked"),
    [
        (
            "stock-two-warehouses-in-paths.csv",
            "'WH', 'CHIC'",
            "--where 'Warehouse in Location'=WH",
            {},
        ),
        (
            "stock-same-name-twice.csv",
            "'LocationID' is not used, but it holds '1', '50'",
            "--column rack=Shelf+LocationID",
            {"W1 PEN A-1": 4, "W1 PEN A-50": 4},
        ),
        ("variant.csv", "'Size'", "--column sku=Article+Size", {}),
        (
            "one-row-a-unit.csv",
            "If each row is one unit",
            "--column orders.quantity=1",
            {"W1 PEN K1": 2, "W1 INK K2": 1},
        ),
    ],
)
def test_a_refusal_gives_the_flag_that_settles_it(name, said, flag, picked):
    error = plan(name, status=2).stderr.splitlines()[-1]
    assert said in error
    assert flag in error
    assert picks(plan(name, *shlex.split(flag))) == picked


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("formula-without-value.xlsx", "open and save the workbook"),
        ("order-column-empty.csv", "the whole column 'Order ID' is empty"),
        ("stock-two-warehouses-in-paths.csv", "set aside 1 row whose 'Location' is 'WH/Quarantine"),
    ],
)
def test_what_a_refusal_says(name, said):
    assert said in plan(name, status=2).stderr


def orders(header, *cells):
    rows = (f"W{n};PEN;2;{cell}" for n, cell in enumerate(cells, 1))
    return "\n".join([f"Order;SKU;Qty;{header}", *rows])


def stock(header, *cells):
    return orders(header, *cells).replace("Order;", "Rack;", 1).replace("\nW", "\nK")


@pytest.mark.parametrize(
    "column",
    [
        ("Sync status", "queued", "failed"),
        ("Estado del pedido", "Por surtir", "Facturado"),
        ("Statut de la commande", "À préparer", "Partie"),
        ("Bearbeitungsstatus", "10", "90"),
        ("订单状态", "待发货", "已发货"),
        ("Статус заказа", "новый", "отменён"),
        ("Kennzeichen", "", "storniert"),
        ("Liefersperre", "", "01"),
        ("Credit block", "", "X"),
        ("Ship date", "", "2026-03-16"),
        ("Versanddatum", "", "02. Feb. 2027"),
        ("Date d'expédition", "", "02/02/2027"),
        ("Fecha de envío", "", "2-feb-27"),
        ("Dispatched On Date", "", "Feb-02-27"),
        ("Data spedizione", "", "02/02/2027"),
        ("Toimitettu", "", "2.2.2027"),
        ("order_delivered_customer_date", "", "2027-02-02"),
        ("Shipped by", "", "Ann"),
        ("Total shipped qty", "0", "2"),
        ("Route", "Warehouse", "Dropship"),
        ("Aantal geleverd", "0", "2"),
        ("Tracking no.", "", "1Z999"),
        ("Größe", "38", "42"),
        ("Couleur", "rouge", "bleu"),
        ("Parent SKU", "", "KIT"),
        ("Kind of product", "configurable", "simple"),
    ],
    ids=str,
)
def test_a_column_of_the_orders_is_never_passed_over_if_it_could_matter(wanted, column):
    content = orders(*column)
    try:
        assert wanted(content) == "W1 2 PEN"
    except InputError as error:
        assert f"{column[0]!r} is not used, but it holds" in str(error)
        assert f"--ignore {shlex.quote(column[0])}" in str(error)
    assert wanted(content, ignore=[column[0]]) == "W1 2 PEN, W2 2 PEN"


@pytest.mark.parametrize(
    "column",
    [
        ("Stock type", "01", "07"),
        ("Bestandsart", "", "S"),
        ("Estado del stock", "Libre", "Retenido"),
        ("Sperrkennzeichen", "", "X"),
        ("Bloqué", "non", "oui"),
        ("Flag", "", "Quarantine"),
        ("Haltbar bis", "31.12.2099", "30.11.2020"),
        ("Date limite (DLC)", "31/12/2099", "30/11/2020"),
        ("Срок годности", "31.12.2099", "30.11.2020"),
        ("Valid until", "2099-12", "2020-11"),
        ("Exp. Dt", "31DEC99", "30NOV20"),
        ("Viimeinen päivä", "31.12.2099", "30.11.2020"),
        ("Class", "Good stock", "Blocked stock"),
        ("Qualité", "A", "C"),
        ("Talla", "38", "42"),
        ("Lagerort", "0001", "0002"),
        ("Magasin", "Lyon", "Lille"),
        ("Zone", "Picking", "Yard"),
    ],
    ids=str,
)
def test_a_column_of_the_stock_stops_the_run_if_it_could_matter(held, column):
    name = column[0]
    content = stock(name, *column[1:])
    with pytest.raises(InputError, match=re.escape(f"{name!r} is not used, but it holds")):
        held(content)
    assert held(content, ignore=[f"stock.{name}"]) == "K1 2 PEN, K2 2 PEN"


HARMLESS = {
    "Shipping State": ("OH", "TX"),
    "Ship To Location": ("Dock 1", ""),
    "Billing Address Status": ("verified", "new"),
    "Lieferadresse": ("Hauptstr. 1", ""),
    "Adresse de livraison": ("1 rue Haute", ""),
    "Shipping": ("4.99", ""),
    "Liefer-PLZ": ("45678", ""),
    "Paid date": ("2026-01-01", ""),
    "Shipping cost": ("1", ""),
    "Versandkosten": ("4,90", ""),
    "Shipping method": ("DHL", ""),
    "Shipped via": ("DHL", "UPS"),
    "Refunded amount": ("0", "4"),
    "Value blocked": ("0", "80"),
    "Unit price": ("2.50", "2.20"),
    "Notes": ("hold at depot", "Cancelled"),
    "Delivery instructions": ("", "yes"),
    "Requested delivery date": ("", "2027-02-02"),
    "Customer status": ("gold", "blocked"),
    "Household": ("1", "1"),
    "Pack size": ("1", "1"),
    "Description": ("Pen", "Blue pen"),
    "Updated": ("2027-01-01", "2027-01-02"),
    "Line": ("1", "2"),
    "Brand": ("Acme", "Acme"),
    "Warehouse inventory level": ("0.5", "0.5"),
    "Aisle": ("3", "3"),
    "% Delivered": ("0", "50"),
}


@pytest.mark.parametrize("header", HARMLESS)
def test_addresses_prices_and_notes_raise_no_alarm_even_in_both_files(wanted, header):
    files = (make(header, *HARMLESS[header]) for make in (orders, stock))
    if header in (
        "Ship To Location",
        "Shipping",
        "Shipping method",
        "Shipped via",
        "Customer status",
    ):
        files = (orders(header, *HARMLESS[header]),)
    assert wanted(*files) == "W1 2 PEN, W2 2 PEN"


def test_a_variant_that_the_sku_already_tells_raises_no_alarm(wanted):
    content = "Order,SKU,Size,Qty\nW1,BOOT-38,38,1\nW1,BOOT-42,42,1\n"
    assert wanted(content, content.replace("Order", "Rack")) == "W1 1 BOOT-38, W1 1 BOOT-42"


@pytest.mark.parametrize(
    ("header", "ordered", "stocked"), [("Mandant", "AB", "BB"), ("Size", "AA", "BB")]
)
def test_a_column_of_both_files_that_tells_units_apart_is_joined_to_the_sku(
    wanted, header, ordered, stocked
):
    files = orders(header, *ordered), stock(header, *stocked)
    with pytest.raises(InputError, match=rf"--column sku=SKU\+{header}"):
        wanted(*files)
    assert wanted(*files, columns={"sku": f"SKU+{header}"}).startswith("W1 2 PEN-A")


def test_joined_values_may_not_run_together(wanted):
    with pytest.raises(InputError, match="would both be 'A-1-2'"):
        wanted("Order,Art,Size,Qty\nW1,A-1,2,1\nW1,A,1-2,1\n", columns={"sku": "Art+Size"})


@pytest.mark.parametrize("header", ["Aisle", "Gang", "Allée", "Pasillo", "Floor", "Location ID"])
def test_one_rack_name_in_two_places_is_not_one_rack(held, header):
    content = f"{header},Shelf,SKU,Qty\n1,A,PEN,4\n2,A,PEN,5\n"
    with pytest.raises(InputError, match=rf"--column rack='?Shelf\+{header}"):
        held(content)
    assert held(content, columns={"rack": f"{header}+Shelf"}) == "1-A 4 PEN, 2-A 5 PEN"


@pytest.mark.parametrize(
    "place",
    [
        "Goods In Transit - X",
        "Work In Progress - X",
        "WH/Stock/Quarantine/Q1",
        "Virtual Locations/Scrap",
        "LG/Wareneingang",
        "WH/Zone de colisage",
        "AL/Salida",
        "RETURNS-02",
    ],
)
def test_places_that_are_not_storage_are_set_aside(held, place):
    content = f"Warehouse,Item,Actual Qty\nStores - X,PEN,3\n{place},PEN,9\n"
    assert held(content) == "Stores - X 3 PEN"
    assert held(stock("Zone", "A", place)) == "K1 2 PEN"


def test_paths_of_aisles_are_not_warehouses(held):
    assert held("Location,SKU,Qty\nA/01/1,PEN,1\nQC/01/1,PEN,2\n") == "A/01/1 1 PEN, QC/01/1 2 PEN"


@pytest.mark.parametrize(
    "cell", ["2027-02-10T00:00+09:00", "2027-02-10 23:30 -0800", "10. Feb. 2027", "10 févr. 2027"]
)
def test_a_lot_expires_on_the_day_that_is_written(table, cell):
    (rack,) = table(orders("Note", ""), stock("Expiry", cell)).racks
    assert f"{rack.stock[0].expires_at:%F}" == "2027-02-10"


@pytest.mark.parametrize(
    ("name", "is_goods"),
    [
        ("Tip", False),
        ("Versandkosten", False),
        ("COD fee", False),
        ("Felt tip", True),
        ("Coffee", True),
    ],
)
def test_a_line_without_a_sku_is_goods_unless_it_is_plainly_not(wanted, name, is_goods):
    found = wanted(f"Order,SKU,Qty,Bezeichnung\nW1,PEN,1,Pen\nW1,,3,{name}\n")
    assert found == "W1 1 PEN" + f", W1 3 (no SKU) {name}" * is_goods


def test_units_picked_in_the_stock_unit_are_converted_before_they_are_subtracted(wanted):
    header = "ID,Item Code (Items),Quantity (Items),UOM (Items),UOM Conversion Factor (Items)"
    assert wanted(f"{header},Picked Qty (in Stock UOM) (Items)\nS1,PEN,2,Box,3,1\n") == "S1 5 PEN"


def test_a_column_that_sets_some_stock_aside_is_still_judged_for_the_rest(held):
    with pytest.raises(InputError, match="it holds 'Free', 'Consignment'"):
        held(stock("Stock type", "Free", "Blocked", "Consignment"))
    assert held(stock("Stock type", "Free", "Blocked", "Available")) == "K1 2 PEN, K3 2 PEN"


def test_any_place_beside_a_warehouses_stock_is_not_storage(held):
    stock = "Location,SKU,Qty\nWH/Stock,PEN,1\nWH/Lähtevät,PEN,2\nWH/Shelf 2,PEN,3\n"
    assert held(stock) == "WH/Stock 1 PEN, WH/Shelf 2 3 PEN"


@pytest.mark.parametrize(
    "paths", [("W1 > Lager > K1", "W2 > Lager > K1"), ("Leeds/A/1", "York/A/1")]
)
def test_paths_may_show_two_warehouses(held, paths):
    with pytest.raises(InputError, match="a plan is for one warehouse"):
        held("Location,SKU,Qty\n{},PEN,1\n{},PEN,2\n".format(*paths))


def test_the_sku_is_the_column_that_holds_the_stocks_skus_whatever_its_header(wanted):
    assert wanted("Order,Item Number,Référence vendeur,Qty\nW1,398001,PEN,2\n") == "W1 2 PEN"


def test_a_state_beside_an_address_is_no_status(wanted):
    content = orders("Ciudad de envío;Estado de envío", "León;Guanajuato", "Tepic;Nayarit")
    assert wanted(content) == "W1 2 PEN, W2 2 PEN"
