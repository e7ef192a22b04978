"""What a ledger stores. Each class is one kind of state record; `Derived` fields are not written.

Times named `time` are the events' own, as far as they are believed.
All others are the ledger's clock.
"""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Annotated, NamedTuple

from pydantic import BeforeValidator, PlainSerializer

from pileon.ledger.storage.change_tracking import Derived, Stored
from pileon.ledger.storage.units import Claim, Contents, Units, demand_of, less
from pileon.model import Station
from pileon.model.totes import Size
from pileon_contracts import IssuedVisit, Line, NoticeKind, OpenBin, Position
from pileon_contracts.inputs import Planning

_ContentsRows = Annotated[
    Contents,
    PlainSerializer(lambda contents: list(contents.items())),
    BeforeValidator(lambda rows: dict(rows)),
]
_ClaimRows = Annotated[
    Claim,
    PlainSerializer(lambda claim: list(claim.items())),
    BeforeValidator(lambda rows: {tuple(slot): units for slot, units in rows}),
]


MOST_MISSES = 3


class RefusedError(ValueError):
    """An event to dead-letter, raised before it has changed anything. It reads `code: cause`."""


class Wait(StrEnum):
    """Why an order waits."""

    QUEUED = "queued"
    OUT_OF_STOCK = "out_of_stock"
    STOCK_HELD = "stock_held"
    RACK_BLOCKED = "rack_blocked"
    RACKS_UNAVAILABLE = "racks_unavailable"
    TOO_LARGE = "too_large"
    NO_STATION = "no_station"
    AWAITING_STATION = "awaiting_station"
    STATION_CLOSED = "station_closed"
    HELD = "held"
    STOCK_UNUSABLE = "stock_unusable"
    GIVEN_UP = "given_up"
    """Only ever an obstacle: it is published as `out_of_stock`."""
    UNSUITED = "unsuited"
    """Only ever an obstacle: no station has the order's skills, or totes that are large enough."""


Obstacle = tuple[Wait, str]
"""What keeps an order out of the queue, with the SKU or the pinned station that it concerns."""


class Stamp(NamedTuple):
    """When something is taken to have happened, and when the ledger heard of it."""

    time: float = -1.0
    seen_at: float = 0.0
    clock: str = ""
    """A checksum of the event's source."""
    ahead: float | None = None
    """The event's own time, if that was later than the moment at which it was read."""


@dataclass(slots=True)
class Counters(Stored):
    """The last numbers given out, and the totals of the work done."""

    orders: int = 0
    moves: int = 0
    assignments: int = 0
    pages: int = 0
    events: int = 0
    notices: int = 0
    forgotten_until: float | None = None
    """The time of the last event that has left the repeat window."""
    confirmed_visits: int = 0
    picked_units: int = 0
    picked_orders: int = 0
    late_orders: int = 0


@dataclass(slots=True)
class Clock(Stored):
    """The clock error of a source whose times are wrong."""

    source: str
    skew: float
    """How many seconds the clock is ahead. It is negative if the clock is behind."""
    wrong_at: float
    agrees: bool = False
    """Whether the source's last event had the right time."""


@dataclass(frozen=True, slots=True)
class Wording:
    """What a notice says. `NoticeRaised` describes the fields."""

    detail: str
    order_id: str | None = None
    rack_id: str | None = None
    sku: str | None = None
    station_id: str | None = None
    assignment_id: str | None = None
    visit_id: str | None = None
    source: str | None = None
    to_return: tuple[Line, ...] = ()
    quantity: int | None = None
    due_at: float | None = None
    expected: int | None = None


@dataclass(slots=True)
class Notice(Stored):
    number: int
    kind: NoticeKind
    wording: Wording
    raised_at: float
    caused_at: float
    """When the notice's cause was last seen."""
    sent: int = 0
    sent_at: float = 0.0
    send_at: float | None = None
    """When to publish the notice's latest wording; `None` once that has been published."""


@dataclass(slots=True)
class Page(Stored):
    """Digests of recent events and finished orders, which are forgotten together."""

    opened_at: float
    written_at: float
    notes: dict[str, str]


class ToteLimits(NamedTuple):
    tote_litres: float | None
    tote_kg: float | None


class ToteEntry(NamedTuple):
    """One of an order's totes, with every unit that was confirmed into it."""

    number: int
    limits: ToteLimits | None
    tote_id: str | None = None
    units: tuple[tuple[str, int], ...] = ()


ToteRow = tuple[str, str, int, int]
"""An order, an item, a tote and the units that go into it."""


