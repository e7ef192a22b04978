"""Answers each assignment with its sequence, in the order in which the assignments came."""

import math
import re
from collections import deque
from dataclasses import dataclass, replace
from functools import partial
from threading import Event
from typing import Any

from pileon.model import Budget, InputError, Sequence, Status
from pileon.model.events import assignment_in, sequence_issued
from pileon.model.plan import units_of
from pileon.processors.observations import CpSatSolved, EventSeen, Sequenced, Solved
from pileon.processors.protocol import Headers, Job, Message, Output, Record
from pileon.processors.records import event_message, read_event, refuse
from pileon.processors.stateless import Stateless
from pileon.solvers.sequencing import SequencingParams, sequence
from pileon_contracts import (
    MAX_EVENT_BYTES,
    AssignmentIssued,
    AssignmentWithdrawn,
    EventError,
    SequenceIssued,
    SequenceWithdrawn,
)

SOURCE = "pileon/sequencer"

_TRACEPARENT = re.compile(rb"[0-9a-f]{2}-[0-9a-f]{32}-[0-9a-f]{16}-[0-9a-f]{2}")
_MOST_SHARES = 5
_ROLLING_ITERATIONS = 1_500
"""A rolling station's visits come with a good proposal and are soon revised, so few moves do."""
_ROLLING_MEMORY_SECONDS = 300
_ITERATIONS_PER_LINE_AND_SECOND = 5_000
"""The search's moves for each order line and each second of the time limit. A small assignment is
soon solved, and a proof of optimality is not worth making its station wait."""


@dataclass(slots=True)
class _Request:
    record: Record
    answer: Output | None = None


class Sequencer(Stateless):
    """`method` and `max_revisits` apply to waves only.

    If they cannot sequence an assignment, the greedy method does.
    """

    def __init__(
        self, budget: Budget, *, method: str = "auto", max_revisits: int | None = None
    ) -> None:
        super().__init__()
        self._budget, self._method, self._max_revisits = budget, method, max_revisits
        self._requests: deque[_Request] = deque()
        self._unsolved: list[tuple[_Request, AssignmentIssued]] = []
        self._rolling_seen_at = -math.inf

    def handle(self, record: Record, now: float) -> None:
        try:
            data = read_event(record).data
        except EventError as error:
            refuse(self._output, record, str(error))
            return
        request = _Request(record)
        self._requests.append(request)
        if isinstance(data, AssignmentIssued):
            self._unsolved.append((request, data))
            if _is_rolling(data):
                self._rolling_seen_at = now
        elif isinstance(data, AssignmentWithdrawn):
            message = _message(SequenceWithdrawn(**dict(data)), record, now)
            self._answer(request, Output([message], [EventSeen(data.event_type, "applied")]))

    def tick(self, now: float) -> list[Job[Any]]:
        unsolved, self._unsolved = self._unsolved, []
        # A batch is one transaction, so its solves share the time limit. Answers leave in order,
        # so while any station rolls, a wave gets the smallest share and does not hold it up.
        rolling = now - self._rolling_seen_at < _ROLLING_MEMORY_SECONDS
        shares = _MOST_SHARES if rolling else min(len(unsolved), _MOST_SHARES)
        return [
            self._job(request, data, self._budget.time_limit / (1 if _is_rolling(data) else shares))
            for request, data in unsolved
        ]

    def settled(self) -> bool:
        return not self._requests

    def _job(self, request: _Request, data: AssignmentIssued, limit: float) -> Job[Sequence]:
        return Job(
            stage="sequencing",
            site_id=data.site_id,
            time_limit=limit,
            solve=partial(self._solve, data, limit),
            fallback=partial(_sequence, data, Budget(time_limit=0)),
            finish=partial(self._finish, request, data),
        )

    def _solve(self, data: AssignmentIssued, limit: float, stop: Event) -> Sequence:
        budget = replace(self._budget, time_limit=limit, stop=stop)
        if _is_rolling(data):
            found = _sequence(data, replace(budget, iterations=_ROLLING_ITERATIONS, workers=1))
        else:
            budget = _sized(budget, data) if self._method == "auto" else budget
            found = _sequence(data, budget, self._method, self._max_revisits)
        return found if found.status.solved else _sequence(data, replace(budget, time_limit=0))

    def _finish(
        self, request: _Request, data: AssignmentIssued, found: Sequence | None, now: float
    ) -> None:
        answer = Output()
        if found is None or not found.status.solved:
            cause = "the solver and its fallback both failed" if found is None else found.detail
            refuse(answer, request.record, f"no_sequence: {cause}", data.event_type)
        else:
            message = _message(sequence_issued(data, found.visits), request.record, now)
            if (size := len(message.value or b"")) > MAX_EVENT_BYTES:
                reason = f"too_large: its sequence takes {size:,} bytes"
                refuse(answer, request.record, reason, data.event_type)
            else:
                answer = _issued(message, found, data.called)
        self._answer(request, answer)

    def _answer(self, request: _Request, answer: Output) -> None:
        request.answer = answer
        while self._requests and (ready := self._requests[0].answer):
            self._requests.popleft()
            self._output.messages += ready.messages
            self._output.observations += ready.observations


def _sized(budget: Budget, data: AssignmentIssued) -> Budget:
    if budget.iterations is not None:
        return budget
    lines = sum(len(order.lines) for order in data.orders)
    return replace(
        budget, iterations=int(_ITERATIONS_PER_LINE_AND_SECOND * lines * budget.time_limit)
    )


def _is_rolling(data: AssignmentIssued) -> bool:
    return data.called is not None


def _sequence(
    data: AssignmentIssued, budget: Budget, method: str = "auto", max_revisits: int | None = None
) -> Sequence:
    try:
        assignment = assignment_in(data)
        params = SequencingParams(method=method, max_revisits=max_revisits)
        return sequence(assignment, budget, params)
    except InputError as error:
        return Sequence(status=Status.INFEASIBLE, detail=str(error))


def _issued(message: Message, found: Sequence, called: int | None) -> Output:
    """The metrics leave out uncalled visits, whose few picks would understate the pile-on."""
    visits, firm = len(found.visits), replace(found, visits=found.visits[:called])
    return Output(
        [message],
        [
            EventSeen(AssignmentIssued.event_type, "applied"),
            Solved("sequencing", found.status, found.solve_seconds, visits, found.lower_bound),
            Sequenced(len(firm.visits), firm.revisits, sum(map(units_of, firm.visits))),
            *([CpSatSolved("sequencing", found.cpsat)] if found.cpsat else []),
        ],
    )


def _message(data: SequenceIssued | SequenceWithdrawn, cause: Record, now: float) -> Message:
    event_id = f"{data.site_id}/{data.assignment_id}/{data.revision}"
    return event_message(data, id=event_id, source=SOURCE, time=now, headers=_trace(cause.headers))


def _trace(headers: Headers) -> Headers:
    for name, value in headers:
        if name == "traceparent" and value and _TRACEPARENT.fullmatch(value):
            return ((name, value),)
    return ()
