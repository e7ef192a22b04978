"""The bin rule of `model.bin_rule`, as CP-SAT constraints."""

from collections.abc import Iterable

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from pileon.model.bin_rule import gaps_held, visits_in_omega

Span = tuple[int, int, IntVar]
"""An order's first and last visit, if the Boolean is true."""


def spans_fit_the_bins(
    model: CpModel, bins: int, visits: int, spans: Iterable[Span]
) -> dict[int, IntVar]:
    """The caller sees to it that at most one span of each order is chosen.

    Returns the Booleans that it adds, for a complete hint: each says that its visit has no Δ.
    """
    added = {}
    open_after, omega, delta = ([list[IntVar]() for _ in range(visits)] for _ in range(3))
    for first, last, chosen in spans:
        if first == last:
            delta[first].append(chosen)
        for visit in gaps_held(first, last):
            open_after[visit].append(chosen)
        for visit in visits_in_omega(first, last):
            omega[visit].append(chosen)
    for visit in range(visits):
        if len(open_after[visit]) > bins:
            model.add(LinearExpr.sum(open_after[visit]) <= bins)
        if delta[visit] and len(omega[visit]) >= bins:
            added[visit] = no_delta = model.new_bool_var("")
            model.add_bool_and([~chosen for chosen in delta[visit]]).only_enforce_if(no_delta)
            model.add(LinearExpr.sum(omega[visit]) - no_delta <= bins - 1)
    return added
