"""Which orders and racks go to which station."""

from pileon.solvers.allocation.wave_solver import METHODS, allocate, warm_up

__all__ = ["METHODS", "allocate", "warm_up"]
