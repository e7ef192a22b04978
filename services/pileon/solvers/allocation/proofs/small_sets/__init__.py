"""How many stations can have small sets of faces at once, which a linear program only estimates."""

from pileon.solvers.allocation.proofs.small_sets.bound import bound_by_small_sets, warm_up

__all__ = ["bound_by_small_sets", "warm_up"]
