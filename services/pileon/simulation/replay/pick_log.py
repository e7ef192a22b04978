"""A shift that replays a pick log, and the figures of what really happened."""

import math
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from random import Random

import numpy as np

from pileon.model import InputError, Line, Order, Rack
from pileon.model.totals import counted
from pileon.planner.settings import PlanningSettings
from pileon.simulation.compare import Progress
from pileon.simulation.replay.exports import due_times, replay_demand
from pileon.simulation.replay.fitting import Fit, RacksFromLog
from pileon.simulation.replay.logged_work import LoggedWork, Pace, Row, joined
from pileon.simulation.results import PolicyResult
from pileon.simulation.scenario import Scenario
from pileon.simulation.warehouse.demand import Demand

_ALWAYS_BUSY = 0.85
"""Stations that picked for this share of their hours never ran out of orders."""
_BACKLOG_PER_STATION = 30
_USUAL_WAIT_SECONDS = 300.0


@dataclass(frozen=True, slots=True)
class OtherFiles:
    """What the files of orders and stock add to a pick log."""

    orders: Sequence[Order] = ()
    arrivals: Mapping[str, float] = field(default_factory=dict)
    """Each order's, on the scale of the log's times."""
    racks: Sequence[Rack] = ()


class Replay:
    """Takes from the log whatever `given`, the names of the user's options, leaves open."""

    def __init__(
        self, rows: Sequence[Row], files: OtherFiles, scenario: Scenario, given: Collection[str]
    ) -> None:
        self.assumptions: list[str] = []
        self._work, self._files, self._given = LoggedWork(rows), files, given
        self.scenario = scenario
        self._take(short_pick_rate=0, cancel_rate=0)
        self._take_pace()
        self._take_stations()
        self._orders = self._orders_picked()
        self._arrivals = self._known_arrivals()
        times = self._arrivals or self._guessed_arrivals()
        self._start = min(times.values())
        self._releases = {order_id: time - self._start for order_id, time in times.items()}
        """Seconds into the shift, whether the arrival times are known or guessed."""
        known = self._releases if self._arrivals else {}
        self._dues, assumptions = due_times(self._known_dues(), known, self._start)
        self.assumptions += assumptions
        self.actual = self._figures()
        """The log's own figures. Those that it cannot show are named as unmeasured."""

    def demand(self, settings: PlanningSettings, on_progress: Progress) -> Demand:
        """Fits the stock and the backlog where they are not given. This changes `scenario`."""
        orders = sorted(self._orders, key=lambda order: self._releases[order.order_id])
        tops_up = self._tops_up()

        def with_racks(racks: Iterable[Rack]) -> Demand:
            return replay_demand(orders, racks, None if tops_up else self._releases, self._dues)

        fit = Fit(self.actual.visits_per_order, settings, on_progress)
        if self._files.racks:
            demand = with_racks(self._files.racks)
        else:
            racks = RacksFromLog(self._work, self.scenario.seed)
            unseen = fit.unseen_slots(self.scenario, lambda n: with_racks(racks.with_unseen(n)))
            demand = with_racks(racks.with_unseen(unseen))
            self.assumptions.append(
                f"The log shows {counted(racks.seen, 'slot')} on "
                f"{counted(len(demand.racks), 'rack')}, but not what else the racks held. About "
                f"{unseen:.1f} times as many slots were added at random, so that the usual rule "
                "needs about as many visits as the log. That takes your system to be as good as "
                "the rule; --stock gives the real racks."
            )
        if tops_up and "backlog" not in self._given:
            self.scenario = replace(self.scenario, backlog=fit.backlog(self.scenario, demand))
            self.assumptions.append(
                "The log has no arrival times, and its stations never ran out of work. So "
                f"{counted(self.scenario.backlog, 'order')} are kept waiting, with which the usual "
                "rule needs about as many visits as the log. --backlog gives the real number."
            )
        return demand

    def _figures(self) -> PolicyResult:
        finished = {row.order_id: row.time for row in self._work.rows if row.quantity}
        visits = sum(map(len, self._work.visits.values()))
        units = sum(row.quantity for row in self._work.rows)
        figures = {
            "orders_finished": len(finished),
            "units_picked": units,
            "visits": visits,
            "visits_per_order": visits / len(finished),
            "pile_on": units / visits,
            "orders_per_hour": 3600 * len(finished) / self._open_seconds,
            "station_idle_share": 1 - self._busy_share(),
        }
        if self._arrivals:
            cycles = [max(0.0, time - self._arrivals[name]) for name, time in finished.items()]
            median, p95 = np.percentile(cycles, [50, 95]).tolist()
            figures |= {"cycle_seconds_median": median, "cycle_seconds_p95": p95}
        if dues := self._dues:
            late = (end - self._start > dues.get(name, math.inf) for name, end in finished.items())
            figures["late_orders"] = sum(late)
        known = {*figures, "unmeasured"}
        unmeasured = tuple(each.name for each in fields(PolicyResult) if each.name not in known)
        return replace(PolicyResult(unmeasured=unmeasured), **figures)  # type: ignore[arg-type]

    def _take(self, **values: float) -> bool:
        """Set those of the scenario's fields that were not given. Returns whether any were."""
        taken = {name: value for name, value in values.items() if name not in self._given}
        self.scenario = replace(self.scenario, **taken)  # type: ignore[arg-type]
        return bool(taken)

    def _take_pace(self) -> None:
        measured = self._work.pace()
        source = "The log is too short to show the pace, so"
        if measured and self._take(**measured._asdict()):
            source = "By the times in the log,"
        self._pace = Pace(self.scenario.change_seconds, self.scenario.unit_seconds)
        if not set(Pace._fields) <= set(self._given):
            self.assumptions.append(
                f"{source} a rack change takes {self._pace.change_seconds:g} s and a unit "
                f"{self._pace.unit_seconds:g} s."
            )

    def _take_stations(self) -> None:
        staffed = self._work.staffed(self._pace)
        self._open = joined(staffed)
        self._station_seconds = sum(period.end - period.start for period in staffed)
        self._open_seconds = sum(period.end - period.start for period in self._open)
        starts, ends = (np.sort(times) for times in zip(*staffed, strict=True))
        times = [row.time for row in self._work.rows]
        working = starts.searchsorted(times, "right") - ends.searchsorted(times)
        text = (
            f"The log's {counted(len(self._work.visits), 'station')} worked "
            f"{self._station_seconds / 3600:,.1f} hours in all."
        )
        if self._take(stations=max(1, round(working.mean()))):
            text += f" The simulation has {self.scenario.stations:,}, as were at work on average."
        self.assumptions.append(text)
        seen = self._work.most_open_orders()
        if self._take(bins=max(seen, 1) if seen > 1 else self.scenario.bins):
            self.assumptions.append(
                f"A station has {counted(self.scenario.bins, 'bin')}. The log shows at most "
                f"{counted(seen, 'order')} part-picked at one; --bins gives the real number."
            )

    def _orders_picked(self) -> list[Order]:
        """In the order of their first picks. The file of orders says more of those that it has."""
        picked: defaultdict[str, Counter[str]] = defaultdict(Counter)
        for row in self._work.rows:
            if row.quantity:
                picked[row.order_id][row.sku] += row.quantity
        if not picked:
            raise InputError("the pick log has no pick of one unit or more")
        known = {order.order_id: order for order in self._files.orders}
        if known and not known.keys() & picked.keys():
            raise InputError("no order of the pick log is in the file of orders")
        if unpicked := len(known.keys() - picked.keys()):
            self.assumptions.append(f"{unpicked:,} of the orders are not in the log, and left out.")
        return [
            known.get(name) or Order(name, tuple(Line(*line) for line in lines.items()))
            for name, lines in picked.items()
        ]

    def _known_arrivals(self) -> dict[str, float]:
        """An order that was placed while no station was at work arrives when work begins."""
        placed = dict(self._files.arrivals)
        placed |= {row.order_id: row.arrival for row in self._work.rows if row.arrival is not None}
        if any(order.order_id not in placed for order in self._orders):
            return {}
        ends, arrivals = [period.end for period in self._open], {}
        for order in self._orders:
            if (period := bisect_left(ends, time := placed[order.order_id])) == len(ends):
                raise InputError(f"order {order.order_id!r} arrives after the pick log has ended")
            arrivals[order.order_id] = max(time, self._open[period].start)
        if early := sum(time > placed[name] for name, time in arrivals.items()):
            self.assumptions.append(
                f"{early:,} of the orders were placed while no station was at work. Their cycle "
                "times count from when work began."
            )
        return arrivals

    def _known_dues(self) -> dict[str, float]:
        dues = {order.order_id: order.due_at.timestamp() for order in self._orders if order.due_at}
        dues |= {row.order_id: row.due for row in self._work.rows if row.due is not None}
        return {} if "due" in self._given else dues

    def _guessed_arrivals(self) -> dict[str, float]:
        """Orders that were picked together did not arrive together, so each gets its own wait."""
        self._take(backlog=_BACKLOG_PER_STATION * self.scenario.stations)
        wait = _USUAL_WAIT_SECONDS
        if self._tops_up():
            wait = self.scenario.backlog * self._open_seconds / len(self._orders)
        else:
            self.assumptions.append(
                "The log has no arrival times, so each order arrives at random, on average 5 "
                "minutes before its first pick. An arrival column gives the real times."
            )
        first = {row.order_id: row.time for row in reversed(self._work.rows)}
        luck, starts = Random(f"arrivals {self.scenario.seed}"), [p.start for p in self._open]
        arrivals = {}
        for order in self._orders:
            picked = first[order.order_id]
            opened = starts[max(0, bisect_left(starts, picked) - 1)]
            arrivals[order.order_id] = max(opened, picked - luck.expovariate(1 / wait))
        return arrivals

    def _tops_up(self) -> bool:
        is_busy = not self._arrivals and self._busy_share() >= _ALWAYS_BUSY
        return is_busy or "backlog" in self._given

    def _busy_share(self) -> float:
        visits = [visit for made in self._work.visits.values() for visit in made]
        change, unit = self._pace
        return min(1.0, sum(change + unit * v.units for v in visits) / self._station_seconds)
