"""What processors tell the runtime about their work, for metrics and logs."""

from dataclasses import dataclass
from typing import Literal

from pileon.ledger import Totals as Totals
from pileon.ledger.indexes.pending import Issued as Issued
from pileon.model import CpSatOutcome, Status
from pileon.planner.station_timing import StationWaits as StationWaits

Stage = Literal["allocation", "sequencing"]


@dataclass(frozen=True, slots=True)
class EventSeen:
    event_type: str
    """One of the contracts' types, or `unknown`: never text from the record."""
    outcome: Literal["forwarded", "applied", "ignored", "rejected", "dead_letter"]
    detail: str = ""


@dataclass(frozen=True, slots=True)
class Solved:
    stage: Stage
    status: Status
    seconds: float
    best: int
    lower_bound: int


@dataclass(frozen=True, slots=True)
class CpSatSolved:
    """There is one of these for each solve in which CP-SAT had something to decide."""

    stage: Stage
    outcome: CpSatOutcome


@dataclass(frozen=True, slots=True)
class Sequenced:
    visits: int
    revisits: int
    units: int


@dataclass(frozen=True, slots=True)
class Noticed:
    kind: str


Observation = (
    Totals | Noticed | EventSeen | Solved | CpSatSolved | Issued | Sequenced | StationWaits
)
