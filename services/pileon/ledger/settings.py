"""The settings that decide what is true of a site, whoever plans it."""

import math
from dataclasses import dataclass, fields
from typing import get_args
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pileon.model import InputError
from pileon.model.lots import EXPIRY_SLACK_DAYS
from pileon.model.problem import require_whole
from pileon_contracts.inputs import Planning


@dataclass(frozen=True, slots=True, kw_only=True)
class LedgerSettings:
    planning: Planning = "rolling"
    """The planning of a station that opens with neither `planning` nor workload limits."""
    share_racks: bool = False
    """A rack may be in the assignments of several stations at once."""
    max_age_seconds: float = 3600.0
    """An order that has waited this long is required, and goes before any younger one."""
    due_margin_seconds: float = 300.0
    """An order is required from this long before it is due."""
    patience_seconds: float | None = None
    """The longest that batching keeps any order waiting for others; 0 turns batching off."""
    priority_seconds: float = 600.0
    """Each point of priority makes an order required this much sooner."""
    backlog_limit: int = 200_000
    """A site with this many waiting orders rejects new ones."""
    rack_limit: int = 100_000
    """The most racks of a site. An event that names one more is a dead letter."""
    station_limit: int = 2_000
    """The most stations of a site, likewise."""
    site_limit: int = 250
    """The most sites on one partition, likewise."""
    move_limit: int = 50_000
    """How many recent stock movements a site keeps, so that it can apply a late count correctly."""
    repeat_window_seconds: float = 86_400.0
    """How long events are remembered, to tell repeats and to put late ones in their place."""
    stall_seconds: float = 600.0
    """A station that has work and is silent for this long gets no more; 0 turns that off."""
    shelf_life_days: float = 0.0
    """Stock with less than this left before it expires is not picked."""
    expiry_slack_days: float = EXPIRY_SLACK_DAYS
    """Lots that expire within this of the earliest are as good as it."""
    time_zone: str = "UTC"
    """The stations' figures for today begin at midnight in this zone, such as `Europe/Berlin`."""

    def __post_init__(self) -> None:
        try:
            ZoneInfo(self.time_zone)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            example = "such as Europe/Berlin"
            raise InputError(
                f"time_zone must be a zone {example}, not {self.time_zone!r}"
            ) from None
        if self.planning not in get_args(Planning):
            raise InputError(f"planning must be 'waves' or 'rolling', not {self.planning!r}")
        for name in (field.name for field in fields(self)):
            value = getattr(self, name)
            if name.endswith(("_seconds", "_days")) and not 0 <= (value or 0) < math.inf:
                raise InputError(f"{name} must be 0 or more, and finite, not {value}")
        for name in ("backlog_limit", "rack_limit", "station_limit", "site_limit", "move_limit"):
            require_whole(getattr(self, name), name, 1)
