"""A site's open notices: one for each cause, and a bounded number of each kind."""

import math
from collections import defaultdict
from dataclasses import fields, replace
from datetime import UTC, datetime
from itertools import islice
from typing import Any

from pileon.ledger.indexes.pending import Outbox
from pileon.ledger.storage.entities import Notice, Wording
from pileon.ledger.storage.repeats import digest
from pileon.ledger.storage.tables import State
from pileon.ledger.storage.units import Units, lines_of
from pileon.model.items import item_of, readable, sku_and_lot
from pileon_contracts import Line, NoticeCleared, NoticeKind, NoticeRaised
from pileon_contracts.shapes import MAX_QUANTITY

MOST_OF_A_KIND = 200
_MOST_RETURNS = 50
_CONDITIONS = (
    "unconfirmed_visit",
    "stalled_station",
    "clock_skew",
    "replenish",
    "unknown_lot",
    "at_risk",
)
"""Notices of these kinds last until they are cleared. Others lapse with the repeat window."""
_OLD_SECONDS = 600.0
_SOONEST_UPDATE_SECONDS, _LATEST_UPDATE_SECONDS = 10.0, 600.0
_OVERFLOW = "overflow"

Cause = tuple[str, ...]
"""The key that tells a notice from the others of its kind."""


class Notices:
    def __init__(self, site_id: str, state: State, outbox: Outbox, window: float) -> None:
        self._site_id, self._state, self._outbox, self._window = site_id, state, outbox, window
        self._open: defaultdict[str, dict[str, Notice]] = defaultdict(dict)
        """By kind, then by name, the oldest first."""
        for name, notice in sorted(state.notices.items(), key=lambda item: item[1].number):
            self._open[notice.kind][name] = notice
        self._look_at = -math.inf

    def raise_(
        self, kind: NoticeKind, cause: Cause, wording: Wording, now: float, *, delay: float = 0.0
    ) -> None:
        """Raise a notice. With a `delay`, it is never published if it is cleared in that time.

        If the cause already has a notice, that gets the new wording and the units to return.
        """
        name = _name(kind, cause)
        if notice := self._open[kind].get(name):
            self._update(notice, wording, now)
        elif cause == (_OVERFLOW,) or self._make_room(kind, now):
            self._state.counters.notices = number = self._state.counters.notices + 1
            wording = replace(wording, to_return=_added(wording.to_return))
            notice = Notice(number, kind, wording, now + delay, now, send_at=now + delay)
            self._open[kind][name] = self._state.notices.put(name, notice)
            self._send_if_due(notice, now)
        else:
            detail = (
                f"Over {MOST_OF_A_KIND} notices of this kind are open, and others are left out: "
                "look for a cause that they share."
            )
            self.raise_(kind, (_OVERFLOW,), Wording(detail), now)

    def clear(self, kind: NoticeKind, cause: Cause, now: float, *, as_of: float = math.inf) -> None:
        """Clear the notice, unless its cause was last seen after `as_of`."""
        if opened := self._open.get(kind):
            name = _name(kind, cause)
            if name in opened and opened[name].caused_at <= as_of:
                self._drop(name, now)

    def has(self, kind: NoticeKind, cause: Cause) -> bool:
        return self.wording(kind, cause) is not None

    def wording(self, kind: NoticeKind, cause: Cause) -> Wording | None:
        opened = self._open.get(kind)
        notice = opened.get(_name(kind, cause)) if opened else None
        return notice.wording if notice else None

    def wordings(self, kind: NoticeKind) -> list[Wording]:
        """The wordings of the open notices of one kind, published or not."""
        overflow = _name(kind, (_OVERFLOW,))
        return [notice.wording for name, notice in self._open[kind].items() if name != overflow]

    def published(self) -> list[NoticeRaised]:
        """The open notices as they now stand, the oldest first."""
        notices = sorted(self._state.notices.values(), key=lambda notice: notice.number)
        return [self._event(notice, notice.sent - 1) for notice in notices if notice.sent]

    def keep_up(self, now: float) -> None:
        """Publish what was put off, and clear what has lapsed."""
        if now < self._look_at:
            return
        self._look_at = now + _LATEST_UPDATE_SECONDS
        for name, notice in list(self._state.notices.items()):
            if self._has_lapsed(name, notice, now):
                self._drop(name, now)
            else:
                self._send_if_due(notice, now)

    def _update(self, notice: Notice, wording: Wording, now: float) -> None:
        """Updates are published ever more rarely, so that a busy cause floods nobody."""
        if notice.kind not in _CONDITIONS:
            notice.caused_at = now
        wording = replace(wording, to_return=_added(notice.wording.to_return + wording.to_return))
        if wording == notice.wording:
            return
        notice.wording = wording
        if notice.send_at is None:
            age = max(_SOONEST_UPDATE_SECONDS, notice.sent_at - notice.raised_at)
            notice.send_at = notice.sent_at + min(age, _LATEST_UPDATE_SECONDS)
            self._send_if_due(notice, now)

    def _send_if_due(self, notice: Notice, now: float) -> None:
        if notice.send_at is None:
            return
        if notice.send_at <= now:
            self._outbox.put(now, self._event(notice, notice.sent))
            notice.sent, notice.sent_at, notice.send_at = notice.sent + 1, now, None
        else:
            self._look_at = min(self._look_at, notice.send_at)

    def _make_room(self, kind: NoticeKind, now: float) -> bool:
        opened = self._open[kind]
        if len(opened) < MOST_OF_A_KIND:
            return True
        name, oldest = next(iter(opened.items()))
        if kind in _CONDITIONS or now < oldest.raised_at + _OLD_SECONDS:
            return False
        self._drop(name, now)
        return True

    def _has_lapsed(self, name: str, notice: Notice, now: float) -> bool:
        if notice.kind not in _CONDITIONS:
            return notice.caused_at + self._window < now
        has_room = len(self._open[notice.kind]) < MOST_OF_A_KIND
        return has_room and name == _name(notice.kind, (_OVERFLOW,))

    def _drop(self, name: str, now: float) -> None:
        notice = self._state.notices[name]
        self._state.notices.drop(name)
        del self._open[notice.kind][name]
        if notice.sent:
            self._outbox.put(now, NoticeCleared(**self._naming(notice)))

    def _event(self, notice: Notice, update: int) -> NoticeRaised:
        said = {each.name: getattr(notice.wording, each.name) for each in fields(Wording)}
        if (due_at := notice.wording.due_at) is not None:
            said["due_at"] = datetime.fromtimestamp(due_at, UTC)
        said["detail"] = readable(notice.wording.detail)
        if notice.wording.sku is not None:
            said["sku"], said["lot"] = sku_and_lot(notice.wording.sku)
        raised_at = datetime.fromtimestamp(notice.raised_at, UTC)
        return NoticeRaised(**self._naming(notice), raised_at=raised_at, update=update, **said)

    def _naming(self, notice: Notice) -> dict[str, Any]:
        return {"site_id": self._site_id, "notice_id": f"n{notice.number}", "kind": notice.kind}


def listed(units: Units) -> str:
    """For a notice's sentence: "2 of TEA, 1 of MUG"."""
    shown = ", ".join(f"{count:,} of {sku}" for sku, count in islice(units.items(), 5))
    return shown + (" and more" if len(units) > 5 else "")


def _name(kind: str, cause: Cause) -> str:
    return digest(kind, cause)


def _added(lines: tuple[Line, ...]) -> tuple[Line, ...]:
    units: Units = {}
    for line in lines:
        if (item := item_of(line.sku, line.lot)) in units or len(units) < _MOST_RETURNS:
            units[item] = min(MAX_QUANTITY, units.get(item, 0) + line.quantity)
    return lines_of(units)
