"""Order allocation and rack sequencing for robotic goods-to-person warehouses.

The names below are the whole public interface. Each is imported when it is first used, so that
the command line does not wait for the solvers.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pileon.batch.api import allocate as allocate
    from pileon.batch.api import plan as plan
    from pileon.batch.api import sequence as sequence
    from pileon.files import read_plan as read_plan
    from pileon.files import read_problem as read_problem
    from pileon.files import read_tables as read_tables
    from pileon.files import write_plan as write_plan
    from pileon.generator import generate as generate
    from pileon.model import Assignment as Assignment
    from pileon.model import Budget as Budget
    from pileon.model import FixedOrder as FixedOrder
    from pileon.model import FixedVisit as FixedVisit
    from pileon.model import InputError as InputError
    from pileon.model import InvalidPlanError as InvalidPlanError
    from pileon.model import Line as Line
    from pileon.model import OpenBin as OpenBin
    from pileon.model import Order as Order
    from pileon.model import Plan as Plan
    from pileon.model import Problem as Problem
    from pileon.model import Rack as Rack
    from pileon.model import Rules as Rules
    from pileon.model import Station as Station
    from pileon.model import Status as Status
    from pileon.model import Stock as Stock
    from pileon.model import check as check
    from pileon.report import plan_report as plan_report
else:
    # Importing a submodule binds its name here, so no submodule may share a name with these.
    _HOMES = {
        name: module
        for module, names in {
            "files": "read_plan read_problem read_tables write_plan",
            "model": "Assignment Budget FixedOrder FixedVisit InputError InvalidPlanError Line "
            "OpenBin Order Plan Problem Rack Rules Station Status Stock check",
            "batch.api": "allocate plan sequence",
            "report": "plan_report",
            "generator": "generate",
        }.items()
        for name in names.split()
    }
    __all__ = sorted(_HOMES)

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__():
        return __all__