@dataclass(slots=True)
class OrderEntry(Stored):
    order_id: str
    number: int
    placed_at: float
    lines: Units
    required: bool = False
    station_id: str | None = None
    due_at: float | None = None
    priority: int = 0
    picked: Units | None = None
    assignment_id: str | None = None
    """The assignment under which a station may still pick the order, or in whose bin it lies."""
    reason: Wait | None = None
    """The reason last published; `None` when it is assigned or cancelled."""
    obstacle: Obstacle | None = None
    cancelled_at: float | None = None
    asked: bool | None = None
    """Whether any station has been asked to pick the order, so a late confirmation may be true."""
    surplus: Units | None = None
    """Units in the order's bin that the order does not need."""
    misses: Units | None = None
    """How often in a row each SKU was left out or mispicked."""
    release_at: float | None = None
    ship_short_at: float | None = None
    on_hold: bool | None = None
    """Whether `order.held` is in force."""
    held_since: float | None = None
    """Set while the order is on hold or before its `release_at`. It does not age meanwhile."""
    stamps: dict[str, Stamp] | None = None
    """The last change of each field that has had one."""
    as_placed: str | None = None
    """The order's note before its first change, by which a repeated placement is recognised."""
    short: Units | None = None
    """Units of its lines that the order goes without, unless more stock comes."""
    taken: Units | None = None
    """All units that stations took for the order as asked. `picked` is what fits its lines.

    `None` while that is simply `picked`.
    """
    outdated: int | None = None
    """The last revision of its assignment that was drafted before its needs changed."""
    names_lots: bool | None = None
    vouched: Units | None = None
    """The part of `taken` whose lot a station named."""
    needs_skills: tuple[str, ...] | None = None
    sizes: dict[str, Size] | None = None
    """The size of one unit, by SKU."""
    totes: tuple[ToteEntry, ...] | None = None
    suited: Derived[tuple[object, frozenset[str]] | None] = field(default=None, compare=False)
    """The last answer of `OpenStations.suited_to`, and the stations' equipment at that time."""

    @property
    def remaining(self) -> Units:
        """What stations are still to pick."""
        left = less(self.lines, self.picked) if self.picked else self.lines
        return less(left, self.short) if self.short else left

    @property
    def demand(self) -> Units:
        """The units that the order takes from each SKU's stock, and from each lot that it names."""
        return demand_of(self.remaining) if self.names_lots else self.remaining

    @property
    def unpicked(self) -> Units:
        return less(self.lines, self.picked or {})

    @property
    def contents(self) -> Units:
        return self.taken or self.picked or {}

    @property
    def held(self) -> bool:
        return self.held_since is not None

    @property
    def cancelled(self) -> bool:
        return self.cancelled_at is not None

    @property
    def missed_too_often(self) -> list[str]:
        return [sku for sku, n in self.misses.items() if n >= MOST_MISSES] if self.misses else []

    @property
    def given_up(self) -> list[str]:
        """The SKUs that the order needs, and that stations have too often failed to pick."""
        return (
            [sku for sku in self.missed_too_often if sku in self.remaining] if self.misses else []
        )

    @property
    def may_be_picked(self) -> bool:
        return self.cancelled_at is None and not self.held and not (self.misses and self.given_up)

    @property
    def needs_equipment(self) -> bool:
        """Whether only some stations may be able to take it, whatever its pin."""
        return bool(self.needs_skills or self.sizes)

    def is_moved_from(self, station_id: str) -> bool:
        return self.station_id not in (None, station_id)

    @property
    def in_backlog(self) -> bool:
        return self.assignment_id is None and self.cancelled_at is None


@dataclass(slots=True)
class Movement(Stored):
    """A visit's picks, an adjustment or a slot's count, kept so that late events fit before it."""

    number: int
    rack_id: str
    stamp: Stamp
    changes: dict[str, int]
    face: str | None = None
    emptied: tuple[str, ...] = ()
    """SKUs that the rack turned out to have no more of."""
    counts: bool | None = None
    """It is a count of one slot, and `changes` has the units that were found."""
    effect: Derived[tuple[tuple[tuple[str | None, str], int], ...] | None] = None
    """What it did to each face and item, if that is anything but `changes`."""


class NotFound(NamedTuple):
    """The trips in a row on which a rack had none of an item, and what it was last said to have."""

    trips: int
    booked: int


