"""Gives a rolling station what was decided for it, as its next revision."""

from dataclasses import dataclass

from pileon.ledger.assignments.drafts import Draft, next_assignment
from pileon.ledger.assignments.give_work import issue, start
from pileon.ledger.assignments.record_size import fits
from pileon.ledger.orders import transitions
from pileon.ledger.site import Site
from pileon.ledger.storage.entities import Wait
from pileon.planner.lots.shelf import Shelf
from pileon.planner.rolling.desk import Desk
from pileon.planner.rolling.drafting import changes_nothing, draft_of
from pileon.planner.rolling.job import Decision
from pileon.planner.rolling.racks import RackUse
from pileon.planner.rolling.request import Request
from pileon.planner.rolling.set_aside import BRIEFLY_SECONDS, SetAside
from pileon.planner.settings import PlanningSettings

_OVERSIZED_SECONDS = 300.0


@dataclass(frozen=True, slots=True)
class Acceptance:
    """Of the decisions of one solve."""

    _site: Site
    _settings: PlanningSettings
    _shelf: Shelf
    _racks: RackUse
    _set_aside: SetAside

    def take(self, desk: Desk, request: Request, decision: Decision, changes: int) -> None:
        """`changes` is the site's count of them when the solve began."""
        position = request.position
        new = [(v.rack_id, v.face) for v in decision.visits[len(position.called) : decision.called]]
        if new and all(desk.is_too_early_for(rack_id) for rack_id, _ in new):
            desk.expect([*new, *decision.forecast], put_off=new[0][0])
            return
        if not changes_nothing(position, decision) and not self._revise(desk, request, decision):
            return
        desk.wanted = decision.wanted
        desk.decided(request.now)
        desk.expect(decision.forecast)
        if decision.called > len(position.called):
            desk.called_more()
        elif request.seconds_wanted:
            desk.rest(changes, decision.ripens_at)
        is_idle = request.seconds_wanted and not (decision.called or position.fixed)
        reason = Wait.RACKS_UNAVAILABLE if is_idle else None
        self._set_aside.pass_over(decision.passed_over, reason, request.station_id)

    def _revise(self, desk: Desk, request: Request, decision: Decision) -> bool:
        site, position = self._site, request.position
        assignment = desk.work.assignment or next_assignment(site, request.station_id)
        draft = draft_of(site, self._shelf, assignment, position, decision)
        newly_called = decision.visits[len(position.called) : decision.called]
        taken = self._racks.coming_elsewhere(request.station_id)
        if draft is None or any(visit.rack_id in taken for visit in newly_called):
            self._set_aside.refile(decision.needs)
            desk.failed()
            return False
        if not fits(site, assignment, draft):
            self._take_less(desk, draft, decision)
            return False
        desk.most_new = min(self._settings.window_orders, 2 * desk.most_new + 1)
        (issue if desk.work.assignment else start)(site, assignment, draft)
        self._racks.station_changed(desk.station)
        return True

    def _take_less(self, desk: Desk, draft: Draft, decision: Decision) -> None:
        """The revision would not fit in one record."""
        desk.most_new = max(1, len(decision.needs) // 2)
        if len(decision.needs) > 1:
            return
        alone = len(draft.orders) == 1
        for name in decision.needs:
            self._set_aside.add(name, _OVERSIZED_SECONDS if alone else BRIEFLY_SECONDS)
            if alone:
                transitions.pass_over(self._site, self._site.state.orders[name], Wait.TOO_LARGE)
        if not decision.needs:
            desk.failed()
