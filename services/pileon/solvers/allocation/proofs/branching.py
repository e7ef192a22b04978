"""Branch and price, to settle whether the racks of the present bound can be enough."""

import math

from pileon.solvers.allocation.incumbent import Incumbent
from pileon.solvers.allocation.instance import ints
from pileon.solvers.allocation.paper.formulation import Formulation, Level
from pileon.solvers.allocation.paper.scope import Scope
from pileon.solvers.allocation.proofs.counting import ROUNDING
from pileon.solvers.allocation.proofs.master import POOLED, Limits, Master
from pileon.solvers.allocation.scoring import Allocation
from pileon.solvers.engines.effort import Effort
from pileon.solvers.engines.programs import Values, WholeProgram

_SHARE_FOR_A_LEAF = 0.3


def rule_out(incumbent: Incumbent, master: Master, racks: int, effort: Effort) -> bool:
    """Whether no allocation has so few racks. If one turns up, the incumbent gets it.

    The incumbent's misses must be proved least, and racks not shared.
    """
    master.limit({})
    master.solve()
    while master.improve()[1]:
        master.solve()
    complete, master.catalogues = master.catalogues, master.catalogues_within(racks)
    waiting: list[Limits] = [{}]
    while waiting:
        master.limit(limits := waiting.pop())
        if _needs_more_than(master, racks):
            continue
        if branches := _branches(limits, master.usage()):
            waiting += branches
            continue
        faces = [face for face, (least, _) in limits.items() if face != POOLED and least == 1]
        if len(faces) < racks or not _are_too_few(incumbent, faces, effort):
            return False
    master.catalogues = complete
    return True


def _needs_more_than(master: Master, racks: int) -> bool:
    while master.solve() > racks + ROUNDING:
        bound, added = master.improve()
        if bound > racks + ROUNDING or not added:
            return bound > racks
    return False


def _branches(limits: Limits, usage: dict[int, float]) -> list[Limits]:
    """Two halves of a node, the likelier last; or none, once every face in use is fixed."""
    pooled = usage.pop(POOLED)
    if abs(pooled - round(pooled)) > ROUNDING:
        least, most = limits.get(POOLED, (0, math.inf))
        halves = (math.ceil(pooled), most), (least, math.floor(pooled))
        return [{**limits, POOLED: half} for half in halves]
    unfixed = [face for face, use in usage.items() if use > ROUNDING and face not in limits]
    if not unfixed:
        return []
    face = min(unfixed, key=lambda face: abs(usage[face] - 0.5))
    return [{**limits, face: (use, use)} for use in (0, 1)]


def _are_too_few(incumbent: Incumbent, faces: list[int], effort: Effort) -> bool:
    """The master relaxes some rules, so the full model has the last word on a set of faces."""
    instance, bounds = incumbent.instance, [0]
    scope = Scope(
        instance, Allocation.empty(instance), range(instance.station_count), faces=ints(faces)
    )
    program = WholeProgram(effort.deadline)
    model = Formulation(program, scope)
    for level, most in zip(Level, incumbent.score.misses, strict=False):
        program.confine(model.counts[level].variable, 0, most)
    racks = model.counts[Level.RACKS].variable
    program.confine(racks, len(faces), len(faces))

    def on_solution(values: Values) -> None:
        incumbent.offer(model.allocation(values))

    program.minimise(racks, effort.share(_SHARE_FOR_A_LEAF), on_solution, bounds.append)
    return max(bounds) > len(faces)
