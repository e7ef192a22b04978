"""Keeping Python's garbage collector from making a solve late."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_NEVER = 2**31 - 1


@contextmanager
def full_collections_deferred() -> Iterator[None]:
    """A full collection walks all of numba and OR-Tools, which takes 50 to 200 ms.

    Young objects are still collected. Where solves overlap, the one that deferred ends the
    deferral, so a busy service is never left without full collections.
    """
    young, middle, old = gc.get_threshold()
    if old == _NEVER:
        yield
        return
    gc.set_threshold(young, middle, _NEVER)
    try:
        yield
    finally:
        gc.set_threshold(young, middle, old)
