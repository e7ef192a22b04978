"""The events that ask a person to look at something."""

from typing import Annotated, Literal

from pileon_contracts.base import Data
from pileon_contracts.field_types import UNLESS_EMPTY, Moment, Omissible
from pileon_contracts.shapes import Id, Lines, Quantity, VisitId
from pileon_contracts.topics import Topic

NoticeKind = Literal[
    "over_pick",
    "wrong_item",
    "unconfirmed_visit",
    "stalled_station",
    "clock_skew",
    "ignored_change",
    "ignored_event",
    "recount",
    "replenish",
    "recalled",
    "unknown_lot",
    "count_differs",
    "at_risk",
]


class AboutNotice(Data):
    topic = Topic.NOTICES

    notice_id: Id
    """Unique within the site."""
    kind: str
    """A short code, for programs. A later release may add kinds."""


class NoticeRaised(AboutNotice):
    """Something needs a person. It is sent again, under the same id, if what it says changes."""

    event_type = "pileon.notice.raised.v1"

    detail: str
    """What happened, and what to do."""
    raised_at: Moment
    update: Quantity = 0
    """How often it has been sent before."""
    order_id: Omissible[Id] = None
    rack_id: Omissible[Id] = None
    sku: Omissible[Id] = None
    lot: Omissible[Id] = None
    station_id: Omissible[Id] = None
    assignment_id: Omissible[Id] = None
    visit_id: Omissible[VisitId] = None
    source: Omissible[str] = None
    """The `source` of the events concerned."""
    to_return: Annotated[Lines, UNLESS_EMPTY] = ()
    """All the units that are to go back into stock for this notice."""
    quantity: Omissible[int] = None
    """For `replenish`: the units that are lacking. For `count_differs`: the units counted.
    For `at_risk`: the orders that are expected to be late."""
    expected: Omissible[int] = None
    """For `count_differs`: the units that Pileon took the rack to have."""
    due_at: Omissible[Moment] = None
    """For `replenish`: the earliest due time of the orders that wait."""


class NoticeCleared(AboutNotice):
    """A notice's cause has ended, or it is too old to be kept."""

    event_type = "pileon.notice.cleared.v1"
