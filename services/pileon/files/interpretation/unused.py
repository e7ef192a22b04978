"""A column that no field is read from stops the run, if it could change the plan."""

import re
from collections.abc import Iterator

from pileon.files.interpretation.marks import answer, is_date
from pileon.files.interpretation.places import PLACE_ON_A_RACK
from pileon.files.interpretation.statuses import StatusColumn
from pileon.files.tables.cells import is_blank, is_number
from pileon.files.tables.headers import Header
from pileon.files.tables.layouts import COUNTS
from pileon.files.tables.options import flag
from pileon.files.tables.profiles import fits, key_of, mentions, profile_line, word_lists
from pileon.files.tables.table import Table
from pileon.files.text import listed
from pileon.model.lots import today

Suspects = dict[int, list[str]]
"""What each suspect column may be: the kinds below, or "shared" if both files have it."""

# For each kind: the words that clear a header, what a message calls it, and the field for it.
_KINDS = {
    "orders": {
        "block": ((), "a hold", "hold"),
        "status": (("other_matters", "parties"), "a status", "status"),
        "done": (("other_matters", "planned"), "what has been shipped or cancelled", "shipped"),
        "shipping": (("other_matters", "planned"), "the date of shipping", "shipped"),
        "tracking": ((), "a sign that a line has been shipped", ""),
        "variant": (("other_matters",), "a variant of the SKU", "sku"),
        "parent": (("other_matters",), "a line's parent row, and so count units twice", ""),
    },
    "stock": {
        "expiry": ((), "a date of expiry", "expires"),
        "block": ((), "a block on the stock", "blocked"),
        "status": (("other_matters", "parties"), "a status", "status"),
        "variant": (("other_matters",), "a variant of the SKU", "sku"),
        "site": (("figures",), "a place that is not part of this floor", "rack"),
        "area": (("figures",), "a place that is not part of this floor", "rack"),
    },
}
_JUDGED_WITH_ALL_ROWS = ("expiry", "variant", "shared")
_WEIGHED_ELSEWHERE = (*COUNTS, "hold", "unit", "factor", "lot", "due", "arrival", "description")


def suspects(header: Header, other: Header) -> Suspects:
    """The columns to read for `judge`, by their headers and by the first rows' values."""
    weighed = {each for field in _WEIGHED_ELSEWHERE for each in header.candidates.get(field, ())}
    shared, found = set(map(key_of, other.names)), {}
    for position, name in enumerate(header.names[: header.width]):
        harmless = _mentions(name, "prices_and_notes", "addresses") and not _mentions(name, "units")
        if position in weighed | header.ignored or harmless:
            continue
        shown = _shown_by_values(header, position)
        kinds = [
            kind
            for kind, (clearing, *_) in _KINDS[header.layout.name].items()
            if (kind in shown or _mentions(name, f"suggests_{kind}"))
            and not _mentions(name, *clearing)
        ]
        labels = _mentions(name, "descriptive") or fits(word_lists("row_labels"), name)
        if name and key_of(name) in shared and not labels:
            kinds.append("shared")
        if kinds:
            found[position] = kinds
    return found


def _shown_by_values(header: Header, position: int) -> list[str]:
    """The kinds that a column's values suggest, whatever the language of its header."""
    values = header.sample(position)
    words = [value for value in values if len(values) < 50 and value.count(" ") < 3]
    kinds = [k for k in ("status", "parent") if any(_mentions(w, f"{k}_values") for w in words)]
    dates = [value for value in values if is_date(value) and not is_number(value)]
    if dates and not header.systems and not _mentions(header.names[position], "other_dates"):
        # Of the dates in a stock file, an expiry is the one that lies in the future.
        years = (int(year) for year in re.findall(r"\b20\d\d\b", " ".join(dates)))
        kinds += ["shipping", "expiry"] if max(years, default=0) > today().year else ["shipping"]
    return kinds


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
        plain = (cell for cell in values if cell == "" or answer(cell) is False)
        keep = next(plain, min(values, key=lambda cell: _mentions(str(cell), "status_values")))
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
    # A column that has set some rows aside may still hold other values that matter. Only a column
    # of places that a system's profile names is taken to be understood.
    places = {each for each in table.candidates("place") if table.rank("place", each) < 0}
    vetoes = {p for p in table.used.get("status", ()) if StatusColumn(table, p).may_only_rule_out}
    understood = (table.taken(but="place") - vetoes) | places | set(table.used.get("where", ()))
    for position in sorted(found.keys() - understood):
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
        case "block":
            return bool(said)
        case "done":
            return on_some_rows or any(is_number(cell) or answer(cell) for cell in said)
        case "expiry":
            return "expires" not in table and any(re.search(r"\d\d", str(cell)) for cell in said)
        case "shipping" | "tracking":
            # A number is a date only under a header that says so. It could be a postcode.
            dated = _mentions(column.header, "descriptive")
            marks = all(answer(cell) and (dated or not is_number(cell)) for cell in said)
            known = "shipped" in table or "open" in table
            return on_some_rows and (marks or kind == "tracking") and not known
        case "parent":
            bundles = any(fits(word_lists("parent_values"), str(cell)) for cell in said)
            return "parent" not in table and (on_some_rows or bundles)
        case "status":
            status = StatusColumn(table, position, own_words=False)
            unknown = len(column.distinct) > 1 and status.meaning(None)
            return bool(status.meaning("leave") or (unknown and not _is_address(table, position)))
        case "variant" | "shared":
            return _tells_skus_apart(table, other, position, kind)
    return _is_another_place(table, position, kind)


def _is_address(table: Table, position: int) -> bool:
    """A `State` may be an address, and so may `Estado de envío` beside `Ciudad de envío`."""
    first, *rest = table.names[position].split() or [""]
    siblings = (name for name in table.names if rest and name.split()[-1:] == rest[-1:])
    beside = not rest or any(_mentions(name, "addresses") for name in siblings)
    return "order" in table and fits(word_lists("states"), first) and beside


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
        named = all(str(rack) in str(cell) and len(str(rack)) > 1 for rack, cell in split)
        return not (slots or named)
    unknown = any(not fits(storage, value) for value in values)
    return len(values) > 1 and unknown and (kind == "site" or not coded)
