"""A column that no field is read from stops the run, if it could change the plan."""

from collections.abc import Iterator
from itertools import islice

from pileon.files.interpretation.marks import answer, is_date
from pileon.files.interpretation.places import PLACE_ON_A_RACK
from pileon.files.interpretation.statuses import StatusColumn
from pileon.files.tables.cells import is_blank
from pileon.files.tables.headers import Header
from pileon.files.tables.layouts import COUNTS
from pileon.files.tables.options import flag
from pileon.files.tables.profiles import fits, key_of, mentions, profile_line, word_lists
from pileon.files.tables.table import Table
from pileon.files.text import listed

Suspects = dict[int, list[str]]
"""What each suspect column may be: the kinds below, or "shared" if both files have it."""

# For each kind: the words that clear a header, what a message calls it, and the field for it.
_KINDS = {
    "orders": {
        "block": ((), "a hold", "hold"),
        "status": (("other_matters",), "a status", "status"),
        "done": (("other_matters", "planned"), "what has been shipped or cancelled", "shipped"),
        "shipping": (("other_matters", "planned"), "the date of shipping", "shipped"),
        "tracking": ((), "a sign that a line has been shipped", ""),
        "variant": (("other_matters",), "a variant of the SKU", "sku"),
        "parent": (("other_matters",), "a line's parent row, and so count units twice", ""),
    },
    "stock": {
        "expiry": ((), "a date of expiry", "expires"),
        "block": ((), "a block on the stock", "blocked"),
        "status": (("other_matters",), "a status", "status"),
        "variant": (("other_matters",), "a variant of the SKU", "sku"),
        "site": (("figures",), "a place that is not part of this floor", "rack"),
        "area": (("figures",), "a place that is not part of this floor", "rack"),
    },
}
_JUDGED_WITH_ALL_ROWS = ("expiry", "variant", "shared")
_WEIGHED_ELSEWHERE = (*COUNTS, "hold", "unit", "factor", "lot", "due", "arrival", "description")
_ROWS_SAMPLED = 1_000


def suspects(header: Header, other: Header) -> Suspects:
    """The columns to read for `judge`, by their headers and by the first rows' values."""
    sample = list(islice(header.sheet.rows(), header.row, header.row + _ROWS_SAMPLED))
    weighed = {each for field in _WEIGHED_ELSEWHERE for each in header.candidates.get(field, ())}
    shared, found = set(map(key_of, other.names)), {}
    for position, name in enumerate(header.names[: header.width]):
        if position in weighed | header.ignored or _mentions(name, "prices_and_notes", "addresses"):
            continue
        kinds = [
            kind
            for kind, (clearing, *_) in _KINDS[header.layout.name].items()
            if _mentions(name, f"suggests_{kind}") and not _mentions(name, *clearing)
        ]
        labels = _mentions(name, "descriptive") or fits(word_lists("row_labels"), name)
        if name and key_of(name) in shared and not labels:
            kinds.append("shared")
        values = {str(row[position]) for row in sample if position < len(row)}
        for kind, words in (("status", "alarming_values"), ("parent", "bundle_values")):
            shown = len(values) < 50 and any(fits(word_lists(words), value) for value in values)
            if (
                shown
                and kind in _KINDS[header.layout.name]
                and not _mentions(name, "other_matters")
            ):
                kinds.append(kind)
        if kinds:
            found[position] = kinds
    return found


def _mentions(name: str, *lists: str) -> bool:
    return mentions(word_lists(*lists), name)


