"""An order's totes: which one is being filled, and what each of them holds."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from pileon.ledger.storage.entities import OrderEntry, ToteEntry, ToteLimits, ToteRow
from pileon.ledger.storage.units import MILLIONTHS, Units, add_to, lines_of
from pileon.model.items import item_of, sku_of, with_picks
from pileon.model.totes import MOST_TOTES, Size
from pileon_contracts import Instruction, IssuedVisit, Line, Pick, Tote
from pileon_contracts.outputs import NextTote

_MOST_TOTES_KEPT = 4 * MOST_TOTES
"""Units for further totes are recorded in the last one, so that the order's record stays small."""


def next_tote(order: OrderEntry, limits: ToteLimits) -> NextTote | None:
    """An order goes on in its last tote, unless that was filled under other limits."""
    if not order.totes:
        return None
    last, load = order.totes[-1], Size()
    if last.limits != limits:
        return NextTote(last.number + 1)
    for item, units in last.units:
        load = load.plus((order.sizes or {}).get(sku_of(item), Size()), units)
    return NextTote(last.number, *(part / MILLIONTHS for part in load))


def rows_of(visit: IssuedVisit) -> tuple[ToteRow, ...]:
    return _added_up(
        (step.order_id, item_of(line.sku, line.lot), line.tote or 1, line.quantity)
        for step in visit.instructions
        for line in step.picks
    )


def rows_made(picks: Iterable[Pick]) -> tuple[ToteRow, ...]:
    return _added_up((pick.order_id, pick.sku, pick.tote or 0, pick.quantity) for pick in picks)


def without_totes(visit: IssuedVisit) -> IssuedVisit:
    """The visit with each order's picks of one SKU and lot added up."""

    def merged(step: Instruction) -> Iterator[Line]:
        units = Counter[tuple[str, str | None]]()
        for line in step.picks:
            units[line.sku, line.lot] += line.quantity
        return (Line(sku, count, lot) for (sku, lot), count in units.items())

    return with_picks(visit, merged)


def in_totes(picks: Sequence[Pick], rows: Sequence[ToteRow]) -> Iterator[Pick]:
    """Split each pick that names no tote between the totes that its SKU was instructed for."""
    room: dict[tuple[str, str], dict[int, int]] = {}
    for name, item, tote, units in rows:
        totes = room.setdefault((name, sku_of(item)), {})
        totes[tote] = totes.get(tote, 0) + units
    for pick in sorted(picks, key=lambda pick: (pick.tote is None, pick.sku)):
        totes = room.get((pick.order_id, sku_of(pick.sku)), {})
        if pick.tote or not totes:
            if pick.tote in totes:
                totes[pick.tote] = max(0, totes[pick.tote] - pick.quantity)
            yield pick
            continue
        *first, last = sorted(totes)
        left = pick.quantity
        for tote in first:
            if units := min(left, totes[tote]):
                totes[tote], left = totes[tote] - units, left - units
                yield replace(pick, quantity=units, missing=0, tote=tote, tote_id=None)
        if left or pick.missing or not pick.quantity:
            yield replace(pick, quantity=left, tote=last)


def fill(order: OrderEntry, picks: Iterable[tuple[str, Pick]], limits: ToteLimits | None) -> None:
    """Record picks, each with the item that it put into its tote."""
    totes = {tote.number: tote for tote in order.totes or ()}
    for item, pick in picks:
        if pick.tote:
            has_room = pick.tote in totes or len(totes) < _MOST_TOTES_KEPT
            number = pick.tote if has_room else max(totes)
            tote = totes.get(number) or ToteEntry(number, limits)
            units = dict(tote.units)
            add_to(units, item, pick.quantity)
            tote_id = pick.tote_id or tote.tote_id
            totes[number] = tote._replace(tote_id=tote_id, units=tuple(units.items()))
    order.totes = tuple(totes[number] for number in sorted(totes)) or None


def take_out(order: OrderEntry, items: Iterable[str]) -> None:
    gone = set(items)
    order.totes = tuple(
        tote._replace(units=tuple(row for row in tote.units if row[0] not in gone))
        for tote in order.totes or ()
    )


def packing_list(order: OrderEntry, kept: Units) -> Iterator[Tote]:
    """The totes with the units that the order keeps. Those picked with no tote come last."""
    left, totes = dict(kept), order.totes or ()
    for tote in (*totes, ToteEntry(totes[-1].number + 1, None, None, tuple(kept.items()))):
        by_sku: Units = {}
        for item, units in tote.units:
            some = min(units, left.get(item, 0))
            add_to(left, item, -some)
            add_to(by_sku, sku_of(item), some)
        if by_sku:
            yield Tote(tote.number, lines_of(by_sku), tote.tote_id)


def _added_up(rows: Iterable[ToteRow]) -> tuple[ToteRow, ...]:
    units: dict[tuple[str, str, int], int] = {}
    for name, item, tote, count in rows:
        add_to(units, (name, item, tote), count)
    return tuple((*key, count) for key, count in sorted(units.items()))
