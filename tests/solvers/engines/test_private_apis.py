"""What `engines` relies on in the private parts of OR-Tools and numba.

A failure here means that the library has moved: drop the override if its fault is mended.
"""

import gc
import weakref

import numba
import numpy as np
from numba.core import caching
from ortools.sat.python.cp_model import CpModel

from pileon.solvers.engines import compiled
from pileon.solvers.engines.cpsat import Model


def is_freed_at_once(kind):
    gc.disable()
    try:
        return weakref.ref(kind())() is None
    finally:
        gc.enable()


def test_only_the_aliases_of_a_cp_model_keep_it_alive():
    """Else a dropped model waits for a full collection, which falls in some later solve."""
    assert not is_freed_at_once(CpModel)
    assert is_freed_at_once(Model)


def copies_of(compile_callee):
    callee = compile_callee(lambda number: number + 1)
    numba.njit(lambda small, large: callee(small) + callee(large))(np.int32(1), 2)
    return len(callee.signatures)


def test_numba_compiles_a_callee_for_each_integer_width():
    """Each copy adds to the time of the first start."""
    assert copies_of(numba.njit) == 2
    assert copies_of(compiled.routine) == 1


def test_numba_still_counts_references_unless_told_not_to():
    """Counting would cost more than the search's moves do."""

    def counts(dispatcher):
        dispatcher(1)
        return dispatcher.overloads[dispatcher.signatures[0]].target_context.enable_nrt

    assert counts(numba.njit(lambda number: number))
    assert not counts(numba.njit(**compiled._OPTIONS)(lambda number: number))


def test_numba_keeps_its_cache_where_ours_is_put():
    """Its own misses a changed callee in another file: test_compiled.py shows ours at work."""
    assert isinstance(numba.njit(lambda: 0)._cache, caching.NullCache)
    for ours in (compiled._Locator, compiled._Storage, compiled._Cache):
        (theirs,) = ours.__bases__
        overrides = [name for name in vars(ours) if not name.startswith(("__", "_abc"))]
        assert [name for name in overrides if not hasattr(theirs, name)] == []
