"""Reading and writing problems and plans."""

from pileon.files.plans import PlanFile, PlannedFor, plan_to_json, read_plan, read_plan_file
from pileon.files.problems import ProblemFile, problem_to_json, read_problem, read_problem_file

__all__ = [
    "PlanFile",
    "PlannedFor",
    "ProblemFile",
    "plan_to_json",
    "problem_to_json",
    "read_plan",
    "read_plan_file",
    "read_problem",
    "read_problem_file",
]
