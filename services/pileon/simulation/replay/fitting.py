"""Fills in what a pick log does not show, so that the usual rule needs the log's visits."""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import replace
from itertools import chain
from random import Random

from pileon.model import Face, Rack, Stock
from pileon.planner.settings import PlanningSettings
from pileon.simulation.compare import Progress, play_rule, simulate
from pileon.simulation.replay.logged_work import LoggedWork
from pileon.simulation.scenario import Scenario
from pileon.simulation.tuning import RuleSetting
from pileon.simulation.warehouse.demand import Demand

_MOST_UNSEEN = 16.0
"""Slots that the log does not show, for each that it does."""
_LEAST_UNSEEN = 1 / 16
_MOST_BACKLOG_PER_BIN = 100
_HALVINGS = 8
_CLOSE_ENOUGH = 0.007


class RacksFromLog:
    """A slot holds the most that one visit or one order took from it."""

    def __init__(self, work: LoggedWork, seed: int) -> None:
        self._seed = seed
        self._faces: defaultdict[Face, Counter[str]] = defaultdict(Counter)
        by_order: Counter[tuple[Face, str, str]] = Counter()
        for visit in chain.from_iterable(work.visits.values()):
            taken: Counter[str] = Counter()
            for row in visit.rows:
                taken[row.sku] += row.quantity
                by_order[visit.face, row.sku, row.order_id] += row.quantity
            self._faces[visit.face] |= taken
        for (face, sku, _), units in by_order.items():
            self._faces[face][sku] = max(units, self._faces[face][sku])
        self._slots = [slot for held in self._faces.values() for slot in held.items() if slot[1]]
        self.seen = len(self._slots)

    def with_unseen(self, times_as_many: float) -> list[Rack]:
        """Each face also gets copies of slots that were seen anywhere."""
        rows: defaultdict[str, list[Stock]] = defaultdict(list)
        for number, ((rack_id, face), held) in enumerate(self._faces.items()):
            luck = Random(f"unseen {self._seed} {number}")
            count = int(times_as_many * self.seen / len(self._faces) + luck.random())
            slots = dict(luck.choices(self._slots, k=count)) | +held
            rows[rack_id] += (Stock(sku, units, face) for sku, units in slots.items())
        return [Rack(rack_id, tuple(stock)) for rack_id, stock in rows.items()]


class Fit:
    def __init__(
        self, visits_per_order: float, settings: PlanningSettings, on_progress: Progress
    ) -> None:
        self._target, self._settings, self._on_progress = visits_per_order, settings, on_progress
        self._setting: RuleSetting | None = None

    def unseen_slots(self, scenario: Scenario, demand: Callable[[float], Demand]) -> float:
        """How many slots to add for each that was seen."""
        return _search(lambda n: self._excess(scenario, demand(n)), _LEAST_UNSEEN, 2, _MOST_UNSEEN)

    def backlog(self, scenario: Scenario, demand: Demand) -> int:
        def excess(orders: float) -> float:
            return self._excess(replace(scenario, backlog=round(orders)), demand)

        least = max(scenario.stations, scenario.top_up)
        most = _MOST_BACKLOG_PER_BIN * scenario.stations * scenario.bins
        most = max(least, min(most, (demand.order_count or most) // 2))
        return round(_search(excess, least, min(max(scenario.backlog, least), most), most))

    def _excess(self, scenario: Scenario, demand: Demand) -> float:
        """The share by which the rule needs more visits than the log. It is tuned only once."""
        shift = replace(scenario, hours=None, warm_up_seconds=0), demand, self._settings
        if self._setting is None:
            result = simulate("dispatch", *shift, self._on_progress)
            self._setting = RuleSetting.of(result)
        else:
            result = play_rule("dispatch", *shift, self._on_progress, self._setting)
        return result.visits_per_order / self._target - 1


def _search(excess: Callable[[float], float], least: float, guess: float, most: float) -> float:
    """Bisects, by ratios, for the value at which the falling `excess` is nearest to 0."""
    tried: dict[float, float] = {}
    for _ in range(_HALVINGS):
        tried[guess] = excess(guess)
        if abs(tried[guess]) <= _CLOSE_ENOUGH:
            break
        least, most = (guess, most) if tried[guess] > 0 else (least, guess)
        guess = (least * most) ** 0.5
    return min(tried, key=lambda value: abs(tried[value]))
