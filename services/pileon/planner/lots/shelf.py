"""The free stock as one solve is offered it: first expired, first out, whatever the solver does.

A SKU's *front* is its first lot to expire, with those within the slack of that. They are offered
together under one name, and no later lot is. An order that the front cannot fill needs all of
it, and the rest from later lots by their own names. Units that are kept for orders which name a
lot are no part of the front. For a SKU with no lots, the shelf is simply the ledger's stock.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass, field

from pileon.ledger.orders.allotment import Allotment
from pileon.ledger.site import Site
from pileon.ledger.storage.entities import OrderEntry, RackEntry
from pileon.ledger.storage.units import Contents, Units, add_to
from pileon.model import Face
from pileon.model.items import MARK, sku_of
from pileon.model.lots import SECONDS_IN_A_DAY


def front_of(sku: str) -> str:
    """No lot has an empty name."""
    return sku + MARK


@dataclass(slots=True)
class _Split:
    """One SKU's free stock."""

    front: list[str] = field(default_factory=list)
    units: int = 0
    """In the front."""
    later: Units = field(default_factory=dict)
    faces: dict[str, dict[Face, int]] = field(default_factory=dict)
    """By the front's name, and by item for what is not in it."""


class Shelf:
    """It looks at each SKU with lots once, so its answers agree even when the site has moved on."""

    def __init__(self, site: Site, station_ids: Collection[str]) -> None:
        self._site, self._station_ids = site, station_ids
        self._splits: dict[str, _Split] = {}
        self._needed: dict[str, Units] = {}
        self._allotment: Allotment | None = None

    @property
    def has_lots(self) -> bool:
        """Whether any SKU that it was asked about has."""
        return bool(self._splits)

    def needs(self, order: OrderEntry) -> Units:
        needs, lots = order.remaining, self._site.levels.lots
        if not lots or lots.keys().isdisjoint(needs):
            return needs
        self._needed[order.order_id] = needs
        offered: Units = {}
        for need, units in needs.items():
            for name, some in self._spread(need, units).items():
                add_to(offered, name, some)
        return offered

    def still_needs(self, order: OrderEntry, offered: Units) -> bool:
        return order.remaining == self._needed.get(order.order_id, offered)

    def faces(self, name: str) -> dict[Face, int]:
        levels = self._site.levels
        if (levels.lots or self._splits) and (split := self._split(sku_of(name))):
            return split.faces.get(name, {})
        return levels[name].faces

    def front(self, name: str) -> list[str]:
        """The items that a name stands for; empty unless it is a front's."""
        return self._splits[sku_of(name)].front if name == front_of(sku_of(name)) else []

    def name_for(self, order: OrderEntry, item: str) -> str:
        """Of units that are planned for an order: the front's, if any lot of that would do."""
        split, is_named = self._split(sku_of(item)), MARK in item and item in order.lines
        return front_of(sku_of(item)) if split and item in split.front and not is_named else item

    def on_rack(self, rack: RackEntry, names: Collection[str]) -> Contents:
        contents: Contents = {}
        for side, stock in rack.stock.items():
            fronts = map(front_of, map(sku_of, stock)) if self._splits else ()
            offered = (name for name in (*stock, *fronts) if name in names)
            rows = ((name, self.faces(name).get((rack.rack_id, side), 0)) for name in offered)
            contents[side] = {name: units for name, units in rows if units}
        return contents

    def _spread(self, need: str, units: int) -> Units:
        if MARK in need or (split := self._split(need)) is None:
            return {need: units}
        spread, rest = {front_of(need): units}, units - split.units
        if rest > sum(split.later.values()):
            return spread
        for item, spare in split.later.items():
            if (some := min(rest, spare)) > 0:
                spread[item], rest = some, rest - some
                spread[front_of(need)] -= some
        return spread

    def _split(self, sku: str) -> _Split | None:
        if sku not in self._splits and sku in self._site.levels.lots:
            self._splits[sku] = self._work_out(sku)
        return self._splits.get(sku)

    def _work_out(self, sku: str) -> _Split:
        site, split, last = self._site, _Split(), math.inf
        front = split.faces[front_of(sku)] = {}
        for item in site.lots.in_turn(sku):
            faces = {f: n for f, n in site.levels[item].faces.items() if self._can_come(f[0])}
            kept, expires_at = self._kept(item), site.lots.expires_at(item)
            spare = sum(faces.values()) - kept
            if spare > 0 and expires_at <= last:
                last = min(last, expires_at + site.settings.expiry_slack_days * SECONDS_IN_A_DAY)
                split.front.append(item)
                split.units += spare
                own = split.faces[item] = self._set_apart(faces, kept)
                for face, units in faces.items():
                    add_to(front, face, units - own.get(face, 0))
            else:
                split.faces[item] = faces
                add_to(split.later, item, spare)
        return split

    def _can_come(self, rack_id: str) -> bool:
        """A lot must not hold back all others from a rack that is stuck at a silent station."""
        site = self._site
        rack = site.state.racks[rack_id]
        if rack.station_id and rack.station_id not in self._station_ids:
            return False
        users = () if site.settings.share_racks else rack.users.values()
        return all(name in self._station_ids or site.takes_work(name) for name in users)

    def _kept(self, item: str) -> int:
        if MARK not in item or item not in self._site.backlog.wanted:
            return 0
        allotment = self._allotment = self._allotment or Allotment(self._site)
        return sum(allotment.kept_by(order)[item] for order in allotment.keepers(item))

    def _set_apart(self, faces: dict[Face, int], units: int) -> dict[Face, int]:
        """On few faces, and on racks that no station has where that can be."""
        racks, apart = self._site.state.racks, dict[Face, int]()
        for face in (
            sorted(faces, key=lambda f: (bool(racks[f[0]].users), -faces[f])) if units else ()
        ):
            add_to(apart, face, min(units, faces[face]))
            units -= apart.get(face, 0)
        return apart