@dataclass(slots=True)
class RackEntry(Stored):
    rack_id: str
    base: _ContentsRows = field(default_factory=dict)
    """The contents before `moves`. While there are none, this is the same object as `stock`."""
    counted: Stamp = field(default_factory=Stamp)
    folded_time: float = -1.0
    """The time of the last movement that was added into `base`. An earlier count is too late."""
    station_id: str | None = None
    removed: bool = False
    blocked: bool = False
    switched: Stamp = field(default_factory=Stamp)
    """The last block or unblock."""
    unexplained: dict[str, int] | None = None
    """By how much the last count differed from the ledger, for each SKU; `None` if unknown."""
    position: Position | None = None
    placed: Stamp | None = None
    """The event that gave its position."""
    pinned: Stamp | None = None
    """The event that gave its `station_id`."""
    doubtful: tuple[str, ...] | None = None
    """The items whose units may be of any of their SKU's lots."""
    not_found: dict[str, NotFound] | None = None
    stock: Derived[Contents] = field(default_factory=dict)
    moves: Derived[list[Movement]] = field(default_factory=list)
    """The movements since the last count, by time and then by arrival."""
    held: Derived[Claim] = field(default_factory=dict)
    users: Derived[dict[str, str]] = field(default_factory=dict)
    """The station of each assignment that holds any of its stock."""

    @property
    def usable(self) -> bool:
        return not (self.blocked or self.removed)

    @property
    def ever_counted(self) -> bool:
        return self.counted.time >= 0

    def total(self, sku: str) -> int:
        return sum(units.get(sku, 0) for units in self.stock.values())

    def serves(self, station_id: str) -> bool:
        return self.usable and self.station_id in (None, station_id)

    def units(self, face: str | None, sku: str) -> int:
        units = self.stock.get(face)
        return units.get(sku, 0) if units else 0


@dataclass(slots=True)
class LotEntry(Stored):
    """A lot that is on a rack or in an order, is blocked, or has only lately gone."""

    expires_at: float | None = None
    dated_by: str | None = None
    """The rack whose row gave that date."""
    expired: bool = False
    """Whether the lot has expired, or has less than the shelf life left."""
    blocked: bool = False
    switched: Stamp = field(default_factory=Stamp)
    orders: int = 0
    """How many picked orders have had it."""
    lost_at: float | None = None
    """When a count or an adjustment last took some of its units off a rack."""
    gone_since: float | None = None


class LastVisit(NamedTuple):
    """A rolling station's latest confirmation, from which its pace is learnt."""

    number: int
    at: float
    units: int


class Tally(NamedTuple):
    """A station's work in a span of time that begins at `start`."""

    start: int
    orders: int = 0
    units: int = 0
    visits: int = 0
    idle_seconds: float = 0.0


class Restart(NamedTuple):
    """The latest opening of a station that had a `restart_id`."""

    restart_id: str
    stamp: Stamp
    answered: bool = False
    """Whether a revision has carried the id. Until one does, the station skips all others."""


class Arrival(NamedTuple):
    """The latest rack that a guided station reported as in place."""

    rack_id: str
    called_at: float
    """When the rack first appeared in the station's task."""
    at: float
    """If the picker was busy until then, the rack may have arrived sooner."""


@dataclass(slots=True)
class GuideEntry(Stored):
    """What the ledger keeps for a guided station, in place of the station's own memory."""

    station: str
    """A saved `PickingStation`."""
    version: int
    published: str = ""
    """A digest of the last task."""
    clear: tuple[OpenBin, ...] = ()
    accepted: dict[str, int] = field(default_factory=dict)
    """Each assignment's revision that is to be accepted once the bins in `clear` are empty."""
    in_place: str | None = None
    """A rack that has arrived, and whose visit has not started yet."""
    called_at: dict[str, float] = field(default_factory=dict)
    """For each rack that the station is to fetch."""


@dataclass(slots=True)
class StationEntry(Stored):
    station_id: str
    limits: Station | None = None
    """The station as it was opened; `None` while it is closed."""
    opened: Stamp = field(default_factory=Stamp)
    closed: Stamp = field(default_factory=Stamp)
    planning: Planning | None = None
    trip_seconds: float | None = None
    last_visit: LastVisit | None = None
    last_arrival: Arrival | None = None
    heard_at: float | None = None
    """When the station last sent an event, or was given work while it had none."""
    stalled: bool = False
    resumes_at: float | None = None
    """After a stall, the station takes no work before this time."""
    position: Position | None = None
    restart: Restart | None = None
    today: Tally | None = None
    last_hour: tuple[Tally, ...] = ()
    """In steps of five minutes."""
    idle_since: float | None = None
    """Set while it is open with no rack called. The tallies have its idle time until then."""
    assignments: Derived[list["AssignmentEntry"]] = field(default_factory=list)
    """The station's assignments, in the order in which it works through them."""

    @property
    def has_work(self) -> bool:
        """Whether the station owes an acceptance, or a confirmation of a rack that is called."""
        return any(
            not work.answered
            or work.latest.visits is None
            or any(visit.call is not False for visit in work.to_do(work.latest))
            for work in self.assignments
            if work.revisions
        )

    @property
    def visits_left(self) -> int:
        return sum(len(work.to_do(work.latest)) for work in self.assignments)


