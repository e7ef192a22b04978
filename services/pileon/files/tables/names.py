"""The fields of the two tables, and the headers under which exports usually have them."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Literal

Ranks = Mapping[str, int]
"""Headers, as `key_of` gives them. Of two in one table, that of the lower rank fits better."""
System = Literal["amazon", "erpnext", "odoo", "woocommerce"]

# "Qty (pcs)" is a quantity, but "Qty (cases)" need not be one of units.
_ASIDE = re.compile(
    r"(?i)(?<=.)[(\[](pcs|pieces|units?|ea|each|utc|m|not editable|current)[)\]]"
    r"|^#+(?=\s*\w)|/\s*(display |full location )?name$"
)
_OF_A_LINE = re.compile(
    r"(?i)^(line ?items?[ _:]|line:|(order[ _]?lines?|operations|stock moves[a-z ]*|items"
    r"|move_(line_)?ids\w*)\s*[/.])|\((items|item locations|[a-z ]+ item)\)$"
)
_SIGNS: dict[System, str] = {
    "amazon": r"amazon.order.id|quantity.purchased",
    "erpnext": r".*\((items|sales order item)\)|docstatus|stock.uom|(balance|actual).qty",
    "odoo": r"order[ _]?lines?\s*/.*|order reference|invoice status",
    "woocommerce": r".* \(billing\)|billing_first_name|order_key|quantity \(- refund\)|line_item_1"
    r"|product item 1 sku",
}


def letters_of(name: str) -> str:
    """A header without its case, accents, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", name.replace("#", "no")).casefold())


def key_of(name: str) -> str:
    """What a header names: `Order Lines/Qty (pcs)` and `Qty (Items)` both give `qty`."""
    return letters_of(_ASIDE.sub("", _OF_A_LINE.sub("", name)))


def is_of_a_line(name: str) -> bool:
    """Whether the header marks its column as a line's, among columns that are the order's."""
    return bool(_OF_A_LINE.search(name))


def system_of(names: Sequence[str]) -> System | None:
    """The program that made an export, where that changes what a word means."""
    for system, sign in _SIGNS.items():
        if any(re.fullmatch(sign, name, re.IGNORECASE) for name in names):
            return system
    return None


def joined(firsts: str, seconds: str) -> str:
    return " " + " ".join(map("".join, product(firsts.split(), seconds.split()))) + " "


def _ranks(*ranks: str) -> dict[str, int]:
    return {name: rank for rank, names in enumerate(ranks) for name in names.split()}


def _units_that_are(states: str) -> str:
    return joined(states, "qty quantity units pcs stock") + joined("qty quantity units", states)


def _axis(letter: str) -> dict[str, int]:
    words = "pos position coord coordinate"
    return _ranks(letter, joined(f"{words} rack pod location", letter) + joined(letter, words))


_NUMBERED = "id no nr num number code ref reference"
_WHEN = "at on date time"
_QUANTITY = (
    "quantity qty qnty quantities pcs pieces menge anzahl stuck quantite qte cantidad quantita "
    "quantidade aantal" + joined("item sku product line lineitem", "quantity qty")
)
_ARTICLE = "item product article part material"

_ORDER = _ranks(
    joined("order salesorder customerorder", _NUMBERED)
    + "auftragsnummer auftragsnr bestellnummer bestellnr ordernummer",
    "order orders salesorder auftrag bestellung commande pedido ordine",
    "invoice" + joined("invoice", _NUMBERED),
    "amazonorderid ordername salesdocument sonumber sono parent",
)
DOCUMENT = _ranks("name", "reference", "id")
"""These are the order only where other headers are marked as those of its lines."""
_RACK = _ranks(
    joined("rack pod", _NUMBERED),
    "rack pod regal estanteria",
    "shelf" + joined("shelf", _NUMBERED),
    "bin binname binlocation storagebin lagerplatz" + joined("bin", _NUMBERED),
    "location locationname emplacement ubicacion" + joined("location", _NUMBERED),
)
A_BIN = 3
"""From this rank on, a rack's header names any place where stock lies."""
# A bare "Item" beside an "Item code" is a name or a line number, so it ranks lower.
_SKU = _ranks(
    "sku lineitemsku itemsku productsku" + joined("sku", _NUMBERED),
    "stockcode artikelnummer artikelnr" + joined(_ARTICLE, _NUMBERED),
    "sellersku merchantsku variantsku internalreference defaultcode"
    + joined("product productid productvariant", "internalreference defaultcode"),
    _ARTICLE + " artikel articulo articolo produit producto",
    "ean upc gtin barcode",
    "products productvariant producttemplate productbarcode asin",
)

# The ranks of a column that may hold units, or a mark such as "yes" or a date.
UNITS, UNITS_OR_MARK, MARK_OR_UNITS, MARK = range(4)

