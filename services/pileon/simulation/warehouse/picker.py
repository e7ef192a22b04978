"""One station's round: call racks, change to the next, read its picks, pick, confirm."""

from dataclasses import dataclass
from functools import partial
from random import Random
from typing import Literal

from pileon.simulation.policy import Policy
from pileon.simulation.scenario import Scenario
from pileon.simulation.warehouse.calls import Calls
from pileon.simulation.warehouse.clock import Clock
from pileon.simulation.warehouse.mispicks import Mispicks
from pileon.simulation.warehouse.scoreboard import Scoreboard
from pileon.simulation.warehouse.shelves import Shelves
from pileon.simulation.warehouse.timesheet import Activity
from pileon_contracts import Pick, StationClosed, VisitCompleted

_PAUSE_AFTER_SHORT_PICK = 5.0


@dataclass(frozen=True, slots=True)
class Surroundings:
    """What all the pickers of a shift share."""

    scenario: Scenario
    policy: Policy
    clock: Clock
    calls: Calls
    shelves: Shelves
    score: Scoreboard


class Picker:
    def __init__(self, station_id: str, around: Surroundings) -> None:
        self.station_id, self._around = station_id, around
        self.activity: Activity = "idle"
        self._phase: Literal["free", "changing", "changed", "picking", "pausing", "closed"] = "free"
        self.is_to_close = False
        """Whether the station closes after its present visit, and stays closed."""
        self._rack_id = ""
        """The rack that is in front of the picker, or last was."""
        self._hands = Mispicks(around.scenario, station_id, around.policy, around.shelves)
        self._pace_luck = Random(f"pace {around.scenario.seed} {station_id}")

    def look(self) -> None:
        """Go on as far as is possible now. A station that is stopped still fetches racks."""
        stopped = self._around.policy.is_stopped(self.station_id)
        if self.is_to_close and self._phase in ("free", "closed"):
            self._close()
        elif stopped:
            self._call_racks()
        else:
            while self._go_on():
                pass
        if (activity := self._activity(stopped)) != self.activity:
            self.activity = activity
            self._around.score.timesheet.note(self.station_id, activity, self._around.clock.now)

    def reopen(self) -> None:
        self.is_to_close = False
        if self._phase == "closed":
            self._phase = "free"

    def _close(self) -> None:
        if self._phase != "closed":
            self._phase, around = "closed", self._around
            closed = StationClosed(site_id=around.policy.site_id, station_id=self.station_id)
            around.policy.tell(closed, around.clock.now)
            around.calls.call(self.station_id, [])
            around.clock.after(0)  # Other stations may take its orders and racks.

    def _go_on(self) -> bool:
        rack_is_wanted = self._call_racks()
        if self._phase == "changed":
            around = self._around
            if rack_is_wanted and not around.policy.starts_visit(self.station_id, around.clock.now):
                return False
            self._pick(rack_is_wanted)
        elif self._phase == "free" and self._next_rack_has_come():
            self._change_rack()
        else:
            return False
        return True

    def _next_rack_has_come(self) -> bool:
        return self._around.calls.arrival(self.station_id) <= self._around.clock.now

    def _call_racks(self) -> bool:
        """Returns whether the rack that is being changed in is still the one for the next visit."""
        around, room = self._around, self._around.scenario.room
        changing = self._phase in ("changing", "changed")
        wanted = list(around.policy.racks_wanted(self.station_id, room + changing))
        is_wanted = changing and wanted[:1] == [self._rack_id]
        called = wanted[1:] if is_wanted else wanted[:room]
        around.calls.call(self.station_id, called)
        return is_wanted

    def _change_rack(self) -> None:
        around = self._around
        self._rack_id = around.calls.present(self.station_id)
        around.shelves.present(self._rack_id)
        if around.policy.passes_by(self.station_id):
            self._let_rack_go()
        else:
            self._phase = "changing"
            around.clock.after(around.scenario.change_seconds, partial(self._enter, "changed"))

    def _pick(self, rack_is_wanted: bool) -> None:
        around = self._around
        if rack_is_wanted and (made := self._hands.make_visit()):
            self._phase = "picking"
            units = sum(pick.quantity for pick in made.confirmation.picks)
            seconds = units * around.scenario.unit_seconds * self._pace()
            around.clock.after(seconds, partial(self._confirm, *made))
        else:
            around.score.visited(self.station_id, (), around.clock.now)
            self._let_rack_go()

    def _pace(self) -> float:
        """A factor about 1. Under every policy, a station's n-th visit has the same."""
        variance = self._around.scenario.pace_spread**2
        return self._pace_luck.gammavariate(1 / variance, variance) if variance > 1e-12 else 1.0

    def _confirm(self, visit: VisitCompleted, right: tuple[Pick, ...]) -> None:
        around = self._around
        around.score.visited(self.station_id, right, around.clock.now)
        around.policy.tell(visit, around.clock.now)
        self._let_rack_go()
        if any(pick.missing for pick in visit.picks):
            self._phase = "pausing"
            around.clock.after(_PAUSE_AFTER_SHORT_PICK, partial(self._enter, "free"))

    def _let_rack_go(self) -> None:
        around = self._around
        around.calls.release(self.station_id)
        around.shelves.release(self._rack_id)
        self._phase = "free"
        around.clock.after(0)  # Another station may have a use for it.

    def _enter(self, phase: Literal["changed", "free"]) -> None:
        self._phase = phase

    def _activity(self, stopped: bool) -> Activity:
        if self._phase in ("changing", "picking"):
            return "working"
        if self._phase in ("pausing", "closed"):
            return "idle"
        if stopped or self._phase == "changed":
            return "awaiting revision"
        if self._around.calls.has_any(self.station_id):
            return "awaiting rack"
        return "awaiting call" if self._around.score.waiting else "idle"