@dataclass(slots=True)
class Revision(Stored):
    assignment_id: str
    number: int
    issued_at: float
    confirmed: int = 0
    """How many of the assignment's done visits, from the first, the revision lists as confirmed."""
    clear: tuple[OpenBin, ...] = ()
    bins: int = 0
    orders: tuple[str, ...] = ()
    """Empty for a withdrawal."""
    reserved: _ClaimRows = field(default_factory=dict)
    """The stock that the sequence may take. It is emptied when `visits` say what is taken."""
    visits: tuple[IssuedVisit, ...] | None = None
    called: int | None = None
    """For a rolling station: how many of its visits have their rack called."""
    lots: dict[str, Units] | None = None
    """Until `visits` arrive, the items chosen for each order that gets any lot."""
    tote_limits: ToteLimits | None = None
    totes: dict[str, tuple[ToteRow, ...]] | None = None
    """Each visit's picks by tote. In `visits` they are added up, so that planning sees no totes."""
    digests: Derived[dict[str, str]] = field(default_factory=dict)
    """A digest of each visit's picks, by the visit's id."""

    @property
    def key(self) -> str:
        return f"{self.assignment_id}.{self.number}"


class Done(NamedTuple):
    """A confirmed visit."""

    revision: int
    digest: str
    guessed_move: int | None
    """The visit's stock movement, if its face was guessed because the sequence was not yet read."""


class BufferedConfirmation(NamedTuple):
    """A confirmation that waits for its sequence to be read."""

    confirmation: str
    """As JSON."""
    stamp: Stamp
    source: str


class BinPlace(NamedTuple):
    """A started order's bin, and the time of a pick into it."""

    bin: int
    time: float


@dataclass(slots=True)
class AssignmentEntry(Stored):
    number: int
    station_id: str
    orders: tuple[str, ...] = ()
    """The assignment's unfinished orders, including any that an unaccepted revision dropped."""
    bins: dict[str, BinPlace] = field(default_factory=dict)
    done: dict[str, Done] = field(default_factory=dict)
    parked: bool = False
    """Its station closed, and its started orders stay in their bins until that reopens."""
    vacated_at: float | None = None
    """A vacated assignment holds nothing. It is kept only to answer late confirmations."""
    superseded: dict[int, float] = field(default_factory=dict)
    """When the last few revisions before `revisions` were issued."""
    carried: tuple[IssuedVisit, ...] | None = None
    """Set while the assignment is ending: the visits that the station's next one takes over."""
    buffered: tuple[BufferedConfirmation, ...] | None = None
    outdated_revision: int | None = None
    """The last revision from before its station opened again or an order's unit sizes changed."""
    revisions: Derived[list[Revision]] = field(default_factory=list)
    """The revisions that the station may be following: the last accepted and all later ones."""
    claim: Derived[Claim] = field(default_factory=dict)
    """What the latest revision has still to take."""
    held: Derived[Claim] = field(default_factory=dict)
    """The largest claim of any of `revisions`, slot by slot."""

    @property
    def assignment_id(self) -> str:
        return f"a{self.number}"

    @property
    def latest(self) -> Revision:
        return self.revisions[-1]

    @property
    def answered(self) -> bool:
        return len(self.revisions) == 1

    @property
    def rolling(self) -> bool:
        return self.latest.called is not None

    @property
    def is_known(self) -> bool:
        """Whether its latest sequence has been read, and no other assignment is to take over."""
        return not self.parked and self.carried is None and self.latest.visits is not None

    def to_do(self, revision: Revision) -> list[IssuedVisit]:
        return [visit for visit in revision.visits or () if visit.visit_id not in self.done]

    def may_pick_for(self, order_id: str, last: int) -> bool:
        """Whether the station may yet pick for the order under a revision up to the `last`."""
        for revision in (r for r in self.revisions if r.number <= last and order_id in r.orders):
            steps = (step for visit in self.to_do(revision) for step in visit.instructions)
            if revision.visits is None or any(s.picks and s.order_id == order_id for s in steps):
                return True
        return False
