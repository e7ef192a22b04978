"""Lower bounds on linear programs, by a first-order method.

A simplex solver has nothing to show until it ends. This method has prices at every step, any prices
prove a bound, and a few hundred passes over the coefficients come close to the best one.
"""

from pileon.solvers.engines.first_order.pricer import Entries, Pricer, warm_up
from pileon.solvers.engines.first_order.program import PricedProgram

__all__ = ["Entries", "PricedProgram", "Pricer", "warm_up"]
