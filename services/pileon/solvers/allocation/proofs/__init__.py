"""Lower bounds and exact answers, for `auto` to run beside its search."""

from pileon.solvers.allocation.proofs.catalogue import warm_up
from pileon.solvers.allocation.proofs.counting import quick_bounds
from pileon.solvers.allocation.proofs.prover import prove, top_up

__all__ = ["prove", "quick_bounds", "top_up", "warm_up"]
