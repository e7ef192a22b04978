"""Reading and writing problems and plans."""

from pileon.files.pick_lists import plan_to_bytes, write_plan
from pileon.files.pick_logs import LoggedPick, PickLog, read_pick_log
from pileon.files.plans import PlanFile, PlannedFor, plan_to_json, read_plan, read_plan_file
from pileon.files.problems import (
    Format,
    ProblemFile,
    problem_to_json,
    read_problem,
    read_problem_file,
)
from pileon.files.spreadsheets import Spreadsheets, read_both, read_tables
from pileon.files.tables.options import TableOptions
from pileon.files.tables.table import SetAside

__all__ = [
    "Format",
    "LoggedPick",
    "PickLog",
    "PlanFile",
    "PlannedFor",
    "ProblemFile",
    "SetAside",
    "Spreadsheets",
    "TableOptions",
    "plan_to_bytes",
    "plan_to_json",
    "problem_to_json",
    "read_both",
    "read_pick_log",
    "read_plan",
    "read_plan_file",
    "read_problem",
    "read_problem_file",
    "read_tables",
    "write_plan",
]
