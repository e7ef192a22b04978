"""Problems, plans and the checker that replays a plan. Nothing here solves."""

from pileon.model.budget import Budget, Deadline, Progress
from pileon.model.checker import check
from pileon.model.plan import (
    Assignment,
    CpSatOutcome,
    Plan,
    Reason,
    Sequence,
    Shortfall,
    StationPlan,
    Status,
    Unassigned,
)
from pileon.model.problem import Face, InputError, Order, Problem, Rack, Station
from pileon.model.replay import InvalidPlanError, check_sequence
from pileon.model.rules import Rules
from pileon_contracts.shapes import FixedOrder, FixedVisit, Instruction, Line, OpenBin, Stock, Visit

__all__ = [
    "Assignment",
    "Budget",
    "CpSatOutcome",
    "Deadline",
    "Face",
    "FixedOrder",
    "FixedVisit",
    "InputError",
    "Instruction",
    "InvalidPlanError",
    "Line",
    "OpenBin",
    "Order",
    "Plan",
    "Problem",
    "Progress",
    "Rack",
    "Reason",
    "Rules",
    "Sequence",
    "Shortfall",
    "Station",
    "StationPlan",
    "Status",
    "Stock",
    "Unassigned",
    "Visit",
    "check",
    "check_sequence",
]
