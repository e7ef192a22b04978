"""Allocation: which orders and racks go to which station."""

from pileon.solvers.allocation.params import METHODS, AllocationParams
from pileon.solvers.allocation.solve import allocate, warm_up

__all__ = ["METHODS", "AllocationParams", "allocate", "warm_up"]