_TO_DO = "open outstanding remaining unshipped unfulfilled undelivered toship todeliver topick"
_STILL_OPEN = (
    _units_that_are(f"{_TO_DO} pending fulfillable due balance left lefttoship tobeshipped")
    + _units_that_are("tobedelivered tobepicked")
    + "offenemenge mengeoffen restmenge"
)
_OPEN = _ranks(_STILL_OPEN, f"{_TO_DO} offen", "", "isopen requiresshipping")
_GONE = "shipped delivered fulfilled dispatched despatched picked packed"
_SHIPPED = _ranks(
    _units_that_are(f"{_GONE} done shippedtodate")
    + "deliveryquantity geliefertemenge mengegeliefert",
    f"{_GONE} geliefert versendet",
    "completed closed",
    joined("is", f"{_GONE} completed closed")
    + joined(f"{_GONE} completed closed", _WHEN)
    + joined("date", f"{_GONE} completed")
    + "actualshipdate",
)
_CALLED_OFF = "cancelled canceled voided deleted"
_CANCELLED = _ranks(
    _units_that_are("cancelled canceled refunded itemrefunded") + "stornomenge",
    "",
    f"{_CALLED_OFF} cancel void storniert storno annule cancelado",
    joined("is order line item date", _CALLED_OFF)
    + joined(f"{_CALLED_OFF} cancellation", f"{_WHEN} flag yn")
    + joined("cancel cancellation cancelled rejection", "reason")
    + "cancelflag reasonforrejection isbuyerrequestedcancellation buyerrequestedcancel "
    "cancellationrequested deletionflag deletionindicator isreturn",
)
_HOLD = _ranks("", "", "", "hold onhold held ishold isonhold holdflag holdreason blocked gesperrt")
LESS_REFUNDS = "quantityrefund"
"""WooCommerce's `Quantity (- Refund)`."""
_ORDERED = _ranks(
    f"{LESS_REFUNDS} demand",
    f"{_QUANTITY} orderqty orderquantity orderedqty orderedquantity qtyordered quantityordered",
    "units count ordered",
    "quantitypurchased productuomqty unitsordered bestellmenge auftragsmenge"
    + joined("requested required", "qty quantity")
    + joined("qty quantity", "requested required"),
    _STILL_OPEN,
)

_FREE = _units_that_are("available free unrestricted") + "verfugbar unrestricted unrestricteduse"
_AVAILABLE = _ranks(_FREE, "available", "", "isavailable pickable ispickable sellable usable")
_HELD = _ranks(
    f"{_QUANTITY} onhand bestand stockqty stockquantity onhandqty onhandquantity qtyonhand "
    "quantityonhand",
    "available availableqty availablequantity qtyavailable quantityavailable",
    "units count stock instock inventory",
    "inventoriedquantity stockonhand unitsonhand lagerbestand"
    + joined("actual balance physical inventory", "qty quantity"),
    _FREE,
)
_SPOILT = "damaged defective unavailable unsellable expired"
_STOPPED = "blocked quarantine quarantined hold onhold held locked restricted gesperrt"
_BLOCKED = _ranks(
    _units_that_are(f"{_SPOILT} {_STOPPED} qc inqc inspection inquarantine")
    + "sperrbestand qualityinspection inqualityinsp",
    _SPOILT,
    f"{_STOPPED} qchold qahold inquarantine recalled",
    joined("is", f"{_SPOILT} {_STOPPED}") + joined("hold block blocked", "reason code flag"),
)
_PROMISED = "reserved allocated committed"
_RESERVED = _ranks(_units_that_are(_PROMISED) + f"{_PROMISED} reserviert")

# The ranks of a status: one whatever it holds, one if its values are, and one that may only say no.
STATUS, PERHAPS_STATUS, VETO = range(3)
OTHER_STATUS = re.compile(r"(?!.*(invoic|billing|tax|customer|marketing)).*status.*")
"""Such a header ranks lowest. It may be the status of anything, so it is only pointed out."""

_ORDER_STATUS = _ranks(
    "status statut statuscode statusname poststatus auftragsstatus bestellstatus lieferstatus"
    + joined(
        "order salesorder so line orderline item orderitem fulfillment fulfilment ship shipping "
        "shipment delivery dispatch pick picking document current header orderheader row sales wms",
        "status",
    )
    + joined("order line item fulfillment shipment delivery", "state")
    + "docstatus",
    "state stage estado stato etat",
    "financialstatus paymentstatus fulfillmentchannel fulfilledby type"
    + joined("order line document doc transaction display", "type"),
)
_STOCK_STATUS = _ranks(
    "status statut statuscode bestandsstatus"
    + joined("stock inventory quality qc qa lot batch hold bin location rack", "status"),
    "state estado stato etat",
    "condition disposition detaileddisposition stocktype stockcategory bestandsart quality "
    "availability itemstatus locationtype bintype zone area",
)

