"""What is remembered of an order that has no entry, for the repeat window."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from pydantic_core import from_json, to_json

from pileon.ledger.site import Site
from pileon.ledger.stock.levels import UNKNOWN_LOT
from pileon.ledger.stock.lots import lot_of
from pileon.ledger.storage.entities import OrderEntry
from pileon.ledger.storage.repeats import checksum, digest
from pileon.ledger.storage.units import Units, less, lines_of
from pileon_contracts import Line

_LONGEST_NOTE = 2_000

CANCELLED_AHEAD = "cancelled"
"""The note on an order that was cancelled before it came."""


class Ending(NamedTuple):
    """What is remembered of a picked order, beyond its lines and terms."""

    as_placed: str | None
    short: Units
    lots: Units
    unconfirmed: Units | None = None
    """The lots that were instructed, where no station named one."""


class Finish(NamedTuple):
    """Where and when an order was picked, and when it was due."""

    station_id: str | None = None
    picked_at: float | None = None
    due_at: float | None = None


def recall(site: Site, order_id: str) -> str | None:
    note = site.repeats.recall(digest("order", order_id))
    return note and note.partition("\n")[0]


def finish_of(site: Site, order_id: str) -> Finish:
    """It follows the order's note, on a line of its own. Releases before 0.2.0 did not note it."""
    text = (site.repeats.recall(digest("order", order_id)) or "").partition("\n")[2]
    return Finish(*from_json(text)) if text else Finish()


def remember(site: Site, order_id: str, note: str) -> None:
    site.repeats.note(digest("order", order_id), site.now, note)


def remember_picked(
    site: Site, order: OrderEntry, station_id: str | None, lots: Units, unconfirmed: Units
) -> None:
    finish = to_json((station_id, round(site.now, 3), order.due_at)).decode()
    remember(site, order.order_id, f"{note_on(order)}\n{finish}")
    if order.as_placed or order.short or lots or unconfirmed:
        ending = Ending(order.as_placed, *map(_first_few, (order.short, lots, unconfirmed)))
        site.repeats.note(digest("ending", order.order_id), site.now, to_json(ending).decode())


def remember_lots(site: Site, order_id: str, contents: Units) -> None:
    """Number the picked orders of each lot, so that a recall finds them."""
    for item, units in contents.items():
        if lot_of(item):
            lot = site.lots.enter(item, site.now)
            lot.orders += 1
            note = to_json((order_id, units)).decode()
            site.repeats.note(digest("lot", item, lot.orders), site.now, note)


def orders_picked_with(site: Site, item: str, most: int) -> Iterator[tuple[str, int]]:
    """The latest orders that were picked with the lot, each with its units."""
    for number in range(site.state.lots[item].orders, 0, -1)[:most]:
        if (note := site.repeats.recall(digest("lot", item, number))) is None:
            return
        yield tuple(from_json(note))


def lots_in(contents: Units, named: Units) -> tuple[Units, Units]:
    """The lots that stations named, and those that were instructed and that they did not name."""
    rest = less(contents, named).items()
    return named, {item: units for item, units in rest if lot_of(item) not in ("", UNKNOWN_LOT)}


def lot_lines(named: Units, unconfirmed: Units | None) -> tuple[Line, ...]:
    guessed = (replace(line, unconfirmed=True) for line in lines_of(unconfirmed or {}))
    return (*lines_of(named), *guessed)


def ending_of(site: Site, order_id: str) -> Ending:
    note = site.repeats.recall(digest("ending", order_id))
    return Ending(*from_json(note)) if note else Ending(None, {}, {})


def note_on(order: OrderEntry) -> str:
    """The order's terms and lines, to recognise a repeat and to answer a late cancellation."""
    return f"{terms_of(order)} {_lines_text(order.lines)}"


def terms_of(order: OrderEntry) -> str:
    times = (order.release_at, order.ship_short_at)
    terms = (order.required, order.station_id, order.due_at, order.priority)
    if order.needs_skills:
        return checksum(to_json((terms, times, sorted(order.needs_skills))))
    return checksum(to_json(terms if times == (None, None) else terms + times))


def has_lines(note: str, lines: Units) -> bool:
    """The first release noted only a digest of the lines."""
    noted = note.partition(" ")[2] or note
    return noted == _lines_text(lines) or noted == digest(sorted(lines.items()))


def has_terms(note: str, order: OrderEntry) -> bool:
    return " " not in note or note.startswith(terms_of(order))


def lines_in(note: str) -> Units:
    """The lines in a note. They are empty if they were too long to be noted."""
    text = note.partition(" ")[2]
    return from_json(text) if text.startswith("{") else {}


def _lines_text(lines: Units) -> str:
    rows = sorted(lines.items())
    text = to_json(dict(rows))
    return text.decode() if len(text) <= _LONGEST_NOTE else digest(rows)


def _first_few(units: Units | None) -> Units:
    """As many rows as a note has room for. The order's last status has them all."""
    rows = list((units or {}).items())
    while len(to_json(rows)) > _LONGEST_NOTE:
        rows = rows[: len(rows) * 3 // 4]
    return dict(rows)
