"""Lower bounds and exact answers, for `auto` to run beside its search."""

from pileon.solvers.allocation.proofs import catalogue, small_sets
from pileon.solvers.allocation.proofs.counting import quick_bounds
from pileon.solvers.allocation.proofs.prover import prove, top_up

__all__ = ["prove", "quick_bounds", "top_up", "warm_up"]


def warm_up() -> None:
    """Compile the kernels, or load them from the cache."""
    catalogue.warm_up()
    small_sets.warm_up()
