"""Lower bounds and exact answers, for `auto` to run beside its search."""

from pileon.allocation.proofs.counting import quick_bounds

__all__ = ["quick_bounds"]
