"""If at most m stations can do with k faces or fewer, each of the others has a face beyond k."""

from functools import lru_cache, partial

import numpy as np
from ortools.graph.python.max_flow import SimpleMaxFlow

from pileon.solvers.allocation.incumbent import Incumbent
from pileon.solvers.allocation.instance import Ints, ints
from pileon.solvers.allocation.proofs.kernels import ORDER, ROOM, SKU, UNCONTESTED, Catalogue
from pileon.solvers.allocation.proofs.small_sets import kernels
from pileon.solvers.allocation.proofs.small_sets.kernels import Sets, Team
from pileon.solvers.engines.effort import Effort

_WORDS_PER_SECOND = 400_000_000
_WORDS_PER_SLICE = 1_000_000
_WORDS_PER_FLOW = 40_000
_SHARE_FOR_PAIRS = 0.1
"""A search has little chance if comparing every two sets takes more of its time, or a second."""
_MOST_SETS_WITH_ARCS = 4_096


def bound_by_small_sets(
    incumbent: Incumbent, catalogue: Catalogue, quotas: list[int], before: int, effort: Effort
) -> int:
    """Returns the stations' least faces, counting no more for each than the catalogue's size.

    `before` is that count for one size less. Every station takes its quota, and no rack is shared.
    """
    instance, stations = incumbent.instance, len(quotas)
    sets, size = catalogue.faces.shape
    # A station with fewer faces must be able to make up such a set with faces that no other has.
    if size * stations > len(instance.faces):
        return before
    most, words = stations if sets else 0, -(-len(instance.orders) // 64)
    if sets**2 * words <= _WORDS_PER_SECOND * min(1, _SHARE_FOR_PAIRS * effort.seconds()):
        teams = _Teams(catalogue, len(instance.orders), min(quotas), effort)
        while (count := min(most, stations - incumbent.least_racks + before)) > 0:
            if incumbent.score.racks <= incumbent.least_racks or not teams.rule_out(count):
                break
            most = count - 1
            incumbent.bound_racks(before + stations - most)
    incumbent.bound_racks(before + stations - most)
    return before + stations - most


class _Teams:
    def __init__(self, catalogue: Catalogue, orders: int, quota: int, effort: Effort) -> None:
        self._orders, self._deadline = orders, effort.deadline
        self._supply = ints([(orders, order, 1) for order in range(orders)])
        self._arcs = lru_cache(_MOST_SETS_WITH_ARCS)(partial(_arcs, catalogue, orders, quota))
        self._words_left = effort.work * _WORDS_PER_SECOND
        lengths = np.diff(catalogue.start)
        covers = np.zeros((len(lengths), 64 * -(-orders // 64)), np.bool_)
        covers[np.arange(len(lengths)).repeat(lengths), catalogue.entries[:, ORDER]] = True
        self._sets = Sets(ints(catalogue.faces), np.packbits(covers, 1).view(np.int64), quota)
        self._largest_first = np.argsort(-lengths, kind="stable")

    def rule_out(self, count: int) -> bool:
        """Whether it is proved that no `count` of the sets can all have their orders."""
        words, outcome = self._sets.covers.shape[1], kernels.RUNNING
        team = _empty_team(self._largest_first, count, words)
        while outcome != kernels.EXHAUSTED:
            if self._words_left <= 0 or self._deadline.expired():
                return False
            outcome, made = kernels.next_team(self._sets, team, _WORDS_PER_SLICE // words)
            self._words_left -= made * words + _WORDS_PER_FLOW * (outcome == kernels.FOUND)
            chosen = team.candidates[np.arange(count), team.tried - 1]
            if outcome == kernels.FOUND and self._have_their_orders(chosen.tolist()):
                return False
        return True

    def _have_their_orders(self, chosen: list[int]) -> bool:
        """Orders flow to sets, through the room for their SKU if they compete for it."""
        flow = SimpleMaxFlow()
        arcs = [self._supply, *(self._arcs(number, place) for place, number in enumerate(chosen))]
        flow.add_arcs_with_capacity(*np.concatenate(arcs).T)
        flow.solve(self._orders, self._orders + 1)
        return bool(flow.optimal_flow() == len(chosen) * self._sets.quota)


def _arcs(catalogue: Catalogue, orders: int, quota: int, number: int, place: int) -> Ints:
    """Tail, head and capacity. The nodes are the orders, the source, the sink, and each place's."""
    station = (place + 1) * (orders + 2)
    arcs, node_of = [(station, orders + 1, quota)], {UNCONTESTED: station}
    for entry in catalogue.entries[catalogue.start[number] : catalogue.start[number + 1]].tolist():
        if entry[SKU] not in node_of:
            node_of[entry[SKU]] = station + len(node_of)
            arcs.append((node_of[entry[SKU]], station, entry[ROOM]))
        arcs.append((entry[ORDER], node_of[entry[SKU]], 1))
    return ints(arcs)


def _empty_team(candidates: Ints, count: int, words: int) -> Team:
    return Team(
        candidates=np.tile(candidates, (count, 1)),
        listed=np.full(count, len(candidates)),
        tried=np.zeros(count, np.int64),
        covered=np.zeros((count, words), np.int64),
        depth=ints([0]),
    )


def warm_up() -> None:
    """Compile the kernel, or load it from the cache."""
    kernels.next_team(Sets(ints([[0]]), ints([[1]]), 1), _empty_team(ints([0]), 1, 1), 1)
