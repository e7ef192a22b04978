"""The events that Pileon reads and writes."""

from pileon_contracts.base import Data
from pileon_contracts.codec import KINDS, MAX_EVENT_BYTES, Event, EventError, parse, serialise
from pileon_contracts.inputs import (
    OrderCancelled,
    OrderPlaced,
    RackBlocked,
    RackMoved,
    RackRemoved,
    RackStocked,
    RackUnblocked,
    SequenceAccepted,
    StationClosed,
    StationOpened,
    StockAdjusted,
    VisitCompleted,
)
from pileon_contracts.notices import NoticeCleared, NoticeKind, NoticeRaised
from pileon_contracts.outputs import (
    AssignedOrder,
    AssignmentIssued,
    AssignmentWithdrawn,
    OrderStatus,
    OrderStatusChanged,
    ReservedRack,
    SequenceIssued,
    SequenceWithdrawn,
)
from pileon_contracts.shapes import Instruction, IssuedVisit, Line, OpenBin, Pick, Position, Stock
from pileon_contracts.station import PickingStation
from pileon_contracts.topics import Topic

__all__ = [
    "KINDS",
    "MAX_EVENT_BYTES",
    "AssignedOrder",
    "AssignmentIssued",
    "AssignmentWithdrawn",
    "Data",
    "Event",
    "EventError",
    "Instruction",
    "IssuedVisit",
    "Line",
    "NoticeCleared",
    "NoticeKind",
    "NoticeRaised",
    "OpenBin",
    "OrderCancelled",
    "OrderPlaced",
    "OrderStatus",
    "OrderStatusChanged",
    "Pick",
    "PickingStation",
    "Position",
    "RackBlocked",
    "RackMoved",
    "RackRemoved",
    "RackStocked",
    "RackUnblocked",
    "ReservedRack",
    "SequenceAccepted",
    "SequenceIssued",
    "SequenceWithdrawn",
    "StationClosed",
    "StationOpened",
    "Stock",
    "StockAdjusted",
    "Topic",
    "VisitCompleted",
    "parse",
    "serialise",
]