def judge(table: Table, other: Table, found: Suspects) -> None:
    """Refuse the table, naming every column that could change the plan and how to settle it."""
    alarms = dict(_alarms(table, other, found))
    if not alarms:
        return
    causes = []
    for position, kind in alarms.items():
        name, values = table.names[position], table.column(position).distinct
        _, what, field = _KINDS[table.layout.name].get(kind, ((), "part of the SKU", "sku"))
        keep = "" if "" in values and kind != "status" else values[0]
        cures = [] if field in ("sku", "expires") else [flag("--where", name, keep)]
        if field in ("sku", "rack"):
            cures.append(flag("--column", field, f"{table[field].header}+{name}"))
        elif field:
            cures.append(flag("--column", f"{table.layout.name}.{field}", name))
        cause = f"{name!r} is not used, but it holds {listed(values)} and may be {what}"
        causes.append(f"{cause}; if so, give {' or '.join(cures)}")
    names = [table.names[position] for position in alarms]
    flags = " ".join(flag("--ignore", name, sign="") for name in names)
    line = profile_line(f"{table.layout.name}.ignore", names)
    raise table.fault(f"{'. '.join(causes)}. If that does not matter, give {flags}{line}")


def _alarms(table: Table, other: Table, found: Suspects) -> Iterator[tuple[int, str]]:
    # A column of places that a system's profile names is understood. Any other may still matter
    # after some of its places have been set aside.
    places = {each for each in table.candidates("place") if table.rank("place", each) < 0}
    for position in sorted(found.keys() - table.taken(but="place") - places):
        for kind in found[position]:
            judged = kind in _JUDGED_WITH_ALL_ROWS or not table.options.all_rows
            if judged and _matters(table, other, position, kind):
                yield position, kind
                break


def _matters(table: Table, other: Table, position: int, kind: str) -> bool:
    column = table.column(position)
    said = [cell for cell in column.values() if answer(cell) is not False]
    on_some_rows = 0 < len(said) < len(column.distinct)
    match kind:
        case "block" | "done":
            return bool(said)
        case "expiry":
            return "expires" not in table and any(
                is_date(cell) or "20" in str(cell) for cell in said
            )
        case "shipping" | "tracking":
            marks = kind == "tracking" or all(is_date(cell) or answer(cell) for cell in said)
            return on_some_rows and marks and not ("shipped" in table or "open" in table)
        case "parent":
            bundles = any(fits(word_lists("bundle_values"), str(cell)) for cell in said)
            return "parent" not in table and (on_some_rows or bundles)
        case "status":
            status = StatusColumn(table, position, own_words=False)
            unknown = len(column.distinct) > 1 and status.meaning(None)
            is_address = "order" in table and position in table.candidates("status")
            return bool(status.meaning("leave") or unknown) and not is_address
        case "variant" | "shared":
            return _tells_skus_apart(table, other, position, kind)
    return _is_another_place(table, position, kind)


def _tells_skus_apart(table: Table, other: Table, position: int, kind: str) -> bool:
    """A column that follows from the SKU, such as its brand, changes nothing."""
    twins = [p for p in other.cells.keys() - other.taken() if other.key(p) == table.key(position)]
    if kind == "variant" and table.varies_within("sku", position):
        return True
    for twin in (each for each in twins if each not in other.header.ignored):
        here, there = (
            {pair for pair in set(zip(t["sku"].cells, t.cells[p], strict=True)) if pair[1] != ""}
            for t, p in ((table, position), (other, twin))
        )
        both = {sku for sku, _ in here} & {sku for sku, _ in there}
        meet = kind == "variant" or {v for _, v in here} & {v for _, v in there if not is_blank(v)}
        if meet and sum(sku in both for sku, _ in here | there) > len(both):
            return True
    return False


def _is_another_place(stock: Table, position: int, kind: str) -> bool:
    storage = stock.header.entries("storage")
    values = [str(cell) for cell in stock.column(position).values()]
    coded = all(map(PLACE_ON_A_RACK.fullmatch, values))
    if split := stock.varies_within("rack", position):
        # A "Location" such as K1-02 or Top is a slot of the rack, but a bare number need not be.
        slots = coded and stock.key(position) == "location" and not all(map(str.isdigit, values))
        return not (
            slots or all(str(rack) in str(cell) and len(str(rack)) > 1 for rack, cell in split)
        )
    unknown = any(not fits(storage, value) for value in values)
    return len(values) > 1 and unknown and (kind == "site" or not coded)