PERHAPS = 1
"""The rank from which only its values can show that a column is a unit, warehouse or lot."""

_UNIT = _ranks(
    "uom uomcode uomname unitofmeasure unitofmeasurecode unitofmeasurement mengeneinheit einheit "
    "productuom productuomid quantityunit qtyunit salesuom orderuom salesunit orderunit",
    "unit units um me unite unidad measure unittype packtype",
    "productunitofmeasure",
)
_WAREHOUSE = (
    "warehouse whse whs wh lager entrepot almacen magazzino fulfillmentcenter distributioncenter "
    + joined("warehouse whse whs", f"name {_NUMBERED}")
    + joined("delivery source setsource shipfrom from", "warehouse")
)
_SITE = "site plant werk depot dc facility building branch standort" + joined(
    "site plant facility", "id code name"
)
_PLACE = "location locationname locationcode locationid store"
_LOT = "lot lotserialnumber lotserial lotbatch batchlot chargennummer" + joined("lot", _NUMBERED)
_BATCH = "batch charge" + joined("batch", _NUMBERED)
_EXPIRES = _ranks(
    "expires expiry expiration expiresat expireson useby mhd sled sledbbd verfallsdatum "
    "ablaufdatum exp lotserialnumberexpirationdate"
    + joined("expiry expiration expire exp useby lotexpiry batchexpiry", "date")
    + "batchexpiry lotexpiry",
    "bestbefore bestbeforedate bestby bbd bbe mindesthaltbarkeitsdatum",
)
_STATION = _ranks("station stationid pinnedstation")
_ARRIVAL = _ranks(
    "arrival arrivaltime arrivedat orderarrival placedat orderedat createdat orderdatetime",
    "orderdate invoicedate created placed timestamp datetime",
    "date ordertime datum",
    "time",
    "purchasedate dateorder datecreated createdon creationdate transactiondate",
)


@dataclass(frozen=True)
class Layout:
    """The fields of one kind of table, each with its usual headers. The first three are needed."""

    name: str
    plain: Mapping[str, Ranks]
    """Each is one column, which is read as it stands."""
    qualifiers: Mapping[str, Ranks]
    """These change what a row means. Several columns may fit, and their values have a say."""

    @property
    def fields(self) -> Mapping[str, Ranks]:
        return {**self.plain, **self.qualifiers}

    @property
    def needed(self) -> list[str]:
        return list(self.plain)[: 6 if self.name == "picks" else 3]

    @property
    def owner(self) -> str:
        """The field that says whose line a row is."""
        return self.needed[0]


ORDERS = Layout(
    "orders",
    {
        "order": _ORDER,
        "sku": _SKU,
        "quantity": _ORDERED,
        "station": _STATION,
        "required": _ranks("required"),
        "priority": _ranks("priority prio orderpriority"),
        "due": _ranks(
            "due dueat duedate dueby duetime",
            "deadline shipby cutoff",
            "latestshipdate promisedate",
        ),
    },
    {
        "status": _ORDER_STATUS,
        "open": _OPEN,
        "shipped": _SHIPPED,
        "cancelled": _CANCELLED,
        "hold": _HOLD,
        "unit": _UNIT,
        "factor": _ranks("conversionfactor uomconversionfactor qtyperunitofmeasure"),
        "warehouse": _ranks(_WAREHOUSE, f"{_SITE} {_PLACE}"),
        "lot": _ranks(_LOT, _BATCH),
    },
)
TIMED_ORDERS = Layout("orders", {**ORDERS.plain, "arrival": _ARRIVAL}, ORDERS.qualifiers)
STOCK = Layout(
    "stock",
    {
        "rack": _RACK,
        "sku": _SKU,
        "quantity": _HELD,
        "face": _ranks("face faceid rackface podface", "side rackside podside"),
        "station": _STATION,
    },
    {
        "status": _STOCK_STATUS,
        "available": _AVAILABLE,
        "blocked": _BLOCKED,
        "reserved": _RESERVED,
        "unit": {**_UNIT, "stockuom": 0, "baseunitofmeasure": 0, "baseunit": 0, "baseuom": 0},
        "warehouse": _ranks(f"{_WAREHOUSE} {_SITE}", _PLACE),
        "x": _axis("x"),
        "y": _axis("y"),
        "lot": _ranks(_LOT, _BATCH),
        "expires": _EXPIRES,
    },
)
PICKS = Layout(
    "picks",
    {
        "order": _ORDER,
        "sku": _SKU,
        "quantity": _ORDERED,
        "time": _ranks("time timestamp pickedat picktime datetime"),
        "station": _STATION,
        "rack": _RACK,
        "face": STOCK.plain["face"],
        "arrival": _ranks("arrival arrivaltime arrivedat placedat orderedat"),
        "due": ORDERS.plain["due"],
    },
    {},
)
