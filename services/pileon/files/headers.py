"""Which column holds which field, and in which row of which sheet the header stands."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, product

from pileon.files.sheets import Cell, Sheet
from pileon.files.text import UNDECODED, as_western, brief
from pileon.model import InputError

_ROWS_SEARCHED = 100
_NUMBERED = "id no nr num number code ref reference"


def _joined(firsts: str, seconds: str) -> str:
    return " ".join(map("".join, product(firsts.split(), seconds.split())))


def _ranks(*ranks: str) -> dict[str, int]:
    return {name: rank for rank, names in enumerate(ranks) for name in names.split()}


_QUANTITY = (
    "quantity qty qnty quantities pcs pieces menge anzahl stuck quantite qte cantidad quantita "
    "quantidade aantal " + _joined("item sku product line lineitem", "quantity qty")
)
_ARTICLE = "item product article part material"

# Two columns of the same rank are ambiguous. A bare "Item" beside an "Item code" is a name or a
# line number, so it ranks lower.
_ORDER = _ranks(
    _joined("order salesorder customerorder", _NUMBERED)
    + " auftragsnummer auftragsnr bestellnummer bestellnr ordernummer",
    "order orders salesorder auftrag bestellung commande pedido ordine",
    "invoice " + _joined("invoice", _NUMBERED),
)
_RACK = _ranks(
    _joined("rack pod", _NUMBERED),
    "rack pod regal estanteria",
    "shelf " + _joined("shelf", _NUMBERED),
)
_SKU = _ranks(
    "sku lineitemsku itemsku productsku " + _joined("sku", _NUMBERED),
    "stockcode artikelnummer artikelnr " + _joined(_ARTICLE, _NUMBERED),
    _ARTICLE + " artikel articulo articolo produit producto",
    "ean upc gtin barcode",
)
_ORDERED = _ranks(
    f"{_QUANTITY} orderqty orderquantity orderedqty orderedquantity qtyordered quantityordered",
    "units count ordered",
)
_HELD = _ranks(
    f"{_QUANTITY} onhand available bestand stockqty stockquantity availableqty availablequantity "
    "onhandqty onhandquantity " + _joined("qty quantity", "onhand available"),
    "units count stock instock inventory",
)
_STATION = _ranks("station stationid pinnedstation")
_ARRIVAL = _ranks(
    "arrival arrivaltime arrivedat orderarrival placedat orderedat createdat orderdatetime",
    "orderdate invoicedate created placed timestamp datetime",
    "date ordertime datum",
    "time",
)


@dataclass(frozen=True)
class Layout:
    """The fields of one kind of table, each with its usual headers. The first three are needed."""

    name: str
    fields: Mapping[str, Mapping[str, int]]

    @property
    def needed(self) -> list[str]:
        return list(self.fields)[:3]


ORDERS = Layout(
    "orders",
    {
        "order": _ORDER,
        "sku": _SKU,
        "quantity": _ORDERED,
        "station": _STATION,
        "required": _ranks("required"),
        "priority": _ranks("priority prio orderpriority"),
        "due": _ranks("due dueat duedate dueby duetime", "deadline shipby cutoff"),
    },
)
TIMED_ORDERS = Layout("orders", {**ORDERS.fields, "arrival": _ARRIVAL})
STOCK = Layout(
    "stock",
    {
        "rack": _RACK,
        "sku": _SKU,
        "quantity": _HELD,
        "face": _ranks("face faceid rackface podface", "side rackside podside"),
        "station": _STATION,
    },
)

Choices = Mapping[str, Sequence[str]]
"""The headers that the user gave for each field. An empty one means: read no column."""


@dataclass(frozen=True)
class Header:
    sheet: Sheet
    row: int
    names: list[str]
    candidates: dict[str, list[int]]
    """The columns that fit each field equally well."""

    def missing(self, layout: Layout) -> list[str]:
        return [field for field in layout.needed if field not in self.candidates]

    def likeness(self) -> tuple[int, int]:
        """How much the row looks like the header that was meant."""
        return len(self.candidates), sum(map(bool, self.names))

    def columns(self) -> dict[str, int]:
        where = f"{self.sheet.where}, row {self.row}"
        chosen: dict[int, str] = {}
        for field, (column, *rivals) in self.candidates.items():
            name = self.names[column]
            if rivals:
                rival = self.names[rivals[0]]
                cure = f"choose with --column {field}=HEADER" if rival != name else "rename one"
                raise InputError(f"{where}: {name!r} and {rival!r} could both be {field}; {cure}")
            if chosen.setdefault(column, field) != field:
                raise InputError(f"{where}: {name!r} cannot be both {chosen[column]} and {field}")
        return {field: column for column, field in chosen.items()}


def letters_of(name: str) -> str:
    """A header without its case, accents, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", name.replace("#", "no")).casefold())


