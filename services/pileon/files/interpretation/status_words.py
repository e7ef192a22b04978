"""What the usual statuses mean for picking."""

import re
from enum import Enum, auto

from pileon.files.tables.cells import Cell
from pileon.files.tables.names import System, is_of_a_line, joined, key_of, letters_of


class Verdict(Enum):
    PICK = auto()
    PARTLY = auto()
    """Some units have gone, and the status does not say how many."""
    REDUCED = auto()
    """Likewise, some may have been called off."""
    LEAVE = auto()


Words = dict[str, Verdict]


def _words(pick: str = "", partly: str = "", reduced: str = "", leave: str = "") -> Words:
    kinds = zip(Verdict, (pick, partly, reduced, leave), strict=True)
    return {word: verdict for verdict, words in kinds for word in words.split()}


_SENT = "shipped fulfilled delivered dispatched despatched picked packed"
_CALLED_OFF = "cancelled canceled cancel void voided refunded failed expired declined "
_PARTLY = "partially partly part partial"
_REDUCED = joined(_PARTLY, "refunded refund cancelled canceled")
CANCELLED = frozenset(f"{_CALLED_OFF} deleted storniert reversed".split())

ORDER_STATUSES = _words(
    pick="open opened new pending processing inprocess inprogress confirmed released ready active "
    "approved accepted acknowledged allocated assigned reserved available paid placed ordered "
    "created received submitted booked entered scheduled planned queued waiting started printed "
    "picking outstanding overdue late urgent ok valid sale salesorder backorder backordered "
    "onbackorder todo todeliverandbill waitinganotheroperation waitinganothermove "
    "waitingavailability partiallyavailable partiallyallocated pendingavailability notstarted "
    "notcancelled notcanceled notapplicable reversal correction adjustment amended "
    "offen neu inbearbeitung freigegeben bestatigt bezahlt ouvert ouverte encours confirme "
    "confirmee abierto pendiente procesando confirmado aperto inlavorazione"
    + joined("un not notyet tobe", _SENT)
    + joined(
        "to readyto readyfor releasedto", "pick picking ship shipping deliver fulfill dispatch"
    )
    + joined("awaiting pending", "fulfillment fulfilment shipment shipping dispatch pick picking"),
    partly="partial teilgeliefert pendingbillingpartiallyfulfilled" + joined(_PARTLY, _SENT),
    reduced=_REDUCED,
    leave=f"{_CALLED_OFF} {_SENT} complete completed closed done finished full invoiced billed "
    "tobill pendingbilling sent intransit outfordelivery collected pickedup readyforpickup "
    "returned return returnissued restocked rejected deleted removed trash archived reversed "
    "unfulfillable noteligible fraud duplicate "
    "draft autodraft checkoutdraft quote quotation quotationsent hold onhold held blocked stopped "
    "suspended credithold unconfirmed pendingpayment awaitingpayment paymentpending topay "
    "pendingapproval awaitingapproval cancellationrequested cancelrequested "
    "storniert versendet versandt geliefert abgeschlossen erledigt gesperrt entwurf angebot "
    "annule annulee expedie expediee livre livree termine terminee cancelado anulado enviado "
    "entregado completado annullato spedito consegnato completato geannuleerd verzonden"
    + joined("fully", f"{_SENT} refunded"),
)
_NOT_A_SALE = "return returns returnorder salesreturn rma creditnote creditmemo quote quotation "
_NO_GOODS = (
    "shipping shippingline fulfillmentline discount coupon fee tax freight service section note "
    "comment linesection linenote"
)
_ORDER_VETOES = {
    **dict.fromkeys(
        ("financialstatus", "paymentstatus"),
        _words(reduced=_REDUCED, leave=f"{_CALLED_OFF} chargeback"),
    ),
    **dict.fromkeys(("fulfillmentchannel", "fulfilledby"), _words(leave="amazon afn")),
    **dict.fromkeys(("linetype", "displaytype"), _words(leave=_NOT_A_SALE + _NO_GOODS)),
}
_DOCSTATUSES = _words(pick="1 submitted", leave="0 2 draft cancelled")
_OF_A_SYSTEM: dict[System | None, Words] = {
    # Both shops say "pending" of an order that has not been paid for.
    "amazon": _words(leave="pending pendingavailability shipping"),
    "woocommerce": _words(leave="pending"),
    "odoo": _words(pick="locked"),
}

STOCK_STATUSES = _words(
    pick="available avail avl ok good new normal active free open usable sellable saleable salable "
    "pickable unrestricted unrestricteduse released approved accepted passed pass instock onhand "
    "low lowstock stored putaway reserved allocated committed unblocked notblocked correction "
    "adjustment reversal frei verfugbar freigegeben freiverwendbar disponible disponibile",
    leave="quarantine quarantined inquarantine blocked locked restricted hold onhold held "
    "qc qa qi inspection underinspection pendinginspection qualityinspection qualitycontrol "
    "qualitycheck inqc pendingqc damaged damage broken defective faulty expired recalled recall "
    "rejected failed scrap scrapped destroyed lost missing unavailable notavailable unsellable "
    "unusable nonpickable notpickable inactive outofstock intransit transit incoming inbound "
    "onorder expected receiving returned returns picked packed shipped sold inventoryloss "
    "gesperrt sperrbestand quarantane qualitatsprufung beschadigt defekt bloque quarantaine "
    "bloqueado cuarentena bloccato"
    + joined("qc qa quality", "hold")
    + joined("customer warehouse carrier distributor", "damaged"),
)
STOCK_VETOES = _words(
    leave="quarantine quarantined blocked hold onhold qchold inspection qualityinspection "
    "qualitycontrol damaged broken defective faulty expired recalled rejected scrap unsellable "
    "unavailable intransit inventoryloss gesperrt sperrbestand sperrlager quarantane"
    + joined("customer warehouse carrier distributor", "damaged")
)

# "Shipped - Delivered to Buyer", "Cancelled (duplicate)" and "Cancelled by customer".
_DETAIL = re.compile(r"(?i)\s+[-–]\s.*|\s*[(:].*|[ _]by[ _].*")
_PREFIX = re.compile(r"(?i)^(wc-|\d+[\s.:_-]+(?=[^\W\d]))")


def order_statuses(key: str, system: System | None, values: list[Cell]) -> Words:
    """The words of a column of orders with that header and those values."""
    if key == "docstatus":
        return _DOCSTATUSES
    if any(str(value).startswith("wc-") or value == "on-hold" for value in values):
        system = "woocommerce"
    return ORDER_STATUSES | _OF_A_SYSTEM.get(system, {})


def order_vetoes(header: str) -> Words:
    """The words of a column that is no status, though some of its values rule a row out."""
    key = "linetype" if is_of_a_line(header) and key_of(header) == "type" else key_of(header)
    return _ORDER_VETOES.get(key) or _words(leave=f"{_NOT_A_SALE} purchaseorder inbound")


def word_of(cell: Cell, words: Words) -> str:
    """A status as the lists spell it."""
    text = _PREFIX.sub("", str(cell))
    return whole if (whole := letters_of(text)) in words else letters_of(_DETAIL.sub("", text))