def find_header(
    sheets: list[Sheet], layout: Layout, choices: Choices, titles: Sequence[str]
) -> Header:
    """The first row that names the needed fields, in the one sheet that has such a row."""
    headers: list[Header] = []
    fault = InputError(f"{sheets[0].where}: there is no table")
    for sheet in sheets:
        try:
            headers += filter(None, [_best_row(sheet, layout, choices)])
        except InputError as error:
            if sheet.delimiter is None:
                raise
            # With the wrong delimiter, quotation marks make no sense; another may be right.
            fault = error
    if not headers:
        raise fault
    complete = [header for header in headers if not header.missing(layout)]
    if not complete:
        nearest = max(headers, key=Header.likeness)
        raise InputError(_explain_missing(nearest, layout, choices))
    if len(complete) == 1 or complete[0].sheet.title is None:
        return complete[0]
    wanted = set(map(letters_of, titles))
    named = [header for header in complete if letters_of(header.sheet.title or "") in wanted]
    if len(named) == 1:
        return named[0]
    first, second = (header.sheet for header in (named or complete)[:2])
    raise InputError(
        f"{first.where} and sheet {second.title!r} could both hold the {layout.name}; "
        "choose with --sheet NAME"
    )


def _best_row(sheet: Sheet, layout: Layout, choices: Choices) -> Header | None:
    seen = []
    for number, cells in islice(sheet.rows(), _ROWS_SEARCHED):
        names = [_name(cell) for cell in cells]
        header = Header(sheet, number, names, _candidates(names, layout, choices))
        if not header.missing(layout):
            return header
        if any(names):
            seen.append(header)
    return max(seen, key=Header.likeness, default=None)


def _name(cell: Cell) -> str:
    name = str(cell).strip()
    western = as_western(name)
    return western if len("".join(UNDECODED.findall(name))) <= len(name) / 3 else name


def _candidates(names: list[str], layout: Layout, choices: Choices) -> dict[str, list[int]]:
    found = {field: _chosen(names, headers) for field, headers in choices.items()}
    taken = {column for columns in found.values() for column in columns}
    # "Qty (pcs)" is a quantity, but "Qty (cases)" need not be one of units.
    plain = (re.sub(r"(?i)(?<=.)[(\[](pcs|pieces|units?|ea|each|utc)[)\]]", "", n) for n in names)
    keys = {column: letters_of(name) for column, name in enumerate(plain) if column not in taken}
    for field, ranks in layout.fields.items():
        if found.get(field) or "" in choices.get(field, ()):
            continue
        best = min((ranks[key] for key in keys.values() if key in ranks), default=None)
        found[field] = [c for c, key in keys.items() if key in ranks and ranks[key] == best]
    return {field: found[field] for field in layout.fields if found.get(field)}


def _chosen(names: list[str], headers: Sequence[str]) -> list[int]:
    wanted = {letters_of(header) for header in headers} - {""}
    exact = [column for column, name in enumerate(names) if name and name in headers]
    return exact or [column for column, name in enumerate(names) if letters_of(name) in wanted]


def _explain_missing(header: Header, layout: Layout, choices: Choices) -> str:
    missing, names = header.missing(layout), [name for name in header.names if name]
    where = f"{header.sheet.where}, row {header.row}"
    if any(UNDECODED.search(name) for name in names):
        return f"{where}: the header is not UTF-8; save the file as UTF-8, or give --encoding"
    other = STOCK if layout.name == ORDERS.name else ORDERS
    swapped = _candidates(names, other, {}).keys() >= set(other.needed)
    fields = [" or ".join(map(repr, choices.get(field, ()))) or field for field in missing]
    listed = ", ".join(map(brief, names[:30])) + (", ..." if len(names) > 30 else "")
    flags = " ".join(f"--column {field}=HEADER" for field in missing)
    return (
        f"{where}: found no column for {', '.join(fields)} among {listed}. The {layout.name} "
        f"file needs a header row with {', '.join(layout.needed)}; name its columns with {flags}"
        + (f", or give this file as --{other.name}" if swapped else "")
    )
